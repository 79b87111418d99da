-- Finds or adds the IndexConfiguration and SpatialIndex rows of an index, and returns its idx_id.
--
-- An experiment may be one transaction that lasts for days, so nothing here waits for another to
-- end, as a unique key would make it. Two transactions that both register something new take turns
-- if the first ends within half a second; otherwise each adds its own row, and later calls use the
-- one with the lower id.
CREATE OR REPLACE FUNCTION fds._register_index(
  index_name text, index_path text, src_id int, bc_id int, sc_id int, buf_id int
) RETURNS int
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
DECLARE
  directory text := CASE WHEN index_path LIKE '%/' THEN index_path ELSE index_path || '/' END;
  config int;
  idx int;
  last_mod timestamp;
  our_turn bool := false;
  missing text;
BEGIN
  FOR attempt IN 0..50 LOOP
    SELECT c.config_id, i.idx_id, i.idx_last_mod INTO config, idx, last_mod
    FROM fds.IndexConfiguration c
    LEFT JOIN fds.SpatialIndex i
      ON i.config_id = c.config_id AND i.idx_name = index_name AND i.idx_path = directory
    WHERE (c.src_id, c.bc_id, c.sc_id, c.buf_id) = (src_id, bc_id, sc_id, buf_id)
    ORDER BY i.idx_id, c.config_id LIMIT 1;
    EXIT WHEN idx IS NOT NULL OR our_turn;
    -- Few distinct locks, since one transaction may register thousands of indices.
    our_turn := pg_try_advisory_xact_lock('fds.SpatialIndex'::regclass::int,
      1 + (255 & hashtext(concat_ws(' ', src_id, bc_id, sc_id, buf_id))));
    IF NOT our_turn THEN
      PERFORM pg_sleep(0.01);
    END IF;
  END LOOP;

  IF config IS NULL THEN
    BEGIN
      INSERT INTO fds.IndexConfiguration AS c (src_id, bc_id, sc_id, buf_id)
      VALUES (src_id, bc_id, sc_id, buf_id) RETURNING c.config_id INTO config;
    EXCEPTION WHEN foreign_key_violation THEN
      GET STACKED DIAGNOSTICS missing = PG_EXCEPTION_DETAIL;
      RAISE foreign_key_violation USING DETAIL = missing,
        MESSAGE = format('the configuration rows of index "%s%s" are not in fds', directory, index_name),
        HINT = 'They were deleted or rolled back. FT_RebuildIndex adds them again.';
    END;
  END IF;
  IF idx IS NULL THEN
    INSERT INTO fds.SpatialIndex AS i (config_id, idx_name, idx_path, idx_creation, idx_last_mod)
    VALUES (config, index_name, directory, localtimestamp, localtimestamp)
    RETURNING i.idx_id INTO idx;
  ELSIF last_mod < localtimestamp THEN
    -- If another transaction is refreshing the time, or just has, its time will do.
    BEGIN
      UPDATE fds.SpatialIndex SET idx_last_mod = greatest(idx_last_mod, localtimestamp)
      WHERE idx_id = (
        SELECT idx_id FROM fds.SpatialIndex WHERE idx_id = idx FOR NO KEY UPDATE SKIP LOCKED);
    EXCEPTION WHEN serialization_failure THEN
    END;
  END IF;
  RETURN idx;
END $$;

CREATE OR REPLACE FUNCTION _FT_ProcessStatisticSpatialIndex(
  index_name text, index_path text, src_id int, bc_id int, sc_id int, buf_id int
) RETURNS int
LANGUAGE sql RETURN fds._register_index(index_name, index_path, src_id, bc_id, sc_id, buf_id);
