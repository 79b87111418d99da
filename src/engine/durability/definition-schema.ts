/** The shape of an IndexDefinition as read from a header. `validateConfig` judges the values. */
import { z } from 'zod';
import type { IndexDefinition } from '../core/configuration.js';

const number = z.number();
const text = z.string();

export const extentSchema = z.tuple([number, number, number, number]);

const occupancy = z.looseObject({
  min_fill_int_nodes: number,
  min_fill_leaf_nodes: number,
  max_fill_int_nodes: number,
  max_fill_leaf_nodes: number,
});

const tree = z.discriminatedUnion('kind', [
  occupancy.extend({
    kind: z.literal('rtree'),
    split_type: z.enum([
      'EXPONENTIAL',
      'LINEAR',
      'QUADRATIC',
      'RSTARTREE SPLIT',
      'GREENE SPLIT',
      'ANGTAN SPLIT',
    ]),
  }),
  occupancy.extend({
    kind: z.literal('rstar'),
    reinsertion_perc_internal_node: number,
    reinsertion_perc_leaf_node: number,
    reinsertion_type: z.enum(['FAR REINSERT', 'CLOSE REINSERT']),
    max_neighbors_exam: number,
  }),
  occupancy.extend({ kind: z.literal('hilbert'), order_splitting_policy: number }),
  occupancy.extend({ kind: z.literal('fortree'), x: number, y: number }),
  occupancy.extend({
    kind: z.literal('mtree'),
    metric: z.enum(['L2', 'L1', 'LINF', 'HAVERSINE']),
    dims: number,
    quantisation: z.object({ min: number, max: number, steps: number }).nullable(),
    promotion: z.enum(['MMRAD', 'MLB_DIST', 'RANDOM']),
    distribution: z.enum(['HYPERPLANE', 'BALANCED']),
  }),
  occupancy.extend({
    kind: z.literal('quadtree'),
    sdo_level: number,
    sdo_numtiles: number,
    extent: extentSchema,
  }),
]);

const writeBuffer = z.looseObject({ buffer_size: number, flushing_unit_size: number });

const store = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('plain') }),
  writeBuffer.extend({
    kind: z.literal('fast'),
    flushing_policy: z.enum([
      'FLUSH ALL',
      'RANDOM FLUSH',
      'FAST FLUSHING POLICY',
      'FAST STAR FLUSHING POLICY',
    ]),
    log_size: number,
    // The headers of 0.1.0 lack it.
    changes_per_tick: number.default(100),
  }),
  writeBuffer.extend({
    kind: z.literal('efind'),
    read_buffer_perc: number,
    readControl: z.boolean(),
    writeControl: z.boolean(),
    read_temporal_control_perc: number,
    write_temporal_control_size: number,
    write_temporal_control_mindist: number,
    write_temporal_control_stride: number,
    timestamp_percentage: number,
    flushing_policy: z.enum([
      'EFIND FLUSH MOD',
      'EFIND FLUSH MOD TIME',
      'EFIND FLUSH MOD TIME HEIGHT',
      'EFIND FLUSH MOD TIME HEIGHT AREA',
      'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP',
    ]),
    readBuffer: z.union([
      z.object({ policy: z.enum(['NONE', 'LRU', 'HLRU', 'S2Q']) }),
      z.object({ policy: z.literal('2Q'), fifoPercent: number }),
    ]),
    log_size: number,
  }),
  writeBuffer.extend({ kind: z.literal('for'), ratio_flushing: number }),
]);

const buffer = z.union([
  z.object({ buf_size: number, policy: z.enum(['NONE', 'LRU', 'HLRU']) }),
  z.object({ buf_size: number, policy: z.literal('S2Q'), historyPercent: number }),
  z.object({
    buf_size: number,
    policy: z.literal('2Q'),
    probationPercent: number,
    historyPercent: number,
  }),
]);

const flash = z.looseObject({
  nand_device_type: z.literal([3, 4]),
  block_count: number,
  page_count_per_block: number,
  page_size1: number,
  page_size2: number,
  erase_limitation: number,
  read_random_time: number,
  read_serial_time: number,
  program_time: number,
  erase_time: number,
  device_fill: number.optional(),
  map_list_size: number,
  wear_leveling_threshold: number,
});

export const definitionSchema: z.ZodType<IndexDefinition> = z.looseObject({
  config: z.looseObject({
    index_type: number,
    page_size: number,
    io_access: z.enum(['NORMAL ACCESS', 'DIRECT ACCESS']),
    refinement_type: z.enum(['ONLY GEOS', 'GEOS AND POSTGIS']),
    tree,
    store,
    buffer,
    flash: flash.nullable(),
    seed: number,
  }),
  ids: z.object({ src_id: number, bc_id: number, sc_id: number, buf_id: number }),
  source: z.object({ schema_name: text, table_name: text, column_name: text, pk_name: text }),
  content: z.enum(['geometry', 'vector']),
  options: z.looseObject({
    build: z.enum(['bulk', 'insert', 'empty']),
    pctfree: number,
    layer_gtype: text.nullable(),
    max_mem_mb: number,
    skip_nonindexable: z.boolean(),
  }),
  parameters: text,
  database: text,
  creator: text,
  origin: z
    .looseObject({
      system: text,
      timeline: number,
      database: number,
      creator: number,
      relation: number,
      column: number,
      key: number,
    })
    .optional(),
});
