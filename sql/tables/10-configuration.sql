-- The tables that describe an index before it exists. Scripts insert without column lists, so the
-- order of columns is part of the interface: new ones go last, with defaults.

CREATE SCHEMA fds;
COMMENT ON SCHEMA fds IS 'Configurations of spatial indices, and the statistics measured on them';

CREATE TABLE fds.Source (
  src_id serial PRIMARY KEY,
  schema_name varchar NOT NULL,
  table_name varchar NOT NULL,
  column_name varchar NOT NULL,
  pk_name varchar NOT NULL
);

CREATE TABLE fds.StorageSystem (
  ss_id serial PRIMARY KEY,
  storage_system varchar NOT NULL,
  description varchar
);

CREATE TABLE fds.BasicConfiguration (
  bc_id serial PRIMARY KEY,
  ss_id int NOT NULL REFERENCES fds.StorageSystem,
  page_size int NOT NULL
    CONSTRAINT page_size_is_a_power_of_two CHECK (page_size > 0 AND page_size & (page_size - 1) = 0),
  io_access varchar NOT NULL CHECK (upper(io_access) IN ('NORMAL ACCESS', 'DIRECT ACCESS')),
  refinement_type varchar NOT NULL CHECK (upper(refinement_type) IN (
    'ONLY GEOS', 'GEOS AND POSTGIS', 'GEOS AND POINT POLYGON CHECK FROM POSTGIS'))
);

CREATE TABLE fds.VirtualFlashDevice (
  vfd_id serial PRIMARY KEY,
  nand_device_type int NOT NULL CHECK (nand_device_type IN (3, 4)),
  block_count int NOT NULL CHECK (block_count > 0),
  page_count_per_block int NOT NULL CHECK (page_count_per_block > 0),
  page_size1 int NOT NULL CHECK (page_size1 > 0),
  page_size2 int NOT NULL,
  erase_limitation int NOT NULL CHECK (erase_limitation > 0),
  read_random_time int NOT NULL CHECK (read_random_time >= 0),
  read_serial_time int NOT NULL CHECK (read_serial_time >= 0),
  program_time int NOT NULL CHECK (program_time >= 0),
  erase_time int NOT NULL CHECK (erase_time >= 0),
  device_fill int NOT NULL DEFAULT 0 CHECK (device_fill BETWEEN 0 AND 99)
);

CREATE TABLE fds.FlashTranslationLayer (
  ftl_id serial PRIMARY KEY,
  ftl_type int NOT NULL CHECK (ftl_type = 1),
  map_list_size int NOT NULL CHECK (map_list_size > 0),
  wear_leveling_threshold int NOT NULL CHECK (wear_leveling_threshold > 0)
);

CREATE TABLE fds.FlashDBSimConfiguration (
  ss_id int REFERENCES fds.StorageSystem,
  ftl_id int REFERENCES fds.FlashTranslationLayer,
  vfd_id int REFERENCES fds.VirtualFlashDevice,
  PRIMARY KEY (ss_id, ftl_id, vfd_id)
);

CREATE TABLE fds.BufferConfiguration (
  buf_id serial PRIMARY KEY,
  buf_type varchar NOT NULL,
  buf_size bigint NOT NULL CHECK (buf_size >= 0),
  -- Those of a plug-in policy; null for FESTIval's.
  parameters jsonb CHECK (jsonb_typeof(parameters) = 'object'),
  CONSTRAINT bufferconfiguration_buf_type_check
    CHECK (upper(buf_type) ~ '^(NONE$|LRU$|HLRU$|S2Q|2Q)' OR parameters IS NOT NULL)
);

CREATE TABLE fds.SpecializedConfiguration (
  sc_id serial PRIMARY KEY,
  description varchar
);

CREATE TABLE fds.OccupancyRate (
  or_id serial PRIMARY KEY,
  min_fill_int_nodes float8 NOT NULL CHECK (min_fill_int_nodes BETWEEN 0 AND 100),
  min_fill_leaf_nodes float8 NOT NULL CHECK (min_fill_leaf_nodes BETWEEN 0 AND 100),
  max_fill_int_nodes float8 NOT NULL CHECK (max_fill_int_nodes BETWEEN 5 AND 100),
  max_fill_leaf_nodes float8 NOT NULL CHECK (max_fill_leaf_nodes BETWEEN 5 AND 100)
);

CREATE TABLE fds.RTreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  split_type varchar NOT NULL CHECK (upper(split_type) IN (
    'EXPONENTIAL', 'LINEAR', 'QUADRATIC', 'RSTARTREE SPLIT', 'GREENE SPLIT', 'ANGTAN SPLIT'))
);

