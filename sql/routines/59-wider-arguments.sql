-- Each function above that passes a key or a geometry to the pool gets a twin that takes a bigint and
-- a geography too. sql/tables/51-path-type.sql keeps the two from being ambiguous.
DO $$
DECLARE
  original record;
  arguments text;
BEGIN
  FOR original IN
    SELECT p.oid, pronamespace::regnamespace AS home, proname, proisstrict, proretset, prorows
    FROM pg_proc p
    WHERE prosrc = 'festival_call' AND probin = 'MODULE_PATHNAME' AND proargtypes[0] = 'text'::regtype
      AND ('geometry'::regtype = ANY (proargtypes) OR 'pointer' = ANY (proargnames))
    ORDER BY p.oid
  LOOP
    arguments := regexp_replace(pg_get_function_arguments(original.oid), ' text\M', ' fds.index_path');
    arguments := regexp_replace(arguments, 'pointer integer', 'pointer bigint', 'g');
    arguments := regexp_replace(arguments, '(?<=[ :])geometry\M', 'fds.geometry_or_geography', 'g');
    EXECUTE format(
      'CREATE OR REPLACE FUNCTION %s.%I(%s) RETURNS %s LANGUAGE c %s %s AS %L, %L',
      original.home, original.proname, arguments, pg_get_function_result(original.oid),
      CASE WHEN original.proisstrict THEN 'STRICT' END,
      CASE WHEN original.proretset THEN 'ROWS ' || original.prorows END,
      'MODULE_PATHNAME', 'festival_call');
  END LOOP;
END $$;
