-- FESTIval's manual and its release 1.1.1 name the type and its second column differently.
CREATE TYPE query_result AS (id int, geo geometry);
CREATE TYPE __query_result AS (id int, geo geometry);

CREATE TYPE index_info AS (
  apath text, type text, source text, objects bigint, skipped bigint, srid int,
  min_x float8, min_y float8, max_x float8, max_y float8,
  height int, page_size int, pages bigint, free_pages bigint,
  leaf_capacity int, leaf_minimum int, dir_capacity int, dir_minimum int,
  bytes bigint, parameters text, info text
);