CREATE TABLE fds.RStarTreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  reinsertion_perc_internal_node float8 NOT NULL CHECK (reinsertion_perc_internal_node >= 0),
  reinsertion_perc_leaf_node float8 NOT NULL CHECK (reinsertion_perc_leaf_node >= 0),
  reinsertion_type varchar NOT NULL
    CHECK (upper(reinsertion_type) IN ('FAR REINSERT', 'CLOSE REINSERT')),
  max_neighbors_exam int NOT NULL
);

-- The spelling of FESTIval's manual.
CREATE VIEW fds.RStartConfiguration WITH (security_invoker) AS
  SELECT * FROM fds.RStarTreeConfiguration;

CREATE TABLE fds.HilbertRTreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  order_splitting_policy int NOT NULL CHECK (order_splitting_policy >= 1)
);

CREATE TABLE fds.FORTreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  buffer_size bigint NOT NULL CHECK (buffer_size > 0),
  flushing_unit_size int NOT NULL CHECK (flushing_unit_size > 0),
  ratio_flushing float8 NOT NULL CHECK (ratio_flushing BETWEEN 0 AND 100),
  x float8 NOT NULL CHECK (x > 0),
  y float8 NOT NULL CHECK (y > 0)
);

CREATE TABLE fds.FASTConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  index_type varchar NOT NULL,
  db_sc_id int NOT NULL,
  buffer_size bigint NOT NULL CHECK (buffer_size > 0),
  flushing_unit_size int NOT NULL CHECK (flushing_unit_size > 0),
  flushing_policy varchar NOT NULL CHECK (upper(flushing_policy) IN (
    'FLUSH ALL', 'RANDOM FLUSH', 'FAST FLUSHING POLICY', 'FAST STAR FLUSHING POLICY')),
  log_size bigint NOT NULL CHECK (log_size >= 0),
  changes_per_tick int NOT NULL DEFAULT 100 CHECK (changes_per_tick > 0)
);

CREATE TABLE fds.eFINDConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  index_type varchar NOT NULL,
  db_sc_id int NOT NULL,
  buffer_size bigint NOT NULL CHECK (buffer_size > 0),
  read_buffer_perc float8 NOT NULL CHECK (read_buffer_perc >= 0),
  temporal_control_policy varchar NOT NULL CHECK (upper(temporal_control_policy) IN (
    'TEMPORAL CONTROL NONE', 'TEMPORAL CONTROL FOR READS', 'TEMPORAL CONTROL FOR WRITES',
    'TEMPORAL CONTROL FOR READS AND WRITES')),
  read_temporal_control_perc float8 NOT NULL,
  write_temporal_control_size int NOT NULL,
  write_temporal_control_mindist int NOT NULL,
  write_temporal_control_stride int NOT NULL,
  timestamp_percentage float8 NOT NULL CHECK (timestamp_percentage BETWEEN 0 AND 100),
  flushing_unit_size int NOT NULL CHECK (flushing_unit_size > 0),
  flushing_policy varchar NOT NULL CHECK (upper(flushing_policy) IN (
    'EFIND FLUSH MOD', 'EFIND FLUSH MOD TIME', 'EFIND FLUSH MOD TIME HEIGHT',
    'EFIND FLUSH MOD TIME HEIGHT AREA', 'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP')),
  read_buffer_policy varchar
    CHECK (upper(read_buffer_policy) ~ '^(NONE$|EFIND (LRU$|HLRU$|S2Q|2Q))'),
  log_size bigint NOT NULL CHECK (log_size >= 0)
);

CREATE TABLE fds.MTreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  metric varchar NOT NULL CHECK (upper(metric) IN ('L2', 'L1', 'LINF', 'HAVERSINE', 'SQUARED_L2')),
  dims int NOT NULL CHECK (dims > 0),
  min float8,
  max float8,
  steps bigint CHECK (steps >= 2),
  promotion varchar NOT NULL DEFAULT 'MMRAD'
    CHECK (upper(promotion) IN ('MMRAD', 'MLB_DIST', 'RANDOM')),
  distribution varchar NOT NULL DEFAULT 'HYPERPLANE'
    CHECK (upper(distribution) IN ('HYPERPLANE', 'BALANCED')),
  CONSTRAINT min_max_and_steps_go_together CHECK (num_nulls(min, max, steps) IN (0, 3)),
  CONSTRAINT min_is_below_max CHECK (min < max)
);

CREATE TABLE fds.QuadtreeConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  or_id int NOT NULL REFERENCES fds.OccupancyRate,
  sdo_level int NOT NULL CHECK (sdo_level >= 1),
  sdo_numtiles int NOT NULL CHECK (sdo_numtiles >= 0),
  extent float8[] NOT NULL
    CONSTRAINT extent_is_xmin_ymin_xmax_ymax CHECK (cardinality(extent) = 4)
);

-- Any tree and store with all their parameters, where the tables above cannot hold them.
CREATE TABLE fds.MethodConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  type varchar NOT NULL,
  parameters jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(parameters) = 'object')
);
