/** Time and memory on many more rows than the cities. */
import fs from 'node:fs';
import { type Bench, heading, median, row } from './bench.js';
import { build } from './versus-postgis.js';

/** The cities `times` over, each copy moved a little. */
function copies(times: number): string {
  return `SELECT id + 135233 * n AS id, ST_Translate(geom, 0.013 * n, 0.007 * n) AS geom
          FROM generate_series(0, ${times - 1}) n, LATERAL (SELECT * FROM cities OFFSET 0) c ORDER BY 1`;
}

/** The pool's peak resident memory above that of a new pool, and the peak itself, in MB. */
async function memoryOf(
  bench: Bench,
  work: () => Promise<unknown>,
): Promise<[growth: number, peak: number]> {
  await bench.restart();
  const status = `/proc/${bench.server.poolPid()}/status`;
  const megabytes = (field: string): number =>
    Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(status, 'utf8'))![1]) / 1024;
  const idle = megabytes('VmRSS');
  await work();
  return [megabytes('VmHWM') - idle, megabytes('VmHWM')];
}

export async function scaling(bench: Bench): Promise<void> {
  if (!bench.only.test('scaling')) return;
  await bench.client.query(`
    CREATE TABLE tenfold AS ${copies(10)}; ALTER TABLE tenfold ADD PRIMARY KEY (id);
    INSERT INTO fds.Source VALUES (10, 'public', 'tenfold', 'geom', 'id');
    CREATE UNLOGGED TABLE five_million AS ${copies(37)}`);
  await bench.client.query('VACUUM FREEZE ANALYZE');
  const bulk = (table: string, more = ''): string =>
    `SELECT FT_CreateIndex('large', '${table}', 'overwrite=true ${more}')`;

  heading('Ten times the rows', 'Build', 'ms', 'Times the cities', 'Memory growth, MB', 'Peak, MB');
  for (const [name, small, large] of [
    ['quadratic, unbuffered', build(1, 1, 'large'), build(1, 1, 'large', 10)],
    ['R\\*-tree, LRU', build(2, 2, 'large'), build(2, 2, 'large', 10)],
    ['FAST R-tree', build(4, 1, 'large'), build(4, 1, 'large', 10)],
    ['eFIND R-tree', build(8, 1, 'large'), build(8, 1, 'large', 10)],
    ['FOR-tree', build(7, 1, 'large'), build(7, 1, 'large', 10)],
    ['bulk', bulk('cities'), bulk('tenfold')],
  ]) {
    let time = 0;
    const memory = await memoryOf(bench, async () => void (time = await bench.sql(large)()));
    const times = [];
    for (let round = 0; round < 3; round++) times.push(await bench.sql(small)());
    row(name, time, time / median(times), ...memory);
  }

  heading('Memory', 'Work', 'Memory growth, MB', 'Peak, MB');
  await bench.client.query(bulk('tenfold'));
  for (const [name, sql] of [
    [
      'A query that returns 1.35 million rows',
      "SELECT count(geo) FROM FT_QuerySpatialIndex('large', 2, ST_MakeEnvelope(-200, -99, 200, 99), 1)",
    ],
    ['Bulk-loading 5 million points, `max_mem_mb=64`', bulk('five_million', 'max_mem_mb=64')],
  ]) {
    row(name, ...(await memoryOf(bench, bench.sql(sql))));
  }
}
