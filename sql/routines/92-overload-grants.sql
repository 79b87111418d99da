-- After an update, a call may choose an overload that the release lacked. So each new overload gets
-- the rights that an administrator has left on its released namesake.
DO $$
DECLARE
  earlier oid[] := nullif(current_setting('festival_update.earlier_objects', true), '');
  routine regprocedure;
  rights aclitem[];
  initial aclitem[];
  right_held record;
BEGIN
  FOR routine, rights, initial IN
    SELECT added.oid, released.proacl, added.proacl
    FROM pg_proc added
    JOIN pg_depend ON objid = added.oid AND classid = 'pg_proc'::regclass AND deptype = 'e'
    JOIN pg_extension e ON e.oid = refobjid AND extname = 'festival',
    LATERAL (
      SELECT proacl FROM pg_proc
      WHERE oid = ANY (earlier) AND (proname, pronamespace) = (added.proname, added.pronamespace)
      ORDER BY proargnames = added.proargnames DESC NULLS LAST,
        proargnames[1] = added.proargnames[1] DESC NULLS LAST, oid
      LIMIT 1) released
    WHERE added.oid <> ALL (earlier) AND released.proacl <> added.proacl
  LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM festival_user', routine);
    FOR right_held IN SELECT * FROM aclexplode(rights) LOOP
      EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s %s', routine,
        coalesce(nullif(right_held.grantee, 0)::regrole::text, 'PUBLIC'),
        CASE WHEN right_held.is_grantable THEN 'WITH GRANT OPTION' END);
    END LOOP;
    -- pg_dump would take these for the extension's own, and leave them out.
    UPDATE pg_init_privs SET initprivs = initial
    WHERE objoid = routine AND classoid = 'pg_proc'::regclass;
  END LOOP;
END $$;
