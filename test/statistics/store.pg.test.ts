import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { configure } from '../../src/extension/config/configure.js';
import { configOf } from '../../src/engine/parameters/index-config.js';
import { withDefaults } from '../../src/engine/parameters/parameters.js';
import '../../src/methods/index.js';
import {
  ACCESS_SLOTS,
  CPU_SLOTS,
  Counter,
  NO_GAUGES,
  TALLY_LENGTH,
  Timer,
  WALL_SLOTS,
} from '../../src/engine/core/counters.js';
import { IoKind } from '../../src/engine/core/meter.js';
import { BATCH_ROWS } from '../../src/extension/statistics/statement.js';
import { storeExecution, storeSnapshot } from '../../src/extension/statistics/store.js';
import { PgDatabase } from '../support/pg-database.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const backend = new PgDatabase(() => db.client());
const ATTACHED = ['IndexSnapshot', 'PrintIndex', 'FlashSimulatorStatistics', 'ReadWriteOrder'];
let ids;

beforeAll(async () => {
  ({ ids } = await configure(backend, await db.value("SELECT 'cities'::regclass::oid"), ''));
});

// Only in an empty table do rows lie in the order in which they came.
beforeEach(async () => {
  backend.warnings.length = 0;
  await db.query('TRUNCATE fds.PrintIndex');
});

/** Entries are [ref, minX, minY, maxX, maxY]. */
function node(page, height, entries, { overflowPosition = 0, values = null } = {}) {
  const refs = Int32Array.from(entries, ([ref]) => ref);
  const boxes = Float64Array.from(entries.flatMap(([, ...box]) => box));
  return {
    page,
    height,
    overflowPosition,
    entries: { count: entries.length, refs, highs: null, boxes, values },
  };
}

/** An index whose tree is made of groups, each a node and its overflow nodes. The root's is first. */
function indexOf(groups, { path = '/indices/sample', flash = {} } = {}) {
  const walk = (visitor, group = groups[0]) => {
    for (const view of group) {
      visitor.node(view);
      view.entries.refs.forEach((ref, i) => {
        visitor.entry?.(view, i);
        if (view.height > 0)
          walk(
            visitor,
            groups.find(([{ page }]) => page === ref),
          );
      });
    }
  };
  const gauges = () => ({ ...NO_GAUGES, cur_log_size: 2 ** 40 });
  const source = {
    schema_name: 'public',
    table_name: 'cities',
    column_name: 'geom',
    pk_name: 'id',
  };
  const settings = withDefaults({ type: 'rstar', storage: 'file' });
  const options = { build: 'bulk', pctfree: 10, rectangles: 'geom' };
  const definition = { ids, source, config: { ...configOf(settings, 0), flash }, options };
  function* walkInSteps(visitor) {
    yield walk(visitor);
  }
  return { path, definition, tree: { walkInSteps }, gauges };
}

const TREE = [
  [
    node(9, 1, [
      [1, 0, 0, 3, 3],
      [2, 5, 0, 6, 1],
    ]),
    node(8, 1, [[3, 7, 7, 7, 7]], { overflowPosition: 1 }),
  ],
  [
    node(1, 0, [
      [10, 0, 0, 2, 2],
      [11, 1, 1, 3, 3],
    ]),
  ],
  [node(2, 0, [[12, 5, 0, 5, 1]]), node(4, 0, [[-13, 6, 1, 6, 1]], { overflowPosition: 1 })],
  [node(3, 0, [[14, 7, 7, 7, 7]])],
];

function periodOf(changes = {}) {
  const tally = new Float64Array(TALLY_LENGTH);
  return {
    tally,
    totalTime: 1500,
    backendCpuTime: 250,
    bridgeTime: 0.000123,
    predicate: null,
    ioOrder: null,
    executionName: null,
    ...changes,
  };
}

async function rowsOf(table, id) {
  return db.column<Record<string, unknown>>(
    `SELECT to_jsonb(t) - 'pe_id' - 'rw_order' FROM fds.${table} t WHERE pe_id = $1`,
    [id],
  );
}

