-- Moves the configuration of one index in and out of fds, for src/extension/config/. Rows travel as one JSON
-- object, by the names of their tables. tree_table configures the tree, and store_table, unless it
-- is null, FAST or eFIND over that tree. As a tree_table, MethodConfiguration holds the store and the
-- occupancy too. extra_float_digits keeps doubles exact on the way.

-- The row of a table whose id_column equals that of the referring row.
CREATE OR REPLACE FUNCTION fds._row(table_name text, id_column text, referrer jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  found_row jsonb;
BEGIN
  EXECUTE format('SELECT to_jsonb(t) FROM fds.%I t WHERE %I = $1',
                 lower(table_name COLLATE "C"), id_column)
  INTO found_row USING (referrer ->> id_column)::int;
  RETURN found_row;
END $$;

CREATE OR REPLACE FUNCTION fds._read_configuration(tree_table text, store_table text, ids jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1 AS $$
DECLARE
  basic jsonb := fds._row('BasicConfiguration', 'bc_id', ids);
  store jsonb := fds._row(store_table, 'sc_id', ids);
  tree jsonb := fds._row(tree_table, 'sc_id',
    CASE WHEN store IS NULL THEN ids ELSE jsonb_build_object('sc_id', store -> 'db_sc_id') END);
  devices jsonb := (
    SELECT jsonb_agg(f ORDER BY ftl_id, vfd_id) FROM fds.FlashDBSimConfiguration f
    WHERE ss_id = (basic ->> 'ss_id')::int);
BEGIN
  RETURN jsonb_build_object(
    'devices', coalesce(jsonb_array_length(devices), 0),
    'rows', jsonb_build_object(
      'Source', fds._row('Source', 'src_id', ids),
      'BasicConfiguration', basic,
      'StorageSystem', fds._row('StorageSystem', 'ss_id', basic),
      'VirtualFlashDevice', fds._row('VirtualFlashDevice', 'vfd_id', devices -> 0),
      'FlashTranslationLayer', fds._row('FlashTranslationLayer', 'ftl_id', devices -> 0),
      'BufferConfiguration', fds._row('BufferConfiguration', 'buf_id', ids),
      'OccupancyRate', fds._row('OccupancyRate', 'or_id', tree),
      'MethodConfiguration', fds._row('MethodConfiguration', 'sc_id', ids),
      coalesce(store_table, ''), store,
      tree_table, tree));
END $$;

-- The id of a row that has the wanted values, as a JSON object of one member. Text is compared in
-- any letter case, except for the names in Source.
CREATE OR REPLACE FUNCTION fds._find_or_add(table_name text, id_column text, wanted jsonb) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  target regclass := format('fds.%I', lower(table_name COLLATE "C"));
  columns text;
  same text;
  id int;
BEGIN
  SELECT string_agg(format(
    CASE WHEN jsonb_typeof(value) = 'string' AND table_name <> 'Source'
      THEN 'upper(t.%1$I) = upper(w.%1$I)' ELSE 't.%1$I IS NOT DISTINCT FROM w.%1$I' END,
    key), ' AND ')
  INTO same FROM jsonb_each(wanted);
  -- Users' own rows come before the copies that label earlier results.
  EXECUTE format('SELECT t.%1$I FROM %2$s t, jsonb_populate_record(NULL::%2$s, $1) w WHERE %3$s
                  ORDER BY t.%1$I < 0, 1 LIMIT 1',
                 id_column, target, same)
  INTO id USING wanted;

  IF id IS NULL THEN
    IF id_column = 'sc_id' THEN
      INSERT INTO fds.SpecializedConfiguration (description)
      VALUES (coalesce(wanted ->> 'type', replace(table_name, 'Configuration', '')))
      RETURNING sc_id INTO id;
      wanted := wanted || jsonb_build_object('sc_id', id);
    END IF;
    SELECT string_agg(quote_ident(key), ', ') INTO columns FROM jsonb_object_keys(wanted) key;
    EXECUTE format(
      'INSERT INTO %1$s (%2$s) SELECT %2$s FROM jsonb_populate_record(NULL::%1$s, $1) RETURNING %3$I',
      target, columns, id_column)
    INTO id USING wanted;
  END IF;
  RETURN jsonb_build_object(id_column, id);
END $$;

-- The ss_id of a storage system that stands for this emulated device and no other.
CREATE OR REPLACE FUNCTION fds._find_or_add_flash(wanted jsonb) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  ftl int := fds._find_or_add('FlashTranslationLayer', 'ftl_id', wanted -> 'FlashTranslationLayer')
    ->> 'ftl_id';
  vfd int := fds._find_or_add('VirtualFlashDevice', 'vfd_id', wanted -> 'VirtualFlashDevice')
    ->> 'vfd_id';
  id int;
BEGIN
  SELECT ss_id INTO id FROM fds.StorageSystem JOIN fds.FlashDBSimConfiguration USING (ss_id)
  WHERE upper(storage_system) = 'FLASHDBSIM'
  GROUP BY ss_id HAVING every((ftl_id, vfd_id) = (ftl, vfd)) ORDER BY ss_id LIMIT 1;
  IF id IS NULL THEN
    INSERT INTO fds.StorageSystem (storage_system) VALUES ('FlashDBSim') RETURNING ss_id INTO id;
    INSERT INTO fds.FlashDBSimConfiguration VALUES (id, ftl, vfd);
  END IF;
  RETURN jsonb_build_object('ss_id', id);
END $$;

-- Finds or adds each row, and returns src_id, bc_id, sc_id and buf_id.
CREATE OR REPLACE FUNCTION fds._add_configuration(tree_table text, store_table text, wanted jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  storage jsonb := CASE WHEN wanted ? 'StorageSystem'
    THEN fds._find_or_add('StorageSystem', 'ss_id', wanted -> 'StorageSystem')
    ELSE fds._find_or_add_flash(wanted) END;
  occupancy jsonb := CASE WHEN wanted ? 'OccupancyRate'
    THEN fds._find_or_add('OccupancyRate', 'or_id', wanted -> 'OccupancyRate') ELSE '{}' END;
  specialized jsonb := fds._find_or_add(tree_table, 'sc_id', wanted -> tree_table || occupancy);
BEGIN
  IF store_table IS NOT NULL THEN
    specialized := fds._find_or_add(store_table, 'sc_id',
      wanted -> store_table || jsonb_build_object('db_sc_id', specialized -> 'sc_id'));
  END IF;
  RETURN fds._find_or_add('Source', 'src_id', wanted -> 'Source')
    || fds._find_or_add('BasicConfiguration', 'bc_id', wanted -> 'BasicConfiguration' || storage)
    || specialized
    || fds._find_or_add('BufferConfiguration', 'buf_id', wanted -> 'BufferConfiguration');
END $$;
