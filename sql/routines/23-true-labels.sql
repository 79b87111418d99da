-- A stored execution is labelled by configuration rows, which users may edit, delete or roll back
-- while the index goes on with the values in its header. So a store checks the rows against the
-- header. `wanted` has the header's values by table, as in 21-configuration-rows.sql.

-- Adds a row whose id is negative, unless given, so that it takes none that a script may yet supply.
CREATE OR REPLACE FUNCTION fds._keep_row(table_name text, id_column text, wanted jsonb, given_id int = NULL)
RETURNS int LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  id int;
BEGIN
  LOOP
    EXECUTE format(
      'INSERT INTO fds.%1$I SELECT * FROM jsonb_populate_record(NULL::fds.%1$I, $1)
       ON CONFLICT DO NOTHING RETURNING %2$I', lower(table_name COLLATE "C"), id_column)
    INTO id
    USING wanted || jsonb_build_object(id_column, coalesce(given_id, nextval('fds._kept_id_seq')));
    EXIT WHEN id IS NOT NULL OR given_id IS NOT NULL;
  END LOOP;
  RETURN id;
END $$;

-- Whether a row has the wanted values, in any letter case.
CREATE OR REPLACE FUNCTION fds._has_values(actual jsonb, wanted jsonb) RETURNS bool
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
  -- No search path is set, since that costs more than this comparison, which settles most calls.
  RETURN coalesce(pg_catalog.jsonb_eq(pg_catalog.jsonb_concat(actual, wanted), actual)
    OR fds._has_values_respelled(actual, wanted), false);
END $$;

-- Also "2q(25.0,50)" is "2Q(25, 50)", and a NULL policy is NONE.
CREATE OR REPLACE FUNCTION fds._has_values_respelled(actual jsonb, wanted jsonb) RETURNS bool
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  padding constant text := '[\s_]|\.0*(?![0-9])|(\.[0-9]*[1-9])0+(?![0-9])';
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM jsonb_each(wanted)
    WHERE value IS DISTINCT FROM actual -> key AND (jsonb_typeof(value) <> 'string'
      OR regexp_replace(upper(wanted ->> key COLLATE "C"), padding, '\1', 'g') <> regexp_replace(
           replace(upper(coalesce(actual ->> key, 'NONE') COLLATE "C"), 'POINT POLYGON CHECK FROM ', ''),
           padding, '\1', 'g')));
END $$;

-- The next six are called at every store, so their queries are static and their plans are kept.
-- Their caller fixes the search path.
CREATE OR REPLACE FUNCTION fds._is_source(id int, wanted jsonb) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
DECLARE
  actual jsonb := (SELECT to_jsonb(t) FROM fds.Source t WHERE src_id = id);
BEGIN
  IF actual IS NULL OR actual @> (wanted -> 'Source') THEN
    RETURN actual IS NOT NULL;
  END IF;
  RETURN (SELECT every(coalesce(value::name = ANY (fds._spellings(actual ->> key)), false))
          FROM jsonb_each_text(wanted -> 'Source'));
END $$;

CREATE OR REPLACE FUNCTION fds._is_buffer(id int, wanted jsonb) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN fds._has_values((SELECT to_jsonb(t) FROM fds.BufferConfiguration t WHERE buf_id = id),
                         wanted -> 'BufferConfiguration');
END $$;

-- Of a disk's name, a header keeps only whether it is HDD.
CREATE OR REPLACE FUNCTION fds._is_storage(id int, wanted jsonb) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
DECLARE
  kind text := (SELECT upper(storage_system COLLATE "C") FROM fds.StorageSystem WHERE ss_id = id);
