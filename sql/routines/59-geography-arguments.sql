-- Each function above that passes a geometry to the pool gets a twin that takes a geography too.
DO $$
DECLARE
  original record;
BEGIN
  FOR original IN
    SELECT p.oid, proname, proisstrict, proretset, prorows
    FROM pg_proc p
    WHERE prosrc = 'festival_call' AND probin = 'MODULE_PATHNAME' AND 'geometry'::regtype = ANY (proargtypes)
    ORDER BY p.oid
  LOOP
    EXECUTE format(
      'CREATE OR REPLACE FUNCTION %I(%s) RETURNS %s LANGUAGE c %s %s AS %L, %L',
      original.proname,
      regexp_replace(pg_get_function_arguments(original.oid), '(?<=[ :])geometry\M', 'fds.geometry_or_geography', 'g'),
      pg_get_function_result(original.oid),
      CASE WHEN original.proisstrict THEN 'STRICT' END,
      CASE WHEN original.proretset THEN 'ROWS ' || original.prorows END,
      'MODULE_PATHNAME', 'festival_call');
  END LOOP;
END $$;
