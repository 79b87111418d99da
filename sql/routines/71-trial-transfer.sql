-- Carries an execution, with its configuration and its dependent rows, from the transaction of a
-- trial to the database that keeps it. Rows travel as array literals, which lose no digit.

-- FT_StoreStatisticalData, without the boxes below a height and with only the first accesses.
CREATE OR REPLACE FUNCTION fds._store_abridged(apath text, statistic_option int, lowest_height int, accesses int)
RETURNS int LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION fds._export_execution(id int) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1
SET DateStyle = ISO AS $$
DECLARE
  exported jsonb;
BEGIN
  SELECT jsonb_build_object(
    'idx_name', i.idx_name, 'idx_path', i.idx_path, 'tree', tree, 'store', store,
    'configuration', fds._read_configuration(tree, store, to_jsonb(p))::jsonb -> 'rows',
    'execution', ARRAY[e]::text,
    'indexsnapshot', ARRAY(SELECT t FROM fds.IndexSnapshot t WHERE pe_id = id)::text,
    'flashsimulatorstatistics',
      ARRAY(SELECT t FROM fds.FlashSimulatorStatistics t WHERE pe_id = id)::text,
    'printindex', ARRAY(SELECT t FROM fds.PrintIndex t WHERE pe_id = id)::text,
    'readwriteorder', ARRAY(
      SELECT t FROM fds.ReadWriteOrder t WHERE pe_id = id ORDER BY rw_order)::text)
  INTO STRICT exported
  FROM fds.Execution e
  JOIN fds.SpatialIndex i USING (idx_id)
  JOIN fds.IndexParameters p USING (idx_id),
  LATERAL (
    SELECT 'MethodConfiguration' AS tree, NULL AS store FROM fds.MethodConfiguration m WHERE m.sc_id = p.sc_id
    UNION ALL
    SELECT CASE split_part(p.type, '_', -1)
             WHEN 'rtree' THEN 'RTree' WHEN 'rstar' THEN 'RStarTree'
             WHEN 'hilbert' THEN 'HilbertRTree' WHEN 'fortree' THEN 'FORTree'
             WHEN 'mtree' THEN 'MTree' WHEN 'quadtree' THEN 'Quadtree' END || 'Configuration',
           CASE split_part(p.type, '_', 1)
             WHEN 'fast' THEN 'FAST' WHEN 'efind' THEN 'eFIND' END || 'Configuration'
    WHERE NOT EXISTS (SELECT FROM fds.MethodConfiguration m WHERE m.sc_id = p.sc_id)
  ) tables
  WHERE e.pe_id = id;
  RETURN exported;
END $$;

-- Inserts the rows of an array literal, with another parent and new ids. Returns their pe_id.
CREATE OR REPLACE FUNCTION fds._import_rows(table_name text, rows text, parent_column text, parent int)
RETURNS int LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  target regclass := format('fds.%I', table_name);
  columns text := (
    SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
    WHERE attrelid = target AND attnum > 0 AND NOT attisdropped
      AND attname NOT IN ('pe_id', 'idx_id', 'rw_order'));
  id int;
BEGIN
  EXECUTE format(
    'WITH added AS (INSERT INTO %1$s (%2$I, %3$s) SELECT $1, %3$s FROM unnest($2::%1$s[])
                    RETURNING pe_id)
     SELECT min(pe_id) FROM added', target, parent_column, columns)
  INTO id USING parent, rows;
  RETURN id;
END $$;

-- Returns the new pe_id. Configuration rows are reused where the database has equal ones.
CREATE OR REPLACE FUNCTION fds._import_execution(exported jsonb) RETURNS int
LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted jsonb := (
    SELECT jsonb_object_agg(key, value
      - '{src_id,bc_id,sc_id,db_sc_id,buf_id,ss_id,or_id,vfd_id,ftl_id,description}'::text[])
    FROM jsonb_each(exported -> 'configuration')
    WHERE value <> 'null' AND value ->> 'storage_system' IS DISTINCT FROM 'FlashDBSim');
  ids jsonb := fds._add_configuration(exported ->> 'tree', exported ->> 'store', wanted);
  idx int := fds._register_index(exported ->> 'idx_name', exported ->> 'idx_path',
    (ids -> 'src_id')::int, (ids -> 'bc_id')::int, (ids -> 'sc_id')::int, (ids -> 'buf_id')::int);
  id int := fds._import_rows('execution', exported ->> 'execution', 'idx_id', idx);
BEGIN
  PERFORM fds._import_rows(name, exported ->> name, 'pe_id', id)
  FROM unnest('{indexsnapshot,flashsimulatorstatistics,printindex,readwriteorder}'::text[]) name;
  RETURN id;
END $$;
