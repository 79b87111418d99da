/** A definition for each index type, with pages and buffers small enough to be always busy. */
import { methodsOf } from '../../src/engine/contracts/registry.js';
import type {
  FlashConfig,
  IndexDefinition,
  Settings,
} from '../../src/engine/core/configuration.js';
import { configOf } from '../../src/engine/parameters/index-config.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import {
  formatSettings,
  named,
  parametersOf,
  withDefaults,
} from '../../src/engine/parameters/parameters.js';
import '../../src/methods/index.js';

/** Each type takes those of these that it has, and otherwise its defaults. */
const BUSY: Settings = {
  y: 3,
  dims: 2,
  sdo_level: 3,
  extent: [0, 0, 80, 80],
  buffer_size: 900,
  flushing_unit_size: 2,
  log_size: 2500,
  read_buffer_perc: 35,
  temporal_control_policy: 'TEMPORAL CONTROL FOR READS AND WRITES',
  read_temporal_control_perc: 50,
  write_temporal_control_size: 2,
  write_temporal_control_mindist: 2,
  write_temporal_control_stride: 6,
};

const TITLES: Record<string, string> = {
  rtree: 'R-tree',
  rstar: 'R*-tree',
  hilbert: 'Hilbert R-tree',
  fortree: 'FOR-tree',
  mtree: 'M-tree',
  fast: 'FAST',
  efind: 'eFIND',
};

export interface IndexType {
  name: string;
  settings: Settings;
}

function row(type: string, remark = '', changes: Settings = {}): IndexType {
  const busy = parametersOf({ type }).filter(({ key }) => key in BUSY);
  const settings = { type, ...Object.fromEntries(busy.map(({ key }) => [key, BUSY[key]])) };
  // The read buffer takes its share.
  const room = 'read_buffer_perc' in settings ? { buffer_size: 2400 } : {};
  const title = type.split('_').map((word) => TITLES[word] ?? word);
  return {
    name: title.join(' ') + remark,
    settings: { ...settings, ...room, ...changes } as Settings,
  };
}

const [splitType] = named('split_type');

/** A declared tree, store or split joins the shared suites here, with no further line. */
export const INDEX_TYPES: IndexType[] = [
  ...indexTypes().map(({ name }) => row(name)),
  row('quadtree', ' with hybrid tiles', { sdo_numtiles: 3 }),
  row('fast_rtree', ' without a log', { log_size: 0 }),
  row('efind_hilbert', ' without a log', { log_size: 0 }),
  ...methodsOf('split')
    .map(({ name }) =>
      row('rtree', ` with the ${name} split`, { split_type: splitType.kind.parse(name)! }),
    )
    .filter(({ settings }) => settings.split_type !== splitType.default),
];

/** Without the further splits, which change nothing in how an index is stored. */
export const DISTINCT_TYPES = INDEX_TYPES.filter(({ name }) => !name.endsWith('split'));

export const typeNamed = (name: string) => INDEX_TYPES.find((type) => type.name === name)!;

export const PAGE_SIZE = 256;

export const BUFFERS: Record<string, { buf_type: string; buf_size: number }> = {
  NONE: { buf_type: 'NONE', buf_size: 0 },
  LRU: { buf_type: 'LRU', buf_size: 1600 },
  HLRU: { buf_type: 'HLRU', buf_size: 1600 },
  S2Q: { buf_type: 'S2Q(100)', buf_size: 1600 },
  '2Q': { buf_type: '2Q(30, 100)', buf_size: 1600 },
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

/** Parameters, of which those of the buffer and of a device may come as groups. */
export type Changes = { buffer?: object; flash?: FlashConfig; [key: string]: unknown };

export function definitionOf(type: IndexType, changes: Changes = {}): IndexDefinition {
  const { buffer = BUFFERS.NONE, flash, ...rest } = changes;
  const storage = flash ? 'flash' : 'file';
  const given = { page_size: PAGE_SIZE, ...type.settings, ...buffer, storage, ...flash, ...rest };
  const settings = withDefaults(given as Settings);
  return {
    config: configOf(settings, 1),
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
    parameters: formatSettings(settings),
    database: 'test',
    creator: 'tester',
  };
}
