-- Queries that return 64-bit keys. 59-wider-arguments.sql declares the functions that take them.

CREATE OR REPLACE FUNCTION FT_Query(
  apath text, search_obj geometry, predicate text = 'intersects', refine bool = true)
RETURNS TABLE (id bigint, geo geometry) LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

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
