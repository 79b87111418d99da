/** The work whose counts are pinned. It uses only SQL, so it runs on a release as on today's code. */
import type pg from 'pg';
import {
  BOX_TREES,
  EFIND_TYPES,
  FAST_TYPES,
  FLASH_AWARE_TYPES,
  TYPES,
  createTable,
  rows,
  sourceFor,
} from './data.js';

/** Every way of giving each key one of its values. */
function grid(choices: Record<string, (string | number)[]>) {
  return Object.entries(choices).reduce(
    (all, [key, values]) =>
      all.flatMap((start) => values.map((v) => `${start} ${key}=${v}`.trim())),
    [''],
  );
}

const BUFFERS = ['lru', 'hlru', 's2q(50)', '2q(25,50)'];
const EFIND_FLUSHING = [
  '',
  '_time',
  '_time_height',
  '_time_height_area',
  '_time_height_area_overlap',
];

/** Small pages and buffers, so that a few hundred rows split, evict, flush, compact and erase. */
function complete(parameters: string) {
  const has = (text: string) => parameters.includes(text);
  return [
    parameters,
    !has('page_size') && 'page_size=512',
    !has('build') && 'build=insert',
    has('buf_type') ? 'buf_size=8kB' : 'buf_type=none',
    FLASH_AWARE_TYPES.some(has) && !has('buffer_size') && 'buffer_size=8kB flushing_unit_size=3',
    (has('fast_') || has('efind_')) && !has('log_size') && 'log_size=32kB',
    has('=flash') && 'page_size1=512 page_count_per_block=8 block_count=40',
  ]
    .filter(Boolean)
    .join(' ');
}

export const CONFIGURATIONS = [
  ...[
    grid({ type: TYPES, build: ['bulk', 'insert'], storage: ['file', 'flash'] }),
    grid({
      type: ['rtree'],
      split_type: ['exponential', 'linear', 'rstartree', 'greene', 'angtan'],
    }),
    grid({ type: ['rstar'], reinsertion_type: ['far'], max_neighbors_exam: [0, 4] }),
    grid({ type: ['hilbert'], order_splitting_policy: [1, 3] }),
    grid({ type: BOX_TREES, min_fill_leaf_nodes: [20], max_fill_int_nodes: [60] }),
    grid({ type: ['rstar', 'fast_rtree', 'efind_hilbert'], buf_type: BUFFERS }),
    grid({ type: ['fortree', 'mtree', 'quadtree'], buf_type: ['hlru'] }),
    grid({ type: FAST_TYPES, flushing_policy: ['flush_all', 'random', 'fast'] }),
    // Only where units wait for long does FAST* choose otherwise than FAST.
    grid({
      type: ['fast_rtree', 'fast_rstar'],
      flushing_policy: ['fast', 'fast_star'],
      buffer_size: ['12kB'],
      flushing_unit_size: [1],
    }),
    grid({
      type: ['efind_rtree'],
      temporal_control_policy: ['writes'],
      write_temporal_control_mindist: [1],
      write_temporal_control_stride: [25],
      write_temporal_control_size: [1],
      timestamp_percentage: [30],
    }),
    grid({ type: ['fast_rtree', 'efind_rtree'], log_size: [0] }),
    grid({ type: ['fortree'], ratio_flushing: [0, 60], y: [2] }),
    grid({ type: ['efind_rtree'], flushing_policy: EFIND_FLUSHING.map((words) => `mod${words}`) }),
    grid({ type: EFIND_TYPES.slice(1), flushing_policy: ['mod_time_height_area_overlap'] }),
    grid({
      type: ['efind_rstar'],
      read_buffer_policy: ['none', 'lru', 'hlru'],
      temporal_control_policy: ['none', 'writes'],
      write_temporal_control_mindist: [2],
      write_temporal_control_stride: [12],
    }),
    grid({
      type: ['efind_rtree'],
      read_buffer_policy: ['lru', 'hlru', 's2q', '2q(30)'],
      read_buffer_perc: [50],
      temporal_control_policy: ['reads', 'reads_and_writes'],
      read_temporal_control_perc: [50],
    }),
    grid({
      type: ['mtree'],
      promotion: ['mmrad', 'mlb_dist', 'random'],
      distribution: ['hyperplane', 'balanced'],
    }),
    grid({ type: ['quadtree'], sdo_level: [5], sdo_numtiles: [0, 4] }),
  ]
    .flat()
    .map(complete),
  ...grid({ type: TYPES }),
];

