-- The tables that storing statistics fills. Here too the order of columns is part of the interface.

-- These two have no unique key besides their ids: see fds._register_index.
CREATE TABLE fds.IndexConfiguration (
  config_id serial PRIMARY KEY,
  src_id int NOT NULL REFERENCES fds.Source,
  sc_id int NOT NULL REFERENCES fds.SpecializedConfiguration,
  bc_id int NOT NULL REFERENCES fds.BasicConfiguration,
  buf_id int NOT NULL REFERENCES fds.BufferConfiguration
);
CREATE INDEX ON fds.IndexConfiguration (sc_id, src_id, bc_id, buf_id);

CREATE TABLE fds.SpatialIndex (
  idx_id serial PRIMARY KEY,
  config_id int NOT NULL REFERENCES fds.IndexConfiguration,
  idx_name varchar NOT NULL,
  idx_path varchar NOT NULL,
  idx_creation timestamp NOT NULL,
  idx_last_mod timestamp NOT NULL
);
CREATE INDEX ON fds.SpatialIndex (config_id, idx_name);

-- The default name is a row and not part of the table's definition, so that pg_dump carries it.
-- The latest row counts: adding one, unlike updating one, makes no other transaction wait.
CREATE TABLE fds._DefaultExecutionName (
  name_id bigserial PRIMARY KEY,
  execution_name varchar NOT NULL
);

CREATE FUNCTION fds._default_execution_name() RETURNS varchar
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN coalesce(
    (SELECT execution_name FROM fds._DefaultExecutionName ORDER BY name_id DESC LIMIT 1),
    'Execution');
END $$;

