import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';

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