const INDEX = "'pinned'";
const ROWS = 400;

export const TABLES = [
  ...(['shapes', 'places'] as const).flatMap((kind) => [
    createTable(kind, rows(kind, 1, ROWS)),
    createTable(`moved_${kind}`, rows(kind, 1, ROWS, 10)),
  ]),
  createTable('windows', rows('windows', 1, 12, 20)),
].join('\n');

/** One call for each row, in the order of their keys. */
const forEach = (query: string, call: string) =>
  `DO $$ DECLARE r record; BEGIN FOR r IN ${query} ORDER BY id LOOP PERFORM ${call}; END LOOP; END $$;`;

function steps(parameters: string) {
  const source = sourceFor(parameters);
  const both = `SELECT id, s.geom, m.geom AS moved FROM ${source} s JOIN moved_${source} m USING (id)`;
  const windows = (call: string) => forEach('SELECT * FROM windows', call);
  return {
    build: `SELECT FT_CreateIndex(${INDEX}, '${source}', '${parameters}');`,
    queries:
      windows(`FT_QuerySpatialIndex(${INDEX}, 2, r.geom, (ARRAY[1, 1, 7, 5])[1 + r.id % 4])`) +
      windows(`FT_Nearest(${INDEX}, ST_PointN(ST_ExteriorRing(r.geom), 1), 5)`) +
      `SELECT count(*) FROM FT_SpatialJoin(${INDEX}, 'windows');`,
    deletes: forEach(`${both} WHERE id % 3 = 0`, `FT_Delete(${INDEX}, r.id, r.geom)`),
    updates:
      'SELECT FT_CollectOrderOfReadWrite();' +
      forEach(`${both} WHERE id % 6 = 1`, `FT_Update(${INDEX}, r.id, r.geom, r.id, r.moved)`),
    flush: `SELECT FT_ApplyAllModificationsForFAI(${INDEX}), FT_ApplyAllModificationsFromBuffer(${INDEX});`,
  };
}

/** Averages and areas are left out with the times: they are not counts. */
const COUNTS = `
  SELECT (SELECT jsonb_object_agg(key, value)
          FROM jsonb_each(to_jsonb(e) || coalesce(to_jsonb(f), '{}') || to_jsonb(s))
          WHERE key !~ '_time$|_id$|_pnode$|^execution_name$')
    || jsonb_build_object('page_order', (
      SELECT left(md5(string_agg(op_type || page_id, ' ' ORDER BY rw_order)), 8)
      FROM fds.ReadWriteOrder o WHERE o.pe_id = e.pe_id)) AS counts
  FROM fds.Execution e JOIN fds.IndexSnapshot s USING (pe_id)
  LEFT JOIN fds.FlashSimulatorStatistics f USING (pe_id) ORDER BY pe_id`;

/** Each step's counters by name, as text. A NULL is the empty text. */
export async function measure(client: pg.ClientBase, parameters: string) {
  const option = parameters.includes('storage=flash') ? 6 : 2;
  const work = Object.entries(steps(parameters));
  await client.query('BEGIN; SET LOCAL festival.seed = 7');
  try {
    for (const [, sql] of work) {
      await client.query(`SELECT FT_StartCollectStatistics(); ${sql}
        SELECT FT_StoreStatisticalData(${INDEX}, ${option})`);
    }
    const stored = (await client.query(COUNTS)).rows;
    return work.map(([step], i): Record<string, string> => {
      const counts = Object.entries(stored[i].counts).map(([name, value]) => [
        name,
        typeof value === 'object' && value !== null ? JSON.stringify(value) : `${value ?? ''}`,
      ]);
      return { parameters, step, ...Object.fromEntries(counts) };
    });
  } finally {
    await client.query(`ROLLBACK; SELECT FT_DropIndex(${INDEX}, true)`);
  }
}
