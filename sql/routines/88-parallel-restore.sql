-- pg_restore adds foreign keys after the rows, except an extension's, and with --jobs it loads the
-- tables in any order. So a statement of a restore runs without them, as with --disable-triggers.
-- That also keeps _skip_supplied_id from moving a sequence that another job is restoring.
CREATE OR REPLACE FUNCTION fds._suspend_foreign_keys() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  earlier text := current_setting('festival_restore.earlier_role', true);
BEGIN
  IF TG_WHEN = 'BEFORE' AND has_parameter_privilege('session_replication_role', 'SET') THEN
    PERFORM set_config('festival_restore.earlier_role', current_setting('session_replication_role'), true);
    PERFORM set_config('session_replication_role', 'replica', true);
  ELSIF TG_WHEN = 'AFTER' AND earlier <> '' THEN
    PERFORM set_config('session_replication_role', earlier, true);
    PERFORM set_config('festival_restore.earlier_role', '', true);
  END IF;
  RETURN NULL;
END $$;

DO $$
DECLARE
  -- Every dump begins by making these settings. A restore's application_name can be anything.
  is_restore constant text := $when$
    current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off'
    AND current_setting('search_path') IN ('', '""') $when$;
  relation regclass;
BEGIN
  FOR relation IN
    SELECT oid FROM pg_class JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = oid AND deptype = 'e'
    WHERE relnamespace = 'fds'::regnamespace AND relkind = 'r'
  LOOP
    EXECUTE format(
      'CREATE OR REPLACE TRIGGER begin_restore BEFORE INSERT ON %1$s
       WHEN (%2$s) EXECUTE FUNCTION fds._suspend_foreign_keys();
       CREATE OR REPLACE TRIGGER end_restore AFTER INSERT ON %1$s
       WHEN (%2$s) EXECUTE FUNCTION fds._suspend_foreign_keys();
       ALTER TABLE %1$s ENABLE REPLICA TRIGGER end_restore', relation, is_restore);
  END LOOP;
END $$;
