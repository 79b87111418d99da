-- Results beside their parameters. Parameter columns have the names that FT_CreateIndex takes, and
-- are null where they do not apply.

-- A value of MethodConfiguration in the type of `sample`. Null if it has none, as when a plug-in gives
-- its own meaning to the name of one of FESTIval's columns.
CREATE OR REPLACE FUNCTION fds._typed(value jsonb, sample anyelement, OUT typed anyelement)
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  typed := translate(value #>> '{}', '[]', '{}');
EXCEPTION WHEN data_exception THEN
  typed := NULL;
END $$;

-- One row per row of SpatialIndex. `method_parameters` has those that are kept as jsonb.
CREATE OR REPLACE VIEW fds.IndexParameters WITH (security_invoker) AS
SELECT
  i.idx_id, i.idx_path || i.idx_name AS apath,
  coalesce(lower(m.type), CASE WHEN fast.sc_id IS NOT NULL THEN 'fast_' WHEN efind.sc_id IS NOT NULL THEN 'efind_' ELSE '' END
    || CASE WHEN rtree.sc_id IS NOT NULL THEN 'rtree'
            WHEN rstar.sc_id IS NOT NULL THEN 'rstar'
            WHEN hilbert.sc_id IS NOT NULL THEN 'hilbert'
            WHEN fortree.sc_id IS NOT NULL THEN 'fortree'
            WHEN mtree.sc_id IS NOT NULL THEN 'mtree'
            WHEN quadtree.sc_id IS NOT NULL THEN 'quadtree' END) AS type,
  format('%I.%I', s.schema_name, s.table_name) AS source, s.column_name, s.pk_name,
  c.config_id, c.src_id, c.bc_id, c.sc_id, c.buf_id, sc.description,
  CASE WHEN simulator.ss_id IS NULL THEN 'file' ELSE 'flash' END AS storage, ss.storage_system,
  b.page_size, upper(b.io_access) AS io_access, upper(b.refinement_type) AS refinement_type,
  upper(buf.buf_type) AS buf_type, buf.buf_size,
  coalesce(o.min_fill_int_nodes, fds._typed(m.parameters -> 'min_fill_int_nodes', 0::float8)) AS min_fill_int_nodes,
  coalesce(o.min_fill_leaf_nodes, fds._typed(m.parameters -> 'min_fill_leaf_nodes', 0::float8)) AS min_fill_leaf_nodes,
  coalesce(o.max_fill_int_nodes, fds._typed(m.parameters -> 'max_fill_int_nodes', 0::float8)) AS max_fill_int_nodes,
  coalesce(o.max_fill_leaf_nodes, fds._typed(m.parameters -> 'max_fill_leaf_nodes', 0::float8)) AS max_fill_leaf_nodes,
  upper(coalesce(rtree.split_type, m.parameters ->> 'split_type')) AS split_type,
  coalesce(rstar.reinsertion_perc_internal_node, fds._typed(m.parameters -> 'reinsertion_perc_internal_node', 0::float8))
    AS reinsertion_perc_internal_node,
  coalesce(rstar.reinsertion_perc_leaf_node, fds._typed(m.parameters -> 'reinsertion_perc_leaf_node', 0::float8))
    AS reinsertion_perc_leaf_node,
  upper(coalesce(rstar.reinsertion_type, m.parameters ->> 'reinsertion_type')) AS reinsertion_type,
  coalesce(rstar.max_neighbors_exam, fds._typed(m.parameters -> 'max_neighbors_exam', 0)) AS max_neighbors_exam,
  coalesce(hilbert.order_splitting_policy, fds._typed(m.parameters -> 'order_splitting_policy', 0))
    AS order_splitting_policy,
  coalesce(fast.buffer_size, efind.buffer_size, fortree.buffer_size, fds._typed(m.parameters -> 'buffer_size', 0::int8))
    AS buffer_size,
  coalesce(fast.flushing_unit_size, efind.flushing_unit_size, fortree.flushing_unit_size, fds._typed(m.parameters -> 'flushing_unit_size', 0))
    AS flushing_unit_size,
  upper(coalesce(fast.flushing_policy, efind.flushing_policy, m.parameters ->> 'flushing_policy')) AS flushing_policy,
  coalesce(fast.log_size, efind.log_size, fds._typed(m.parameters -> 'log_size', 0::int8)) AS log_size,
  coalesce(fortree.ratio_flushing, fds._typed(m.parameters -> 'ratio_flushing', 0::float8)) AS ratio_flushing,
  coalesce(fortree.x, fds._typed(m.parameters -> 'x', 0::float8)) AS x,
  coalesce(fortree.y, fds._typed(m.parameters -> 'y', 0::float8)) AS y,
  coalesce(efind.timestamp_percentage, fds._typed(m.parameters -> 'timestamp_percentage', 0::float8))
    AS timestamp_percentage,
  upper(coalesce(efind.read_buffer_policy, m.parameters ->> 'read_buffer_policy')) AS read_buffer_policy,
  coalesce(efind.read_buffer_perc, fds._typed(m.parameters -> 'read_buffer_perc', 0::float8)) AS read_buffer_perc,
  upper(coalesce(efind.temporal_control_policy, m.parameters ->> 'temporal_control_policy')) AS temporal_control_policy,
  coalesce(efind.read_temporal_control_perc, fds._typed(m.parameters -> 'read_temporal_control_perc', 0::float8))
    AS read_temporal_control_perc,
  coalesce(efind.write_temporal_control_size, fds._typed(m.parameters -> 'write_temporal_control_size', 0))
    AS write_temporal_control_size,
  coalesce(efind.write_temporal_control_mindist, fds._typed(m.parameters -> 'write_temporal_control_mindist', 0))
    AS write_temporal_control_mindist,
  coalesce(efind.write_temporal_control_stride, fds._typed(m.parameters -> 'write_temporal_control_stride', 0))
    AS write_temporal_control_stride,
  upper(coalesce(mtree.metric, m.parameters ->> 'metric')) AS metric,
  coalesce(mtree.dims, fds._typed(m.parameters -> 'dims', 0)) AS dims,
  coalesce(mtree.min, fds._typed(m.parameters -> 'min', 0::float8)) AS min,
  coalesce(mtree.max, fds._typed(m.parameters -> 'max', 0::float8)) AS max,
  coalesce(mtree.steps, fds._typed(m.parameters -> 'steps', 0::int8)) AS steps,
  upper(coalesce(mtree.promotion, m.parameters ->> 'promotion')) AS promotion,
  upper(coalesce(mtree.distribution, m.parameters ->> 'distribution')) AS distribution,
  coalesce(quadtree.sdo_level, fds._typed(m.parameters -> 'sdo_level', 0)) AS sdo_level,
  coalesce(quadtree.sdo_numtiles, fds._typed(m.parameters -> 'sdo_numtiles', 0)) AS sdo_numtiles,
  coalesce(quadtree.extent, fds._typed(m.parameters -> 'extent', '{}'::float8[])) AS extent,
  d.nand_device_type, d.block_count, d.page_count_per_block, d.page_size1, d.page_size2,
  d.erase_limitation, d.read_random_time, d.read_serial_time, d.program_time, d.erase_time,
  ftl.ftl_type, ftl.map_list_size, ftl.wear_leveling_threshold,
  coalesce(fast.changes_per_tick, fds._typed(m.parameters -> 'changes_per_tick', 0)) AS changes_per_tick,
  d.device_fill,
  coalesce(m.parameters, '{}') || coalesce(buf.parameters, '{}') AS method_parameters
FROM fds.SpatialIndex i
JOIN fds.IndexConfiguration c ON c.config_id = i.config_id
JOIN fds.Source s ON s.src_id = c.src_id
JOIN fds.BasicConfiguration b ON b.bc_id = c.bc_id
JOIN fds.StorageSystem ss ON ss.ss_id = b.ss_id
JOIN fds.BufferConfiguration buf ON buf.buf_id = c.buf_id
JOIN fds.SpecializedConfiguration sc ON sc.sc_id = c.sc_id
LEFT JOIN fds.MethodConfiguration m ON m.sc_id = c.sc_id
LEFT JOIN fds.FASTConfiguration fast ON fast.sc_id = c.sc_id
LEFT JOIN fds.eFINDConfiguration efind ON efind.sc_id = c.sc_id
CROSS JOIN LATERAL (
  SELECT coalesce(fast.db_sc_id, efind.db_sc_id, c.sc_id) AS sc_id,
         upper(coalesce(fast.index_type, efind.index_type)) AS name
) tree
LEFT JOIN fds.RTreeConfiguration rtree
  ON rtree.sc_id = tree.sc_id AND coalesce(tree.name = 'RTREE', true)
LEFT JOIN fds.RStarTreeConfiguration rstar
  ON rstar.sc_id = tree.sc_id AND coalesce(tree.name = 'RSTARTREE', true)
LEFT JOIN fds.HilbertRTreeConfiguration hilbert
  ON hilbert.sc_id = tree.sc_id AND coalesce(tree.name = 'HILBERT RTREE', true)
LEFT JOIN fds.FORTreeConfiguration fortree ON fortree.sc_id = c.sc_id
LEFT JOIN fds.MTreeConfiguration mtree ON mtree.sc_id = c.sc_id
LEFT JOIN fds.QuadtreeConfiguration quadtree ON quadtree.sc_id = c.sc_id
LEFT JOIN fds.OccupancyRate o ON o.or_id =
  coalesce(rtree.or_id, rstar.or_id, hilbert.or_id, fortree.or_id, mtree.or_id, quadtree.or_id)
LEFT JOIN LATERAL (
  SELECT * FROM fds.FlashDBSimConfiguration f
  WHERE f.ss_id = ss.ss_id AND upper(ss.storage_system) = 'FLASHDBSIM'
  ORDER BY ftl_id, vfd_id LIMIT 1
) simulator ON true
LEFT JOIN fds.VirtualFlashDevice d ON d.vfd_id = simulator.vfd_id
LEFT JOIN fds.FlashTranslationLayer ftl ON ftl.ftl_id = simulator.ftl_id;

-- One row per execution: its index's parameters, its measures, its flash counts, and those columns
-- of its snapshot that describe the whole tree.
CREATE OR REPLACE VIEW fds.Results WITH (security_invoker) AS
SELECT
  pe_id, idx_id,
  apath, type, source, column_name, pk_name, config_id, src_id, bc_id, sc_id, buf_id, description,
  storage, storage_system, page_size, io_access, refinement_type, buf_type, buf_size,
  min_fill_int_nodes, min_fill_leaf_nodes, max_fill_int_nodes, max_fill_leaf_nodes, split_type,
  reinsertion_perc_internal_node, reinsertion_perc_leaf_node, reinsertion_type, max_neighbors_exam,
  order_splitting_policy, buffer_size, flushing_unit_size, flushing_policy, log_size,
  ratio_flushing, x, y, timestamp_percentage, read_buffer_policy, read_buffer_perc,
  temporal_control_policy, read_temporal_control_perc, write_temporal_control_size,
  write_temporal_control_mindist, write_temporal_control_stride, metric, dims, min, max, steps,
  promotion, distribution, sdo_level, sdo_numtiles, extent, nand_device_type, block_count,
  page_count_per_block, page_size1, page_size2, erase_limitation, read_random_time,
  read_serial_time, program_time, erase_time, ftl_type, map_list_size, wear_leveling_threshold,
  execution_name, total_time, index_time, filter_time, refinement_time, retrieving_objects_time,
  processing_predicates_time, read_time, write_time, split_time, total_cpu_time, index_cpu_time,
  filter_cpu_time, refinement_cpu_time, retrieving_objects_cpu_time, processing_predicates_cpu_time,
  read_cpu_time, write_cpu_time, split_cpu_time, processed_entries_num, reinsertion_num, cand_num,
  result_num, writes_num, reads_num, split_int_num, split_leaf_num, query_predicate, flushing_time,
  flushing_cpu_time, flushing_num, nof_unnecessary_flushed_nodes, visited_int_nodes_num,
  visited_leaf_nodes_num, written_int_nodes_num, written_leaf_nodes_num, deleted_int_nodes_num,
  deleted_leaf_nodes_num, mod_node_buffer_num, new_node_buffer_num, del_node_buffer_num,
  cur_new_node_buffer_num, cur_mod_node_buffer_num, cur_del_node_buffer_num, cur_buffer_size,
  ret_node_from_buf_time, ret_node_from_buf_cpu_time, write_log_time, write_log_cpu_time,
  compaction_log_time, compaction_log_cpu_time, recovery_log_time, recovery_log_cpu_time,
  compaction_log_num, writes_log_num, cur_log_size, flushed_nodes_num, merge_back_num, mods_pheight,
  accesses_pheight, std_buffer_page_fault, std_buffer_page_hit, std_buffer_find_time,
  std_buffer_find_cpu_time, std_buffer_flushing_time, std_buffer_flushing_cpu_time,
  read_buffer_page_hit, read_buffer_page_fault, cur_read_buffer_size, read_buffer_put_node_cpu_time,
  read_buffer_put_node_time, read_buffer_get_node_cpu_time, read_buffer_get_node_time,
  efind_force_node_in_rbuffer, efind_write_tc_sequential, efind_write_tc_stride,
  efind_write_tc_seqstride, efind_write_tc_filled, bridge_time, journal_time,
  distance_computations_num,
  read_count, write_count, erase_count, read_latency, write_latency, erase_latency,
  height, num_int_nodes, num_leaf_nodes, num_entries_int_nodes, num_entries_leaf_nodes,
  num_nodes_pheight, avg_num_entries_pnode, avg_coverage_area_pnode, avg_overlap_area_pnode,
  avg_dead_space_pnode, num_int_o_nodes, num_leaf_o_nodes, num_entries_int_o_nodes,
  num_entries_leaf_o_nodes,
  -- The columns above are those of 0.1.0, whose places are fixed.
  visited_int_nodes_num + visited_leaf_nodes_num + written_int_nodes_num + written_leaf_nodes_num
    AS node_accesses,
  pages_read, pages_written, log_write_count, log_latency, log_read_count, log_erase_count,
  requested_bytes, write_amplification,
  changes_per_tick, device_fill, method_parameters, figures, build, pctfree, rectangles
FROM fds.IndexParameters
JOIN fds.Execution USING (idx_id)
LEFT JOIN fds.FlashSimulatorStatistics USING (pe_id)
LEFT JOIN fds.IndexSnapshot USING (pe_id);

-- The columns of Results that most comparisons begin with, narrow enough for a terminal.
CREATE OR REPLACE VIEW fds.Summary WITH (security_invoker) AS
SELECT pe_id, execution_name, type, source, page_size, buf_type, round(total_time, 6) AS total_time,
       round(index_time, 6) AS index_time, reads_num, writes_num, erase_count, result_num,
       node_accesses, pages_read, pages_written
FROM fds.Results ORDER BY pe_id;
