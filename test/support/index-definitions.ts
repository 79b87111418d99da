/** A definition for each index type, with pages and buffers small enough to be always busy. */
import type {
  BufferConfig,
  EfindConfig,
  FastConfig,
  FlashConfig,
  IndexConfig,
  IndexDefinition,
  SplitType,
  StoreConfig,
  TreeConfig,
} from '../../src/engine/core/configuration.js';
import { OCCUPANCY } from './tree-bench.js';

const rtree = (split_type: SplitType): TreeConfig => ({ ...OCCUPANCY, kind: 'rtree', split_type });
const quadratic = rtree('QUADRATIC');
const rstar: TreeConfig = {
  ...OCCUPANCY,
  kind: 'rstar',
  reinsertion_perc_internal_node: 30,
  reinsertion_perc_leaf_node: 30,
  reinsertion_type: 'CLOSE REINSERT',
  max_neighbors_exam: 32,
};
const hilbert: TreeConfig = { ...OCCUPANCY, kind: 'hilbert', order_splitting_policy: 2 };
const forTree: TreeConfig = { ...OCCUPANCY, kind: 'fortree', x: 1, y: 3 };
const mtree: TreeConfig = {
  ...OCCUPANCY,
  kind: 'mtree',
  metric: 'L2',
  dims: 2,
  quantisation: null,
  promotion: 'MMRAD',
  distribution: 'HYPERPLANE',
};
const quadtree = (sdo_numtiles: number): TreeConfig => ({
  ...OCCUPANCY,
  kind: 'quadtree',
  sdo_level: 3,
  sdo_numtiles,
  extent: [0, 0, 80, 80],
});

const plain: StoreConfig = { kind: 'plain' };
const fast: FastConfig = {
  kind: 'fast',
  buffer_size: 900,
  flushing_unit_size: 2,
  flushing_policy: 'FAST STAR FLUSHING POLICY',
  log_size: 2500,
  changes_per_tick: 100,
};
const efind: EfindConfig = {
  kind: 'efind',
  buffer_size: 2400,
  read_buffer_perc: 35,
  readControl: true,
  writeControl: true,
  read_temporal_control_perc: 50,
  write_temporal_control_size: 2,
  write_temporal_control_mindist: 2,
  write_temporal_control_stride: 6,
  timestamp_percentage: 60,
  flushing_unit_size: 2,
  flushing_policy: 'EFIND FLUSH MOD TIME HEIGHT',
  readBuffer: { policy: 'LRU' },
  log_size: 2500,
};
const forBuffer: StoreConfig = {
  kind: 'for',
  buffer_size: 900,
  flushing_unit_size: 2,
  ratio_flushing: 20,
};

export interface IndexType {
  name: string;
  index_type: number;
  tree: TreeConfig;
  store: StoreConfig;
}

const ROWS: [string, number, TreeConfig, StoreConfig][] = [
  ['R-tree', 1, quadratic, plain],
  ['R*-tree', 2, rstar, plain],
  ['Hilbert R-tree', 3, hilbert, plain],
  ['FAST R-tree', 4, quadratic, fast],
  ['FAST R*-tree', 5, rstar, fast],
  ['FAST Hilbert R-tree', 6, hilbert, fast],
  ['FOR-tree', 7, forTree, forBuffer],
  ['eFIND R-tree', 8, quadratic, efind],
  ['eFIND R*-tree', 9, rstar, efind],
  ['eFIND Hilbert R-tree', 10, hilbert, efind],
  ['M-tree', 11, mtree, plain],
  ['quadtree', 12, quadtree(0), plain],
  ['hybrid quadtree', 12, quadtree(3), plain],
  ['FAST R-tree without a log', 4, quadratic, { ...fast, log_size: 0 }],
  ['eFIND Hilbert R-tree without a log', 10, hilbert, { ...efind, log_size: 0 }],
  ['R-tree with the linear split', 1, rtree('LINEAR'), plain],
  ['R-tree with the exponential split', 1, rtree('EXPONENTIAL'), plain],
  ['R-tree with the R* split', 1, rtree('RSTARTREE SPLIT'), plain],
  ["R-tree with Greene's split", 1, rtree('GREENE SPLIT'), plain],
  ["R-tree with Ang and Tan's split", 1, rtree('ANGTAN SPLIT'), plain],
];

export const INDEX_TYPES: IndexType[] = ROWS.map(([name, index_type, tree, store]) => ({
  name,
  index_type,
  tree,
  store,
}));

/** Without the further splits, which change nothing in how an index is stored. */
export const DISTINCT_TYPES = INDEX_TYPES.filter(({ name }) => !name.endsWith('split'));

export const typeNamed = (name: string) => INDEX_TYPES.find((type) => type.name === name)!;

export const PAGE_SIZE = 256;

export const BUFFERS: Record<string, BufferConfig> = {
  NONE: { policy: 'NONE', buf_size: 0 },
  LRU: { policy: 'LRU', buf_size: 1600 },
  HLRU: { policy: 'HLRU', buf_size: 1600 },
  S2Q: { policy: 'S2Q', buf_size: 1600, historyPercent: 100 },
  '2Q': { policy: '2Q', buf_size: 1600, probationPercent: 30, historyPercent: 100 },
};

export function flashDevice(changes: Partial<FlashConfig> = {}): FlashConfig {
  return {
    nand_device_type: 3,
    block_count: 100,
    page_count_per_block: 8,
    page_size1: PAGE_SIZE,
    page_size2: 8,
    erase_limitation: 100_000,
    read_random_time: 25,
    read_serial_time: 0,
    program_time: 200,
    erase_time: 1500,
    map_list_size: 800,
    wear_leveling_threshold: 4,
    ...changes,
  };
}

export function definitionOf(type: IndexType, changes: Partial<IndexConfig> = {}): IndexDefinition {
  return {
    config: {
      index_type: type.index_type,
      page_size: PAGE_SIZE,
      io_access: 'NORMAL ACCESS',
      refinement_type: 'ONLY GEOS',
      tree: type.tree,
      store: type.store,
      buffer: BUFFERS.NONE,
      flash: null,
      seed: 1,
      ...changes,
    },
    ids: { src_id: 1, bc_id: 1, sc_id: 1, buf_id: 1 },
    source: { schema_name: 'public', table_name: 'roads', column_name: 'geom', pk_name: 'id' },
    content: 'geometry',
    options: {
      build: 'insert',
      pctfree: 10,
      layer_gtype: null,
      max_mem_mb: 16,
      skip_nonindexable: false,
    },
    parameters: '',
    database: 'test',
    creator: 'tester',
  };
}
