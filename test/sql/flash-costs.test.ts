import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { expectError, expectSound } from '../support/workloads.js';

const db = useDatabase();
let indices = 0;

beforeAll(() =>
  db.query(`
    SET festival.index_directory = '${db.directory}';
    CREATE TABLE spots AS
      SELECT id, ST_MakePoint(id * 7919 % 1009, id * 104729 % 997) AS geom
      FROM generate_series(1, 1000) id;
    ALTER TABLE spots ADD PRIMARY KEY (id)`),
);

/** The row of Results for some work. */
async function measure(name, sql) {
  await db.query(`SELECT FT_StartCollectStatistics(); ${sql}`);
  const id = await db.value(`SELECT FT_StoreStatisticalData('${name}', 6)`);
  return db.value(`SELECT to_jsonb(r) FROM fds.Results r WHERE pe_id = ${id}`);
}

async function build(parameters) {
  const name = `index_${indices++}`;
  const create = `SELECT FT_CreateIndex('${name}', 'spots', 'buf_type=none ${parameters}')`;
  return { ...(await measure(name, create)), name };
}

describe('pages', () => {
  test('are the same on a file and on flash, however requests group them', async () => {
    const fast = 'type=fast_rtree page_size=512 buffer_size=16384 build=insert';
    const [file, flash] = [await build(fast), await build(`${fast} storage=flash`)];
    expect(file.writes_num).toBeLessThan(flash.writes_num);
    expect(file.pages_written).toBe(flash.writes_num);
    expect(flash.pages_written).toBe(flash.writes_num);
    expect(file.pages_read).toBeGreaterThan(0);
    expect([file.pages_read, flash.pages_read]).toEqual([file.reads_num, file.reads_num]);
  });

  test('of a bulk build are the nodes of its tree', async () => {
    const built = await measure(
      'bulk',
      `SELECT FT_CreateIndex('bulk', 'spots', 'page_size=512');
       SELECT FT_ApplyAllModificationsFromBuffer('bulk')`,
    );
    const nodes = built.num_int_nodes + built.num_leaf_nodes;
    expect(built.writes_num).toBeLessThan(nodes / 10);
    const summary = `SELECT to_jsonb(s) FROM fds.Summary s WHERE pe_id = ${built.pe_id}`;
    expect(await db.value(summary)).toMatchObject({ pages_written: nodes, node_accesses: nodes });
  });
});

describe.each(['fast_rtree', 'efind_rtree'])('the log of %s', (type) => {
  const parameters = `type=${type} storage=flash page_size=512 buffer_size=16kB build=insert`;
  const logOf = (row) => [row.log_read_count, row.log_write_count, row.log_latency];
  const insert = (name) =>
    measure(name, `SELECT FT_Insert('${name}', 5000 + id, geom) FROM spots WHERE id <= 100`);

  test('costs its bytes in a build, and a flash page more for each change', async () => {
    const built = await build(parameters);
    const pages = Math.ceil(built.cur_log_size / 2048);
    const erases = Math.floor(pages / 64);
    expect(erases).toBeGreaterThan(0);
    expect(logOf(built)).toEqual([0, pages, 200 * pages + 1500 * erases]);
    const changed = await insert(built.name);
    const filled = Math.floor(changed.cur_log_size / 2048) - Math.floor(built.cur_log_size / 2048);
    expect(changed.log_write_count).toBe(100 + filled);
  });

  test('costs reads when compacted, whatever the durability', async () => {
    const costs = [];
    for (const durability of ['sync', 'off']) {
      await db.query(`SET festival.durability = '${durability}'`);
      const built = await build(`${parameters} log_size=32kB`);
      expect(built.log_read_count).toBeGreaterThan(16);
      costs.push([logOf(built), logOf(await insert(built.name))]);
    }
    await db.query('RESET festival.durability');
    expect(costs[0]).toEqual(costs[1]);
  });

  test('costs nothing if there is none', async () => {
    expect(logOf(await build(`${parameters} log_size=0`))).toEqual([0, 0, 0]);
  });
});

describe('device_fill', () => {
  const RTREE = 'storage=flash page_size=2048 build=insert';

  test('makes the same writes dearer, on a default device with the same room', async () => {
    const [blank, aged] = [await build(RTREE), await build(`${RTREE} device_fill=80`)];
    expect(blank).toMatchObject({ device_fill: 0, write_amplification: 1, log_latency: 0 });
    expect(aged).toMatchObject({
      device_fill: 80,
      block_count: 5 * blank.block_count,
      pages_written: blank.pages_written,
      write_amplification: aged.write_count / aged.pages_written,
    });
    expect(aged.write_amplification).toBeGreaterThan(2);
    const wear = await db.value(
      `SELECT sum(n)::int FROM FT_FlashWear('${aged.name}') w (block, n)`,
    );
    expect(wear).toBe(aged.erase_count);
    await expectSound(db, aged.name);
  });

  test('labels results even after its row is edited, and lasts through a rebuild', async () => {
    const { name } = await build('storage=flash device_fill=33');
    await db.query('UPDATE fds.VirtualFlashDevice SET device_fill = 34 WHERE device_fill = 33');
    expect(await measure(name, '')).toMatchObject({ device_fill: 33 });
    const rebuilt = await db.value(`SELECT parameters FROM FT_RebuildIndex('${name}')`);
    expect(rebuilt).toContain('device_fill=33');
  });

  test('is named when it leaves the index too little room', () =>
    expectError(
      build(`${RTREE} block_count=3 device_fill=95`),
      '53100',
      /is full\n.*device_fill=95.* leaves 6 for the index.*\n.*smaller device_fill/,
    ));
});
