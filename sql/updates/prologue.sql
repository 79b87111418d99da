-- Tells routines/90-grants.sql which objects were there before the update.
SELECT set_config('festival_update.earlier_objects', array_agg(objid)::text, true)
FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'festival'
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e';
