-- Before a configuration row is changed, the results that it labels move to a copy of it. The row
-- itself keeps its id, so a script can edit it and build again.

CREATE OR REPLACE FUNCTION fds._copy_row(table_name text, id_column text, referrer jsonb, changes jsonb = '{}')
RETURNS int LANGUAGE sql
RETURN fds._keep_row(table_name, id_column, fds._row(table_name, id_column, referrer) || changes);

CREATE OR REPLACE FUNCTION fds._copy_basic(ids jsonb) RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  basic jsonb := fds._row('BasicConfiguration', 'bc_id', ids);
  storage int := fds._copy_row('StorageSystem', 'ss_id', basic);
  -- Of several devices, an index takes the first.
  device jsonb := (
    SELECT to_jsonb(f) FROM fds.FlashDBSimConfiguration f WHERE ss_id = (basic -> 'ss_id')::int
    ORDER BY ftl_id, vfd_id LIMIT 1);
BEGIN
  IF device IS NOT NULL THEN
    INSERT INTO fds.FlashDBSimConfiguration VALUES (storage,
      fds._copy_row('FlashTranslationLayer', 'ftl_id', device),
      fds._copy_row('VirtualFlashDevice', 'vfd_id', device));
  END IF;
  RETURN fds._copy_row('BasicConfiguration', 'bc_id', ids, jsonb_build_object('ss_id', storage));
END $$;

CREATE OR REPLACE FUNCTION fds._copy_specialized(ids jsonb, is_under_store bool = false) RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  id int := fds._copy_row('SpecializedConfiguration', 'sc_id', ids);
  name text;
  content jsonb;
BEGIN
  FOR name, content IN SELECT * FROM jsonb_each(fds._specialized_rows((ids -> 'sc_id')::int)) LOOP
    IF content ? 'or_id' THEN
      content := content || jsonb_build_object('or_id', fds._copy_row('OccupancyRate', 'or_id', content));
    ELSIF is_under_store THEN
      CONTINUE;
    ELSIF fds._specialized_rows((content -> 'db_sc_id')::int) <> '{}' THEN
      content := content || jsonb_build_object('db_sc_id',
        fds._copy_specialized(jsonb_build_object('sc_id', content -> 'db_sc_id'), true));
    END IF;
    PERFORM fds._keep_row(name, 'sc_id', content, id);
  END LOOP;
  RETURN id;
END $$;

-- The ids in IndexConfiguration that lead to a row, given as the name and value of its key.
CREATE OR REPLACE FUNCTION fds._ids_leading_to(key_column text, key_value int) RETURNS TABLE (id_column text, id int)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT 'src_id', src_id FROM fds.IndexConfiguration WHERE key_column = 'src_id' AND src_id = key_value
  UNION
  SELECT 'buf_id', buf_id FROM fds.IndexConfiguration WHERE key_column = 'buf_id' AND buf_id = key_value
  UNION
  SELECT 'bc_id', bc_id
  FROM fds.IndexConfiguration JOIN fds.BasicConfiguration USING (bc_id)
  LEFT JOIN fds.FlashDBSimConfiguration USING (ss_id)
  WHERE key_value = CASE key_column
    WHEN 'bc_id' THEN bc_id WHEN 'ss_id' THEN ss_id WHEN 'ftl_id' THEN ftl_id WHEN 'vfd_id' THEN vfd_id END
  UNION
  SELECT 'sc_id', c.sc_id
  FROM fds.IndexConfiguration c
  LEFT JOIN fds.FASTConfiguration fast USING (sc_id) LEFT JOIN fds.eFINDConfiguration efind USING (sc_id),
  unnest(ARRAY[c.sc_id, fast.db_sc_id, efind.db_sc_id]) AS part
  WHERE CASE key_column WHEN 'sc_id' THEN part = key_value WHEN 'or_id' THEN EXISTS (
    SELECT FROM jsonb_each(fds._specialized_rows(part)) WHERE (value -> 'or_id')::int = key_value) END
$$;

-- Its argument names the table's key.
CREATE OR REPLACE FUNCTION fds._keep_labels() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1 AS $$
DECLARE
  used record;
  ids jsonb;
  kept int;
