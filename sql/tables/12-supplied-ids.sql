-- Moves a sequence past an id that an INSERT supplied. Sequences ignore transactions, so other
-- sessions skip the id even before it is committed. Its argument names the column.
CREATE FUNCTION fds._skip_supplied_id() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  counter regclass := pg_get_serial_sequence(TG_RELID::regclass::text, TG_ARGV[0]);
  supplied bigint := to_jsonb(NEW) ->> TG_ARGV[0];
  -- setval could take back ids that others draw meanwhile, so the last steps are drawn one by one.
  near bigint := supplied - 1000;
BEGIN
  IF near > coalesce(pg_sequence_last_value(counter), 0) THEN
    BEGIN
      PERFORM pg_advisory_xact_lock(TG_RELID::int, 0);
      IF near > coalesce(pg_sequence_last_value(counter), 0) THEN
        PERFORM setval(counter, near);
      END IF;
      -- Undoing the block releases the lock at once, and keeps the sequence's value.
      RAISE raise_exception;
    EXCEPTION WHEN raise_exception THEN
    END;
  END IF;
  WHILE supplied > coalesce(pg_sequence_last_value(counter), 0) LOOP
    PERFORM nextval(counter);
  END LOOP;
  RETURN NEW;
END $$;

DO $$
DECLARE
  auto record;
BEGIN
  FOR auto IN
    SELECT d.refobjid::regclass AS owner, a.attname, s.seqrelid::regclass AS counter, s.seqmax
    FROM pg_sequence s
    JOIN pg_class c ON c.oid = s.seqrelid AND c.relnamespace = 'fds'::regnamespace
    JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'a'
    JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
  LOOP
    -- Following an id in the top half of the range would leave the sequence too few values.
    EXECUTE format(
      'CREATE TRIGGER skip_supplied_id BEFORE INSERT OR UPDATE OF %1$I ON %2$s FOR EACH ROW
       WHEN (NEW.%1$I > coalesce(pg_sequence_last_value(%3$L), 0) AND NEW.%1$I < %4$s)
       EXECUTE FUNCTION fds._skip_supplied_id(%1$L)',
      auto.attname, auto.owner, auto.counter, auto.seqmax / 2);
  END LOOP;
END $$;
