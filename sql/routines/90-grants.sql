-- Nothing is for PUBLIC; all is for the members of festival_user. The role belongs to the whole
-- server, so it outlives the extension. An update grants only on the objects that it adds, and so
-- leaves alone what an administrator has granted or revoked.
DO $$
DECLARE
  earlier oid[] := nullif(current_setting('festival_update.earlier_objects', true), '');
  added oid[] := ARRAY(
    SELECT objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid AND extname = 'festival'
    WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e'
      AND objid <> ALL (coalesce(earlier, '{}')));
  routine regprocedure;
  relation regclass;
  kind "char";
BEGIN
  BEGIN
    CREATE ROLE festival_user NOLOGIN;
  EXCEPTION WHEN duplicate_object OR unique_violation THEN
    NULL;
  END;

  IF 'fds'::regnamespace = ANY (added) THEN
    GRANT USAGE ON SCHEMA fds TO festival_user;
  END IF;

  FOR routine IN
    SELECT objid FROM pg_depend WHERE classid = 'pg_proc'::regclass AND deptype = 'e' AND objid = ANY (added)
  LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', routine);
    -- Our triggers fire without it, and members must not attach them to tables of their own.
    CONTINUE WHEN pg_get_function_result(routine) = 'trigger';
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO festival_user', routine);
  END LOOP;

  FOR relation, kind IN
    SELECT oid, relkind FROM pg_class
    WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'v', 'S') AND oid = ANY (added)
  LOOP
    EXECUTE format('GRANT %s ON %s TO festival_user', CASE
      WHEN kind = 'S' THEN 'USAGE, SELECT, UPDATE'
      -- Reading a view runs its functions, so a member must not point another's src_id at one.
      WHEN relation = 'fds.Source'::regclass THEN 'SELECT, INSERT'
      WHEN relation = 'fds._NamesAtUpdate'::regclass THEN 'SELECT'
      -- Not TRIGGER or REFERENCES: through either, a member's trigger would run as whoever writes next.
      ELSE 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE' END, relation);
  END LOOP;
END $$;
