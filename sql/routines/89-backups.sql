-- The extension adds no rows of its own, so pg_dump takes all of them.
-- Each call updates the same catalogue row, and so needs a statement of its own.
DO $$
DECLARE
  relation oid;
BEGIN
  FOR relation IN
    SELECT oid FROM pg_class WHERE relnamespace = 'fds'::regnamespace AND relkind IN ('r', 'S')
      AND oid <> 'fds._NamesAtUpdate'::regclass
  LOOP
    PERFORM pg_extension_config_dump(relation, '');
  END LOOP;
END $$;