test('a plain store is one round trip that fills every column, with times in seconds', async () => {
  const period = periodOf();
  period.tally[Counter.reads_num] = 2 ** 53 - 1;
  period.tally[WALL_SLOTS + Timer.split] = 20;
  period.tally[CPU_SLOTS + Timer.split] = 10;
  period.tally[CPU_SLOTS + Timer.worker] = 500;
  period.tally[ACCESS_SLOTS + 1] = 6;
  backend.roundTrips = 0;
  const id = await storeExecution(backend, indexOf(TREE), period, 1, null);
  expect(backend.roundTrips).toBe(1);
  const [row] = await rowsOf('Execution', id);
  expect(Object.keys(row).filter((column) => row[column] === null)).toEqual([]);
  expect(row).toMatchObject({
    execution_name: 'Execution',
    query_predicate: 'NO PREDICATE',
    total_time: 1.5,
    total_cpu_time: 0.75,
    bridge_time: 1.23e-7,
    split_time: 0.02,
    split_cpu_time: 0.01,
    reads_num: 2 ** 53 - 1,
    cur_log_size: 2 ** 40,
    mods_pheight: [{ height: 0, nofwrites: 0 }],
    accesses_pheight: [
      { height: 0, nofreads: 0 },
      { height: 1, nofreads: 6 },
    ],
  });
  expect(await rowsOf('Results', id)).toMatchObject([
    { ...row, type: 'rstar', apath: '/indices/sample', height: null },
  ]);
});

test.each([
  [1, 0, 0, 0],
  [2, 1, 0, 0],
  [3, 0, 10, 0],
  [4, 1, 10, 0],
  [5, 0, 0, 1],
  [6, 1, 0, 1],
  [7, 0, 10, 1],
  [8, 1, 10, 1],
  [0, 0, 0, 0],
  [10, 0, 0, 0],
])('option %d stores %d snapshot, %d boxes and %d flash row', async (option, ...counts) => {
  const id = await storeExecution(backend, indexOf(TREE), periodOf(), option, null);
  for (const [i, count] of counts.entries())
    expect(await rowsOf(ATTACHED[i], id)).toHaveLength(count);
});

test('flash statistics of an index in a file give a warning instead', async () => {
  const id = await storeExecution(backend, indexOf(TREE, { flash: null }), periodOf(), 5, null);
  expect(await rowsOf('FlashSimulatorStatistics', id)).toEqual([]);
  expect(backend.warnings).toEqual([expect.stringContaining('is not on emulated flash')]);
});

test('a snapshot measures each node, and counts overflow nodes apart', async () => {
  const id = await storeExecution(backend, indexOf(TREE), periodOf(), 2, null);
  const perNode = (key, values) =>
    [9, 1, 2, 3].map((node, i) => ({ node, height: i === 0 ? 1 : 0, [key]: values[i] }));
  expect(await rowsOf('IndexSnapshot', id)).toEqual([
    {
      height: 1,
      num_int_nodes: 1,
      num_leaf_nodes: 3,
      num_entries_int_nodes: 2,
      num_entries_leaf_nodes: 4,
      num_int_o_nodes: 1,
      num_leaf_o_nodes: 1,
      num_entries_int_o_nodes: 1,
      num_entries_leaf_o_nodes: 1,
      num_nodes_pheight: [
        { height: 0, nofnodes: 3 },
        { height: 1, nofnodes: 1 },
      ],
      num_entries_pnode: perNode('nofentries', [2, 2, 1, 1]),
      coverage_area_pnode: perNode('area', [18, 9, 0, 0]),
      overlap_area_pnode: perNode('overlapped_area', [0, 2, 0, 0]),
      dead_space_pnode: perNode('dead_space_area', [8, 2, 0, 0]),
      avg_num_entries_pnode: 1.5,
      avg_coverage_area_pnode: 6.75,
      avg_overlap_area_pnode: 0.5,
      avg_dead_space_pnode: 2.5,
      figures: null,
    },
  ]);
});

test('PrintIndex lists the root and each entry, depth-first', async () => {
  const id = await storeExecution(backend, indexOf(TREE), periodOf(), 1, null);
  await storeSnapshot(backend, indexOf(TREE), id, true, null);
  const listing = `SELECT concat_ws(' ', node_id, elem_position, o_node, node_height, parent_node, ST_AsEWKT(geom))
    FROM fds.PrintIndex WHERE pe_id = $1 ORDER BY ctid`;
  expect(await db.column(listing, [id])).toEqual([
    '9 0 f 1 -1 POLYGON((0 0,0 3,6 3,6 0,0 0))',
    '1 0 f 1 9 POLYGON((0 0,0 3,3 3,3 0,0 0))',
    '10 0 f 0 1 POLYGON((0 0,0 2,2 2,2 0,0 0))',
    '11 1 f 0 1 POLYGON((1 1,1 3,3 3,3 1,1 1))',
    '2 1 f 1 9 POLYGON((5 0,5 1,6 1,6 0,5 0))',
    '12 0 f 0 2 LINESTRING(5 0,5 1)',
    '-13 0 t 0 4 POINT(6 1)',
    '8 1 t 1 -1 POINT(7 7)',
    '3 0 t 1 8 POINT(7 7)',
    '14 0 f 0 3 POINT(7 7)',
  ]);
  await expect(storeSnapshot(backend, indexOf(TREE), id, false, null)).rejects.toMatchObject({
    code: '23505',
  });
});