CREATE FUNCTION fds._set_default_execution_name(new_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  -- Earlier names that another transaction is removing are left to it.
  BEGIN
    DELETE FROM fds._DefaultExecutionName
    WHERE name_id IN (SELECT name_id FROM fds._DefaultExecutionName FOR UPDATE SKIP LOCKED);
  EXCEPTION WHEN serialization_failure THEN
  END;
  INSERT INTO fds._DefaultExecutionName (execution_name) VALUES (new_name);
END $$;

CREATE TABLE fds.Execution (
  pe_id serial PRIMARY KEY,
  idx_id int NOT NULL REFERENCES fds.SpatialIndex,
  execution_name varchar NOT NULL DEFAULT fds._default_execution_name(),
  total_time numeric NOT NULL,
  index_time numeric,
  filter_time numeric,
  refinement_time numeric,
  retrieving_objects_time numeric,
  processing_predicates_time numeric,
  read_time numeric,
  write_time numeric,
  split_time numeric,
  total_cpu_time numeric,
  index_cpu_time numeric,
  filter_cpu_time numeric,
  refinement_cpu_time numeric,
  retrieving_objects_cpu_time numeric,
  processing_predicates_cpu_time numeric,
  read_cpu_time numeric,
  write_cpu_time numeric,
  split_cpu_time numeric,
  processed_entries_num numeric,
  reinsertion_num bigint,
  cand_num bigint,
  result_num bigint,
  writes_num bigint,
  reads_num bigint,
  split_int_num bigint,
  split_leaf_num bigint,
  query_predicate varchar,
  flushing_time numeric,
  flushing_cpu_time numeric,
  flushing_num bigint,
  nof_unnecessary_flushed_nodes bigint,
  visited_int_nodes_num bigint,
  visited_leaf_nodes_num bigint,
  written_int_nodes_num bigint,
  written_leaf_nodes_num bigint,
  deleted_int_nodes_num bigint,
  deleted_leaf_nodes_num bigint,
  mod_node_buffer_num bigint,
  new_node_buffer_num bigint,
  del_node_buffer_num bigint,
  cur_new_node_buffer_num bigint,
  cur_mod_node_buffer_num bigint,
  cur_del_node_buffer_num bigint,
  cur_buffer_size bigint,
  ret_node_from_buf_time numeric,
  ret_node_from_buf_cpu_time numeric,
  write_log_time numeric,
  write_log_cpu_time numeric,
  compaction_log_time numeric,
  compaction_log_cpu_time numeric,
  recovery_log_time numeric,
  recovery_log_cpu_time numeric,
  compaction_log_num bigint,
  writes_log_num bigint,
  cur_log_size bigint,
  flushed_nodes_num bigint,
  merge_back_num bigint,
  mods_pheight jsonb,
  accesses_pheight jsonb,
  std_buffer_page_fault bigint,
  std_buffer_page_hit bigint,
  std_buffer_find_time numeric,
  std_buffer_find_cpu_time numeric,
  std_buffer_flushing_time numeric,
  std_buffer_flushing_cpu_time numeric,
  read_buffer_page_hit bigint,
  read_buffer_page_fault bigint,
  cur_read_buffer_size bigint,
  read_buffer_put_node_cpu_time numeric,
  read_buffer_put_node_time numeric,
  read_buffer_get_node_cpu_time numeric,
  read_buffer_get_node_time numeric,
  efind_force_node_in_rbuffer bigint,
  efind_write_tc_sequential bigint,
  efind_write_tc_stride bigint,
  efind_write_tc_seqstride bigint,
  efind_write_tc_filled bigint,
  bridge_time numeric DEFAULT 0,
  journal_time numeric DEFAULT 0,
  distance_computations_num bigint DEFAULT 0,
  pages_read bigint,
  pages_written bigint,
  -- These shape the tree but are no part of its configuration, and a rebuild may change them.
  build varchar,
  pctfree int,
  rectangles varchar
);

CREATE TABLE fds.IndexSnapshot (
  pe_id int PRIMARY KEY REFERENCES fds.Execution,
  height int,
  num_int_nodes int,
  num_leaf_nodes int,
  num_entries_int_nodes bigint,
  num_entries_leaf_nodes bigint,
  num_nodes_pheight jsonb,
  num_entries_pnode jsonb,
  coverage_area_pnode jsonb,
  overlap_area_pnode jsonb,
  dead_space_pnode jsonb,
  avg_num_entries_pnode numeric,
  avg_coverage_area_pnode numeric,
  avg_overlap_area_pnode numeric,
  avg_dead_space_pnode numeric,
  num_int_o_nodes int,
  num_leaf_o_nodes int,
  num_entries_int_o_nodes bigint,
  num_entries_leaf_o_nodes bigint,
  figures jsonb
);

CREATE TABLE fds.PrintIndex (
  pe_id int NOT NULL REFERENCES fds.Execution,
  node_id int,
  geom geometry NOT NULL,
  elem_position int,
  o_node bool,
  node_height int,
  hilbert_value numeric(20),
  parent_node int,
  -- An 8-byte key. If it does not fit node_id, that is NULL.
  object_key bigint
);
CREATE INDEX ON fds.PrintIndex (pe_id);

CREATE TABLE fds.ReadWriteOrder (
  pe_id int NOT NULL REFERENCES fds.Execution,
  rw_order bigserial,
  op_type varchar NOT NULL CHECK (upper(op_type COLLATE "C") IN ('READ', 'WRITE')),
  op_timestamp timestamp NOT NULL,
  page_id int NOT NULL,
  PRIMARY KEY (pe_id, rw_order)
);

CREATE TABLE fds.FlashSimulatorStatistics (
  pe_id int PRIMARY KEY REFERENCES fds.Execution,
  read_count bigint NOT NULL,
  write_count bigint NOT NULL,
  erase_count bigint NOT NULL,
  read_latency bigint NOT NULL,
  write_latency bigint NOT NULL,
  erase_latency bigint NOT NULL,
  log_write_count bigint,
  log_latency bigint,
  log_read_count bigint,
  log_erase_count bigint,
  requested_bytes bigint,
  write_amplification float8
);

-- The ids of the configuration rows that are added to keep the labels of results true.
-- They begin below the small negative numbers that scripts use for "none".
CREATE SEQUENCE fds._kept_id_seq AS int INCREMENT -1 MAXVALUE -1001;
