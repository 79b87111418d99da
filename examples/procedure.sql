-- An experiment as a stored procedure: what do all ten FESTIval indices cost on emulated flash?
-- In `make psql`:  \i examples/configuration.sql  and then  \i examples/procedure.sql

CREATE OR REPLACE PROCEDURE compare_on_flash(source_id int) LANGUAGE plpgsql AS $$
DECLARE
  method record;
  index_name text;
BEGIN
  FOR method IN SELECT * FROM fds.SpecializedConfiguration WHERE sc_id <= 10 ORDER BY sc_id LOOP
    index_name := 'on_flash_' || method.sc_id;
    PERFORM FT_SetExecutionName(method.description, 2);
    -- Option 5 stores the simulator's counts too.
    PERFORM FT_CreateSpatialIndex(method.sc_id, index_name, source_id, 2, method.sc_id, 1,
                                  apply_fai => true, statistic_option => 5);
    PERFORM FT_DropIndex(index_name);
    COMMIT;
  END LOOP;
END $$;

CALL compare_on_flash(3);

SELECT execution_name, read_count, write_count, erase_count
FROM fds.Execution JOIN fds.FlashSimulatorStatistics USING (pe_id) ORDER BY pe_id;