BEGIN
  IF wanted ? 'StorageSystem' THEN
    RETURN coalesce(kind <> 'FLASHDBSIM'
      AND (kind = 'HDD') = (wanted #>> '{StorageSystem,storage_system}' = 'HDD'), false);
  END IF;
  RETURN kind IS NOT DISTINCT FROM 'FLASHDBSIM' AND fds._has_values(
    (SELECT (SELECT to_jsonb(t) FROM fds.VirtualFlashDevice t WHERE t.vfd_id = f.vfd_id)
         || (SELECT to_jsonb(t) FROM fds.FlashTranslationLayer t WHERE t.ftl_id = f.ftl_id)
     FROM fds.FlashDBSimConfiguration f WHERE ss_id = id ORDER BY ftl_id, vfd_id LIMIT 1),
    (wanted -> 'VirtualFlashDevice') || (wanted -> 'FlashTranslationLayer'));
END $$;

CREATE OR REPLACE FUNCTION fds._is_basic(id int, wanted jsonb) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
DECLARE
  actual jsonb := (SELECT to_jsonb(t) FROM fds.BasicConfiguration t WHERE bc_id = id);
BEGIN
  RETURN fds._has_values(actual, wanted -> 'BasicConfiguration')
    AND fds._is_storage((actual -> 'ss_id')::int, wanted);
END $$;

-- The rows that have an sc_id, by table.
CREATE OR REPLACE FUNCTION fds._specialized_rows(id int) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT coalesce(jsonb_object_agg(name, content), '{}') FROM (
    SELECT 'RTreeConfiguration', to_jsonb(t) FROM fds.RTreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'RStarTreeConfiguration', to_jsonb(t) FROM fds.RStarTreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'HilbertRTreeConfiguration', to_jsonb(t) FROM fds.HilbertRTreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'FORTreeConfiguration', to_jsonb(t) FROM fds.FORTreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'MTreeConfiguration', to_jsonb(t) FROM fds.MTreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'QuadtreeConfiguration', to_jsonb(t) FROM fds.QuadtreeConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'FASTConfiguration', to_jsonb(t) FROM fds.FASTConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'eFINDConfiguration', to_jsonb(t) FROM fds.eFINDConfiguration t WHERE sc_id = id UNION ALL
    SELECT 'MethodConfiguration', to_jsonb(t) FROM fds.MethodConfiguration t WHERE sc_id = id
  ) AS found_rows (name, content));
END $$;

CREATE OR REPLACE FUNCTION fds._is_specialized(id int, tree_table text, store_table text, wanted jsonb)
RETURNS bool LANGUAGE plpgsql STABLE AS $$
DECLARE
  actual jsonb := fds._specialized_rows(id);
BEGIN
  -- The views would take an sc_id that a further table has for another type of index.
  IF actual - tree_table - coalesce(store_table, '') <> '{}' THEN
    RETURN false;
  END IF;
  IF store_table IS NOT NULL THEN
    IF NOT fds._has_values(actual -> store_table, wanted -> store_table) THEN
      RETURN false;
    END IF;
    actual := fds._specialized_rows((actual -> store_table -> 'db_sc_id')::int);
  END IF;
  RETURN fds._has_values(actual -> tree_table, wanted -> tree_table) AND (NOT wanted ? 'OccupancyRate' OR fds._has_values(
    (SELECT to_jsonb(t) FROM fds.OccupancyRate t WHERE or_id = (actual -> tree_table -> 'or_id')::int),
    wanted -> 'OccupancyRate'));
END $$;

-- A bc_id in place of one that no longer has the wanted values. It keeps the disk's own name.
CREATE OR REPLACE FUNCTION fds._keep_basic(former int, wanted jsonb) RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  storage jsonb := coalesce(
    (SELECT to_jsonb(s) FROM fds.StorageSystem s JOIN fds.BasicConfiguration USING (ss_id)
     WHERE bc_id = former AND fds._is_storage(ss_id, wanted)),
    wanted -> 'StorageSystem', '{"storage_system": "FlashDBSim"}');
  id int := (
    SELECT bc_id FROM fds.BasicConfiguration JOIN fds.StorageSystem USING (ss_id)
    WHERE bc_id < 0 AND storage_system = storage ->> 'storage_system'
      AND coalesce(description = storage ->> 'description', storage ->> 'description' IS NULL)
      AND fds._is_basic(bc_id, wanted)
    ORDER BY bc_id DESC LIMIT 1);
BEGIN
  IF id IS NOT NULL THEN
    RETURN id;
  END IF;
  id := fds._keep_row('StorageSystem', 'ss_id', storage);
  IF NOT wanted ? 'StorageSystem' THEN
    INSERT INTO fds.FlashDBSimConfiguration VALUES (id,
      fds._keep_row('FlashTranslationLayer', 'ftl_id', wanted -> 'FlashTranslationLayer'),
      fds._keep_row('VirtualFlashDevice', 'vfd_id', wanted -> 'VirtualFlashDevice'));
  END IF;
  RETURN fds._keep_row('BasicConfiguration', 'bc_id',
    wanted -> 'BasicConfiguration' || jsonb_build_object('ss_id', id));
END $$;

CREATE OR REPLACE FUNCTION fds._keep_specialized(tree_table text, store_table text, wanted jsonb)
RETURNS int LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  name text;
  id int := (
    SELECT sc_id FROM fds.SpecializedConfiguration
    WHERE sc_id < 0 AND fds._is_specialized(sc_id, tree_table, store_table, wanted)
    ORDER BY sc_id DESC LIMIT 1);
  below jsonb := '{}';
BEGIN
  IF id IS NOT NULL THEN
    RETURN id;
  END IF;
  IF wanted ? 'OccupancyRate' THEN
    below := jsonb_build_object('or_id', fds._keep_row('OccupancyRate', 'or_id', wanted -> 'OccupancyRate'));
  END IF;
  FOREACH name IN ARRAY array_remove(ARRAY[tree_table, store_table], NULL) LOOP
    id := fds._keep_row('SpecializedConfiguration', 'sc_id',
      jsonb_build_object('description', coalesce(wanted -> name ->> 'type', replace(name, 'Configuration', ''))));
    PERFORM fds._keep_row(name, 'sc_id', wanted -> name || below, id);
    below := jsonb_build_object('db_sc_id', id);
  END LOOP;
  RETURN id;
END $$;

-- As _register_index, but each id that no longer leads to the index's values gives way to one that
-- does. `label` has tree_table, store_table and wanted.
CREATE OR REPLACE FUNCTION fds._register_labelled(
  index_name text, index_path text, src int, bc int, sc int, buf int, label jsonb
) RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1 AS $$
DECLARE
  tree_table text := label ->> 'tree_table';
  store_table text := label ->> 'store_table';
  wanted jsonb := label -> 'wanted';
BEGIN
  IF NOT fds._is_source(src, wanted) THEN
    src := coalesce(
      (SELECT max(src_id) FROM fds.Source WHERE src_id < 0 AND fds._is_source(src_id, wanted)),
      fds._keep_row('Source', 'src_id', wanted -> 'Source'));
  END IF;
  IF NOT fds._is_basic(bc, wanted) THEN
    bc := fds._keep_basic(bc, wanted);
  END IF;
  IF NOT fds._is_specialized(sc, tree_table, store_table, wanted) THEN
    sc := fds._keep_specialized(tree_table, store_table, wanted);
  END IF;
  IF NOT fds._is_buffer(buf, wanted) THEN
    buf := coalesce(
      (SELECT max(buf_id) FROM fds.BufferConfiguration WHERE buf_id < 0 AND fds._is_buffer(buf_id, wanted)),
      fds._keep_row('BufferConfiguration', 'buf_id', wanted -> 'BufferConfiguration'));
  END IF;
  RETURN fds._register_index(index_name, index_path, src, bc, sc, buf);
END $$;
