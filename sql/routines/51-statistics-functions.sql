-- The statistics period, and the atomic functions, which open one, do one thing and store it.

CREATE OR REPLACE FUNCTION FT_StartCollectStatistics(rw bool = false)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_start_window';
CREATE OR REPLACE FUNCTION FT_StartCollectStatistics(read_write_order int)
RETURNS bool LANGUAGE sql RETURN FT_StartCollectStatistics(read_write_order <> 0);

CREATE OR REPLACE FUNCTION FT_CollectOrderOfReadWrite()
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_record_io_order';
CREATE OR REPLACE FUNCTION ST_CollectOrderOfReadWrite()
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_record_io_order';

CREATE OR REPLACE FUNCTION FT_StoreStatisticalData(
  index_name text, index_directory text, statistic_option int = 1, loc_stat_data int = 1,
  file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_StoreStatisticalData(
  apath text, statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION fds._last_index()
RETURNS text LANGUAGE c AS 'MODULE_PATHNAME', 'festival_last_index';
CREATE OR REPLACE FUNCTION FT_StoreStatisticalData()
RETURNS int LANGUAGE sql RETURN FT_StoreStatisticalData(fds._last_index());

CREATE OR REPLACE FUNCTION FT_StoreIndexSnapshot(
  index_name text, index_directory text, execution_id int, print_index bool = false,
  loc_stat_data int = 1, file text = NULL)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_StoreIndexSnapshot(
  apath text, execution_id int, print_index bool = false, loc_stat_data int = 1, file text = NULL)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_FlashWear(apath text)
RETURNS TABLE (block int, erase_count bigint)
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_AInsert(
  index_name text, index_directory text, pointer int, geom geometry, statistic_option int = 1,
  loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_AInsert(
  apath text, pointer int, geom geometry, statistic_option int = 1, loc_stat_data int = 1,
  file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_ADelete(
  index_name text, index_directory text, pointer int, geom geometry, statistic_option int = 1,
  loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_ADelete(
  apath text, pointer int, geom geometry, statistic_option int = 1, loc_stat_data int = 1,
  file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_AUpdate(
  index_name text, index_directory text, old_pointer int, old_geom geometry, new_pointer int,
  new_geom geometry, statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_AUpdate(
  apath text, old_pointer int, old_geom geometry, new_pointer int, new_geom geometry,
  statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS int LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_AQuerySpatialIndex(
  index_name text, index_directory text, query_type int, search_obj geometry, predicate int,
  proc_option int = 1, statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS SETOF query_result LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_AQuerySpatialIndex(
  apath text, query_type int, search_obj geometry, predicate int, proc_option int = 1,
  statistic_option int = 1, loc_stat_data int = 1, file text = NULL)
RETURNS SETOF query_result LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

-- As in an example of FESTIval's manual, which leaves statistic_option out.
CREATE OR REPLACE FUNCTION FT_AQuerySpatialIndex(text, int, geometry, int, int, int, text)
RETURNS SETOF query_result LANGUAGE sql
BEGIN ATOMIC
  SELECT * FROM FT_AQuerySpatialIndex($1, $2, $3, $4, $5, 1, $6, $7);
END;

CREATE OR REPLACE FUNCTION fds._set_private_name(execution_name text)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_set_private_name';

CREATE OR REPLACE FUNCTION FT_SetExecutionName(execution_name text, loc_stat_data int = 1)
RETURNS bool LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF execution_name IS NULL OR loc_stat_data IS NULL THEN
    RAISE null_value_not_allowed USING MESSAGE = format('%s must not be NULL',
      CASE WHEN execution_name IS NULL THEN 'execution_name' ELSE 'loc_stat_data' END);
  END IF;
  IF loc_stat_data <> 1 THEN
    RETURN fds._set_private_name(execution_name);
  END IF;
  PERFORM fds._set_default_execution_name(execution_name);
  RETURN fds._set_private_name(NULL);
END $$;

CREATE OR REPLACE FUNCTION _FT_SetExecutionNameInMemory(execution_name text)
RETURNS bool LANGUAGE sql RETURN FT_SetExecutionName(execution_name, 2);
