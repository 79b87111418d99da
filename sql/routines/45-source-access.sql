-- What a worker must know of a source before it lets the caller use an index. Callers could
-- otherwise put functions or operators of their own first, so the search path is fixed.

-- fds.Source may spell a name exactly, or as it would be written in SQL.
CREATE OR REPLACE FUNCTION fds._spellings(written text) RETURNS name[]
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT ARRAY[written, lower(written), replace(substring(written FROM '^"(.*)"$'), '""', '"')]::name[]
$$;

CREATE OR REPLACE FUNCTION fds._find_relation(schema_name text, table_name text) RETURNS oid
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT c.oid
  FROM unnest(fds._spellings(schema_name)) WITH ORDINALITY AS s(name, rank)
  CROSS JOIN unnest(fds._spellings(table_name)) WITH ORDINALITY AS t(name, rank)
  JOIN pg_class c ON c.relname = t.name AND c.relnamespace = CASE s.name
    WHEN 'pg_temp' THEN pg_my_temp_schema()
    ELSE (SELECT oid FROM pg_namespace WHERE nspname = s.name) END
  ORDER BY s.rank, t.rank LIMIT 1
$$;

-- The SourceRights of src/service/source/source.ts, or NULL if there is no such relation.
CREATE OR REPLACE FUNCTION fds._source_rights(schema_name text, table_name text, column_name text, pk_name text)
RETURNS json LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN (
    SELECT json_build_object(
      'oid', c.oid::int8,
      'canRead', usable AND (has_table_privilege(c.oid, 'SELECT') OR coalesce(
        has_column_privilege(c.oid, key, 'SELECT') AND has_column_privilege(c.oid, value, 'SELECT'),
        false)),
      'canChange', usable AND (has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE')
        OR coalesce(has_column_privilege(c.oid, value, 'INSERT, UPDATE'), false)),
      'hasRowSecurity', row_security_active(c.oid),
      'isView', c.relkind IN ('v', 'f'),
      'isKeyIndexed', EXISTS (
        SELECT FROM pg_index WHERE indrelid = c.oid AND indkey[0] = key AND indpred IS NULL),
      'estimatedRows', c.reltuples::int8)
    FROM pg_class c, LATERAL (
      SELECT c.relpersistence = 't' OR has_schema_privilege(c.relnamespace, 'USAGE') AS usable,
        (SELECT attnum FROM pg_attribute WHERE attrelid = c.oid AND attname = pk_name::name) AS key,
        (SELECT attnum FROM pg_attribute WHERE attrelid = c.oid AND attname = column_name::name) AS value
    ) AS columns
    WHERE c.relname = table_name::name AND c.relnamespace = CASE schema_name
      WHEN 'pg_temp' THEN pg_my_temp_schema()
      ELSE (SELECT oid FROM pg_namespace WHERE nspname = schema_name::name) END);
END $$;
