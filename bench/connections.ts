/** What many busy connections get done, and what the pool costs when none is busy. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Bench, heading, median, processorTime, row, timed } from './bench.js';

const CONNECTIONS = 16;
const INDICES = 4;
const IDLE_MS = 5000;

const WORK: [name: string, calls: number, sql: (index: number, rows: string) => string][] = [
  [
    '`FT_Insert`',
    2000,
    (index, rows) => `SELECT count(FT_Insert('written${index}', id, geom)) FROM ${rows} w`,
  ],
  [
    'Small refined windows',
    300,
    (index, rows) =>
      `SELECT count(*) FROM ${rows} w, FT_QuerySpatialIndex('read${index}', 2, ST_Expand(w.geom, 0.1), 1)`,
  ],
];

export async function connections(bench: Bench): Promise<void> {
  if (!bench.only.test('connections')) return;
  heading(`${CONNECTIONS} connections`, 'Work', 'Calls a second', 'Range');
  for (let index = 0; index < INDICES; index++) {
    await bench.client.query(`SELECT FT_CreateIndex('read${index}', 'cities'),
      FT_CreateIndex('written${index}', 'cities', 'type=rtree build=empty')`);
  }
  const clients = await Promise.all(Array.from({ length: CONNECTIONS }, () => bench.connect()));
  for (const [name, calls, sql] of WORK) {
    const rowsOf = (i: number): string =>
      `(SELECT * FROM cities WHERE id > ${i * calls} ORDER BY id LIMIT ${calls})`;
    const [times] = await bench.alternate(
      timed(() =>
        Promise.all(clients.map((client, i) => client.query(sql(i % INDICES, rowsOf(i))))),
      ),
    );
    const rates = times.map((ms) => Number(((1000 * CONNECTIONS * calls) / ms).toPrecision(3)));
    row(name, median(rates), `${Math.min(...rates)}–${Math.max(...rates)}`);
  }

  // The collector and the compiler finish what the work began.
  await sleep(3 * IDLE_MS);
  const pool = bench.server.poolPid();
  const before = processorTime(pool);
  await sleep(IDLE_MS);
  const used = (processorTime(pool) - before).toFixed(1);
  console.log(`\nWith the connections idle, the pool used ${used} ms of CPU in ${IDLE_MS} ms.`);
  await Promise.all(clients.map((client) => client.end()));
}
