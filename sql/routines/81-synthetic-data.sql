-- Synthetic data sets. The parameters are in the order of KNOBS in distributions.ts.

CREATE OR REPLACE FUNCTION fds._generate_batch(
  distribution text, rows int, shape text, seed int, max_size float8, percentage float8,
  buffer float8, probability float8, digits int, split_range float8, dither float8,
  first int, count int)
RETURNS TABLE (id int, wkb bytea) LANGUAGE c STABLE AS 'MODULE_PATHNAME', 'festival_call';

-- The planner inlines this, since it is neither STRICT nor VOLATILE and sets nothing. So only one
-- batch is held at a time. There is always a first one, which checks the arguments.
-- The WKB is cast by assignment, so PostGIS need not be on the search path.
CREATE OR REPLACE FUNCTION FT_Generate(
  distribution text, rows int, shape text = NULL, seed int = 1, max_size float8 = NULL,
  percentage float8 = NULL, buffer float8 = NULL, probability float8 = NULL, digits int = NULL,
  split_range float8 = NULL, dither float8 = NULL)
RETURNS TABLE (id int, geom geometry) LANGUAGE sql STABLE AS $$
  SELECT batch.id, batch.wkb
  FROM pg_catalog.generate_series(1, greatest($2, 1), 16384) first,
    fds._generate_batch($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, first, 16384) batch
$$;
