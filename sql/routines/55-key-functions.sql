-- 64-bit keys. Each released function that takes an int key is declared again with fds.bigint_key.

CREATE OR REPLACE FUNCTION FT_Query(
  apath text, search_obj geometry, predicate text = 'intersects', refine bool = true)
RETURNS TABLE (id bigint, geo geometry) LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Insert(
  index_name text, index_directory text, pointer fds.bigint_key, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Insert(apath text, pointer fds.bigint_key, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Delete(
  index_name text, index_directory text, pointer fds.bigint_key, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Delete(apath text, pointer fds.bigint_key, geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Update(
  index_name text, index_directory text, old_pointer fds.bigint_key, old_geom geometry,
  new_pointer fds.bigint_key, new_geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Update(
  apath text, old_pointer fds.bigint_key, old_geom geometry, new_pointer fds.bigint_key,
  new_geom geometry)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_AInsert(
  index_name text, index_directory text, pointer fds.bigint_key, geom geometry,
  statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_AInsert(
  apath text, pointer fds.bigint_key, geom geometry, statistic_option int = 1,
  loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_ADelete(
  index_name text, index_directory text, pointer fds.bigint_key, geom geometry,
  statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_ADelete(
  apath text, pointer fds.bigint_key, geom geometry, statistic_option int = 1,
  loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_AUpdate(
  index_name text, index_directory text, old_pointer fds.bigint_key, old_geom geometry,
  new_pointer fds.bigint_key, new_geom geometry, statistic_option int = 1, loc_stat_data int = 1,
  file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_AUpdate(
  apath text, old_pointer fds.bigint_key, old_geom geometry, new_pointer fds.bigint_key,
  new_geom geometry, statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_InsertVector(apath text, pointer fds.bigint_key, vector float8[])
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_DeleteVector(apath text, pointer fds.bigint_key, vector float8[])
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

-- FT_QuerySpatialIndex with a bigint, for the client's and the experiments' query types.
CREATE OR REPLACE FUNCTION fds._query_by_type(
  apath text, query_type int, search_obj geometry, predicate int, proc_option int = 1)
RETURNS TABLE (id bigint, geo geometry) LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

-- For FT_QuerySpatialIndex, whose column is an int. functions/query.ts raises the same error.
CREATE OR REPLACE FUNCTION fds._refuse_large_key(key bigint) RETURNS int
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RAISE numeric_value_out_of_range USING HINT = 'Use FT_Query, which returns a bigint.',
    MESSAGE = format('the key %s does not fit this function''s column "id", which is an integer', key);
END $$;

-- Whether a key needs 8 bytes. It keeps the caller's search path, which a view may rely on.
CREATE OR REPLACE FUNCTION fds._has_large_key(source regclass, key_column text) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
DECLARE
  least_key bigint;
  greatest_key bigint;
BEGIN
  IF NOT EXISTS (
    SELECT FROM pg_catalog.pg_attribute
    WHERE attrelid = source AND attname = key_column::pg_catalog.name AND attlen = 8
  ) THEN
    RETURN false;
  END IF;
  EXECUTE pg_catalog.format(
    'SELECT pg_catalog.min(t.%2$I), pg_catalog.max(t.%2$I) FROM %1$s t', source, key_column)
  INTO least_key, greatest_key;
  RETURN coalesce(least_key < -2147483648 OR greatest_key > 2147483647, false);
END $$;
