-- FESTIval's functions for building, changing and querying an index. festival_call sends a
-- function's name and arguments to the pool, where src/extension/service/functions.ts finds its body. It
-- recognises the index by the argument names apath and index_name.

-- The name that FESTIval's manual gives the second column.
CREATE OR REPLACE FUNCTION geom(query_result) RETURNS geometry LANGUAGE sql IMMUTABLE RETURN $1.geo;
CREATE OR REPLACE FUNCTION geom(__query_result) RETURNS geometry LANGUAGE sql IMMUTABLE RETURN $1.geo;

CREATE OR REPLACE FUNCTION FT_CreateEmptySpatialIndex(
  index_type int, index_name text, index_directory text, src_id int, bc_id int, sc_id int,
  buf_id int)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_CreateEmptySpatialIndex(
  index_type int, apath text, src_id int, bc_id int, sc_id int, buf_id int)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_CreateSpatialIndex(
  index_id int, index_name text, index_directory text, src_id int, bc_id int, sc_id int, buf_id int,
  apply_fai bool = false, apply_stdbuffer bool = false, statistic_option int = 1,
  location_stat_data int = 1, file text = NULL)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_CreateSpatialIndex(
  index_id int, apath text, src_id int, bc_id int, sc_id int, buf_id int, apply_fai bool = false,
  apply_stdbuffer bool = false, statistic_option int = 1, location_stat_data int = 1,
  file text = NULL)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Insert(index_name text, index_directory text, pointer int, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Insert(apath text, pointer int, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Delete(index_name text, index_directory text, pointer int, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Delete(apath text, pointer int, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Update(
  index_name text, index_directory text, old_pointer int, old_geom geometry, new_pointer int,
  new_geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Update(
  apath text, old_pointer int, old_geom geometry, new_pointer int, new_geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_QuerySpatialIndex(
  index_name text, index_directory text, query_type int, search_obj geometry, predicate int,
  proc_option int = 1)
RETURNS SETOF query_result LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_QuerySpatialIndex(
  apath text, query_type int, search_obj geometry, predicate int, proc_option int = 1)
RETURNS SETOF query_result LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_ApplyAllModificationsForFAI(index_name text, index_path text)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_ApplyAllModificationsForFAI(apath text)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_ApplyAllModificationsFromBuffer(index_name text, index_path text)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_ApplyAllModificationsFromBuffer(apath text)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