test('an empty index is one leaf with zero areas and no boxes', async () => {
  const id = await storeExecution(backend, indexOf([[node(0, 0, [])]]), periodOf(), 4, null);
  expect(await rowsOf('IndexSnapshot', id)).toMatchObject([
    { height: 0, num_leaf_nodes: 1, avg_coverage_area_pnode: 0, avg_dead_space_pnode: 0 },
  ]);
  expect(await rowsOf('PrintIndex', id)).toEqual([]);
});

test('Hilbert values keep 64 bits, and areas beyond a double are null', async () => {
  const values = Uint32Array.of(0, 1, 2 ** 32 - 1, 2 ** 32 - 1);
  const leaf = node(
    0,
    0,
    [
      [1, -1e308, -1e308, 1e308, 1e308],
      [2, 0, 0, 1, 1],
    ],
    { values },
  );
  const id = await storeExecution(backend, indexOf([[leaf]]), periodOf(), 4, null);
  expect(
    await db.column('SELECT hilbert_value FROM fds.PrintIndex WHERE pe_id = $1 ORDER BY ctid', [
      id,
    ]),
  ).toEqual(['18446744073709551615', '1', '18446744073709551615']);
  expect(await rowsOf('IndexSnapshot', id)).toMatchObject([
    {
      coverage_area_pnode: [{ area: null }],
      avg_dead_space_pnode: null,
      avg_overlap_area_pnode: 2,
    },
  ]);
});

test('the order of I/O is kept across batches, in local time', async () => {
  const pages = Array.from({ length: BATCH_ROWS + 1 }, (_, i) => BATCH_ROWS - i);
  const noon = Date.UTC(2024, 0, 1, 12);
  const ioOrder = Float64Array.from(
    pages.flatMap((page) => [page === 0 ? IoKind.write : IoKind.read, page, noon + 0.125]),
  );
  await db.query("SET timezone = 'Asia/Tokyo'");
  const id = await storeExecution(backend, indexOf(TREE), periodOf({ ioOrder }), 1, null);
  await db.query('RESET timezone');
  const rows = await db.query(
    'SELECT page_id, op_type, op_timestamp::text FROM fds.ReadWriteOrder WHERE pe_id = $1 ORDER BY rw_order',
    [id],
  );
  expect(rows.map((row) => row.page_id)).toEqual(pages);
  expect(rows.slice(-2)).toEqual([
    { page_id: 1, op_type: 'READ', op_timestamp: '2024-01-01 21:00:00.000125' },
    { page_id: 0, op_type: 'WRITE', op_timestamp: '2024-01-01 21:00:00.000125' },
  ]);
});

test.each(['on', 'off'])(
  'a script stores the same rows whatever the names hold, with standard_conforming_strings %s',
  async (setting) => {
    const name = `it's \\ "$1::text" :PORT\r\n\\echo é 日本 $$`;
    const index = indexOf(TREE, { path: `/${name}/${name}` });
    const period = periodOf({
      executionName: name,
      predicate: 'MEET',
      ioOrder: Float64Array.of(IoKind.read, 3, 1e12),
    });
    const direct = await storeExecution(backend, index, period, 8, null);

    let script = `SET search_path = ''; SET client_encoding = 'LATIN1'; SET standard_conforming_strings = ${setting};\n`;
    const storing = storeExecution(backend, index, period, 8, (sql) => (script += sql));
    expect(await storing).toBe(-1);
    expect(script).toMatch(/COMMIT;\n$/);
    await db.psql([], script);
    for (const table of ['Execution', ...ATTACHED]) {
      expect(await rowsOf(table, direct + 1)).toEqual(await rowsOf(table, direct));
    }
    expect(await rowsOf('Results', direct)).toMatchObject([
      { execution_name: name, apath: index.path },
    ]);
  },
);

test('a script takes the default name in force when it is loaded, and a snapshot its given id', async () => {
  const earlier = await storeExecution(backend, indexOf(TREE), periodOf(), 1, null);
  let script = '';
  await storeExecution(backend, indexOf(TREE), periodOf(), 1, (sql) => (script += sql));
  await storeSnapshot(backend, indexOf(TREE), earlier, false, (sql) => (script += sql));
  await db.query(`SELECT fds._set_default_execution_name('later'); ${script}`);
  await db.query("SELECT fds._set_default_execution_name('Execution')");
  expect(await rowsOf('Results', earlier)).toMatchObject([
    { execution_name: 'Execution', height: 1 },
  ]);
  expect(await rowsOf('Results', earlier + 1)).toMatchObject([
    { execution_name: 'later', height: null },
  ]);
});
