-- Nothing is for PUBLIC; all is for the members of festival_user. The role belongs to the whole
-- server, so it outlives the extension.
DO $$
DECLARE
  routine regprocedure;
BEGIN
  BEGIN
    CREATE ROLE festival_user NOLOGIN;
  EXCEPTION WHEN duplicate_object OR unique_violation THEN
    NULL;
  END;

  FOR routine IN
    SELECT objid FROM pg_depend
    WHERE classid = 'pg_proc'::regclass AND deptype = 'e' AND refclassid = 'pg_extension'::regclass
      AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'festival')
  LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', routine);
    -- Our triggers fire without it, and members must not attach them to tables of their own.
    CONTINUE WHEN pg_get_function_result(routine) = 'trigger';
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO festival_user', routine);
  END LOOP;
END $$;

GRANT USAGE ON SCHEMA fds TO festival_user;
-- Not TRIGGER or REFERENCES: through either, a member's trigger would run as whoever writes next.
GRANT SELECT, INSERT, UPDATE, DELETE, TRUNCATE ON ALL TABLES IN SCHEMA fds TO festival_user;
-- Reading a view runs its functions, so a member must not point another's src_id at one.
REVOKE UPDATE, DELETE, TRUNCATE ON fds.Source FROM festival_user;
GRANT USAGE, SELECT, UPDATE ON ALL SEQUENCES IN SCHEMA fds TO festival_user;