BEGIN
  IF to_jsonb(OLD) - 'description' = to_jsonb(NEW) - 'description' THEN
    RETURN NEW;
  END IF;
  FOR used IN SELECT * FROM fds._ids_leading_to(TG_ARGV[0], (to_jsonb(OLD) -> TG_ARGV[0])::int) LOOP
    ids := jsonb_build_object(used.id_column, used.id);
    -- A script that clears fds must not find new rows in its way.
    CONTINUE WHEN TG_OP = 'DELETE' AND NOT EXISTS (
      SELECT FROM fds.IndexConfiguration c JOIN fds.SpatialIndex i USING (config_id)
      WHERE to_jsonb(c) @> ids AND EXISTS (SELECT FROM fds.Execution e WHERE e.idx_id = i.idx_id));
    kept := CASE used.id_column
      WHEN 'src_id' THEN fds._copy_row('Source', 'src_id', ids)
      WHEN 'buf_id' THEN fds._copy_row('BufferConfiguration', 'buf_id', ids)
      WHEN 'bc_id' THEN fds._copy_basic(ids)
      ELSE fds._copy_specialized(ids) END;
    EXECUTE format('UPDATE fds.IndexConfiguration SET %1$I = $1 WHERE %1$I = $2', used.id_column)
    USING kept, used.id;
    RAISE NOTICE 'results stored with % % keep their configuration, as % %',
      used.id_column, used.id, used.id_column, kept;
  END LOOP;

  IF EXISTS (
    SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database AND datname = current_database()
    WHERE relation = 'fds.IndexConfiguration'::regclass AND mode = 'RowExclusiveLock'
      AND pid IS DISTINCT FROM pg_backend_pid())
  THEN
    RAISE WARNING 'this change to fds.% may relabel results that another transaction has not committed', TG_TABLE_NAME
      USING HINT = 'Roll it back and wait for that transaction, or add a row instead.';
  END IF;
  RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
END $$;

-- No copy can help here: TRUNCATE would remove it too, and an INSERT may be part of a restore.
CREATE OR REPLACE FUNCTION fds._warn_of_lost_labels() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    IF EXISTS (SELECT FROM fds.Results WHERE type IS NULL OR upper(storage_system) = 'FLASHDBSIM' AND storage = 'file')
      OR TG_TABLE_NAME IN ('fastconfiguration', 'efindconfiguration') AND EXISTS (
        SELECT FROM fds.Results WHERE type !~ '_')
    THEN
      RAISE WARNING 'stored results may have lost their configuration with the rows of fds.%', TG_TABLE_NAME
        USING HINT = 'DELETE, unlike TRUNCATE, keeps a copy for them.';
    END IF;
  ELSIF TG_ARGV[0] = 'sc_id' THEN
    IF fds._specialized_rows(NEW.sc_id) <> '{}' AND EXISTS (SELECT FROM fds.IndexConfiguration WHERE sc_id = NEW.sc_id)
      AND fds._row(TG_TABLE_NAME, 'sc_id', to_jsonb(NEW)) IS NULL
    THEN
      RAISE WARNING 'sc_id % has results of another type of index, which this row relabels', NEW.sc_id
        USING HINT = 'Give each sc_id to one table only.';
    END IF;
  ELSIF (SELECT every((NEW.ftl_id, NEW.vfd_id) < (ftl_id, vfd_id)) FROM fds.FlashDBSimConfiguration WHERE ss_id = NEW.ss_id)
    AND EXISTS (SELECT FROM fds._ids_leading_to('ss_id', NEW.ss_id))
  THEN
    RAISE WARNING 'ss_id % has results of another device, which this row relabels', NEW.ss_id
      USING HINT = 'Give each device a storage system of its own.';
  END IF;
  RETURN NEW;
END $$;

DO $$
DECLARE
  name text;
  key text;
BEGIN
  FOR name, key IN VALUES
    ('Source', 'src_id'), ('BufferConfiguration', 'buf_id'), ('BasicConfiguration', 'bc_id'),
    ('StorageSystem', 'ss_id'), ('VirtualFlashDevice', 'vfd_id'), ('FlashTranslationLayer', 'ftl_id'),
    ('OccupancyRate', 'or_id')
  LOOP
    -- Foreign keys refuse to let these go while they label results.
    EXECUTE format('CREATE OR REPLACE TRIGGER keep_labels BEFORE UPDATE ON fds.%s
                    FOR EACH ROW EXECUTE FUNCTION fds._keep_labels(%L)', name, key);
  END LOOP;
  FOREACH name IN ARRAY '{RTree,RStarTree,HilbertRTree,FORTree,MTree,Quadtree,FAST,eFIND,Method,FlashDBSim}'::text[] LOOP
    EXECUTE format(
      'CREATE OR REPLACE TRIGGER keep_labels BEFORE UPDATE OR DELETE ON fds.%1$sConfiguration
       FOR EACH ROW EXECUTE FUNCTION fds._keep_labels(%2$L);
       CREATE OR REPLACE TRIGGER warn_of_shared_id BEFORE INSERT ON fds.%1$sConfiguration
       FOR EACH ROW EXECUTE FUNCTION fds._warn_of_lost_labels(%2$L);
       CREATE OR REPLACE TRIGGER warn_of_lost_labels AFTER TRUNCATE ON fds.%1$sConfiguration
       EXECUTE FUNCTION fds._warn_of_lost_labels()',
      name, CASE name WHEN 'FlashDBSim' THEN 'ss_id' ELSE 'sc_id' END);
  END LOOP;
END $$;
