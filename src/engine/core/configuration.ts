/**
 * The validated configuration that an index copies from fds and keeps in its header. Fields are
 * named after the columns; strings are in their upper-case spelling.
 */

export type Extent = readonly [minX: number, minY: number, maxX: number, maxY: number];

export interface Occupancy {
  min_fill_int_nodes: number;
  min_fill_leaf_nodes: number;
  max_fill_int_nodes: number;
  max_fill_leaf_nodes: number;
}

export type SplitType =
  'EXPONENTIAL' | 'LINEAR' | 'QUADRATIC' | 'RSTARTREE SPLIT' | 'GREENE SPLIT' | 'ANGTAN SPLIT';

export interface RTreeConfig extends Occupancy {
  kind: 'rtree';
  split_type: SplitType;
}

export interface RStarConfig extends Occupancy {
  kind: 'rstar';
  reinsertion_perc_internal_node: number;
  reinsertion_perc_leaf_node: number;
  reinsertion_type: 'FAR REINSERT' | 'CLOSE REINSERT';
  max_neighbors_exam: number;
}

export interface HilbertConfig extends Occupancy {
  kind: 'hilbert';
  order_splitting_policy: number;
}

export interface ForTreeConfig extends Occupancy {
  kind: 'fortree';
  x: number;
  y: number;
}

export interface MTreeConfig extends Occupancy {
  kind: 'mtree';
  metric: 'L2' | 'L1' | 'LINF' | 'HAVERSINE';
  dims: number;
  quantisation: { min: number; max: number; steps: number } | null;
  promotion: 'MMRAD' | 'MLB_DIST' | 'RANDOM';
  distribution: 'HYPERPLANE' | 'BALANCED';
}

export interface QuadtreeConfig extends Occupancy {
  kind: 'quadtree';
  sdo_level: number;
  /** 0 for fixed tiles. */
  sdo_numtiles: number;
  extent: Extent;
}

export type TreeConfig =
  RTreeConfig | RStarConfig | HilbertConfig | ForTreeConfig | MTreeConfig | QuadtreeConfig;

export interface FastConfig {
  kind: 'fast';
  buffer_size: number;
  flushing_unit_size: number;
  flushing_policy:
    'FLUSH ALL' | 'RANDOM FLUSH' | 'FAST FLUSHING POLICY' | 'FAST STAR FLUSHING POLICY';
  log_size: number;
  /** The buffered changes in which the FAST* policy's clock advances once. */
  changes_per_tick: number;
}

export interface EfindConfig {
  kind: 'efind';
  buffer_size: number;
  read_buffer_perc: number;
  /** The two halves of `temporal_control_policy`. */
  readControl: boolean;
  writeControl: boolean;
  read_temporal_control_perc: number;
  write_temporal_control_size: number;
  write_temporal_control_mindist: number;
  write_temporal_control_stride: number;
  timestamp_percentage: number;
  flushing_unit_size: number;
  flushing_policy:
    | 'EFIND FLUSH MOD'
    | 'EFIND FLUSH MOD TIME'
    | 'EFIND FLUSH MOD TIME HEIGHT'
    | 'EFIND FLUSH MOD TIME HEIGHT AREA'
    | 'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP';
  readBuffer: { policy: 'NONE' | 'LRU' | 'HLRU' | 'S2Q' } | { policy: '2Q'; fifoPercent: number };
  log_size: number;
}

export interface ForBufferConfig {
  kind: 'for';
  buffer_size: number;
  flushing_unit_size: number;
  ratio_flushing: number;
}

export type StoreConfig = { kind: 'plain' } | FastConfig | EfindConfig | ForBufferConfig;

export type BufferConfig = { buf_size: number } & (
  | { policy: 'NONE' | 'LRU' | 'HLRU' }
  | { policy: 'S2Q'; historyPercent: number }
  | { policy: '2Q'; probationPercent: number; historyPercent: number }
);

export interface FlashConfig {
  nand_device_type: 3 | 4;
  block_count: number;
  page_count_per_block: number;
  page_size1: number;
  page_size2: number;
  erase_limitation: number;
  read_random_time: number;
  read_serial_time: number;
  program_time: number;
  erase_time: number;
  /** Absent in the headers of 0.1.0, which means 0. */
  device_fill?: number;
  map_list_size: number;
  wear_leveling_threshold: number;
}

export interface IndexConfig {
  /** 1 to 12, as in the SQL functions. */
  index_type: number;
  page_size: number;
  io_access: 'NORMAL ACCESS' | 'DIRECT ACCESS';
  refinement_type: 'ONLY GEOS' | 'GEOS AND POSTGIS';
  tree: TreeConfig;
  store: StoreConfig;
  buffer: BufferConfig;
  /** Null for an ordinary file. */
  flash: FlashConfig | null;
  /** `festival.seed` at creation. */
  seed: number;
}

/** The fds rows that a configuration was read from. */
export interface ConfigIds {
  src_id: number;
  bc_id: number;
  sc_id: number;
  buf_id: number;
}

/** A row of fds.Source. */
export interface SourceNames {
  schema_name: string;
  table_name: string;
  column_name: string;
  pk_name: string;
}

/** The parameters of FT_CreateIndex that no fds table holds. */
export interface BuildOptions {
  build: 'bulk' | 'insert' | 'empty';
  pctfree: number;
  /** An upper-case geometry type such as MULTIPOLYGON, or null for any. */
  layer_gtype: string | null;
  max_mem_mb: number;
  skip_nonindexable: boolean;
}

/** The objects that an index was built from and by. Unlike names, these numbers survive renames. */
export interface Origin {
  /** The cluster's system identifier. OIDs mean nothing in another cluster. */
  system: string;
  timeline: number;
  database: number;
  creator: number;
  relation: number;
  /** The numbers of the indexed column and of the key in the relation. */
  column: number;
  key: number;
}

/** All that is settled when an index is created. */
export interface IndexDefinition {
  config: IndexConfig;
  ids: ConfigIds;
  /** As the catalogue spelt them then; `pg_temp` for a temporary table. */
  source: SourceNames;
  /** What the source column holds. */
  content: 'geometry' | 'vector';
  options: BuildOptions;
  /** The complete parameter string that would build the same index. */
  parameters: string;
  database: string;
  creator: string;
  /** Absent in the indices of version 0.1.0. */
  origin?: Origin;
}

export type Durability = 'off' | 'process' | 'sync';
