/** What the bridge, durability and a second connection cost. */
import { type Bench, heading, median, row, timed } from './bench.js';
import { build } from './versus-postgis.js';

const CALLS = 50_000;
const CITIES = 135_233;

async function durability(bench: Bench): Promise<void> {
  heading('Durability', 'Work', '`off`', '`process`', '`sync`');
  const atEachLevel = async (sql: string, before = ''): Promise<number[]> => {
    const levels = ['off', 'process', 'sync'].map((level) =>
      bench.sql(sql, `SET festival.durability = ${level}; ${before}`),
    );
    return (await bench.alternate(...levels)).map(median);
  };
  row('Build: quadratic, unbuffered, ms', ...(await atEachLevel(build(1, 1))));
  row('Build: eFIND R-tree, ms', ...(await atEachLevel(build(8, 1))));
  for (const [name, type] of [
    ['quadratic', 1],
    ['eFIND R-tree', 8],
  ] as const) {
    const times = await atEachLevel(
      "SELECT count(FT_Insert('built', id, geom)) FROM cities WHERE id <= 10000",
      `SELECT FT_CreateEmptySpatialIndex(${type}, 'built', 1, 1, ${type}, 1)`,
    );
    row(`\`FT_Insert\`: ${name}, µs`, ...times.map((ms) => ms / 10));
  }
  await bench.client.query('RESET festival.durability');
}

export async function overheads(bench: Bench): Promise<void> {
  if (bench.only.test('durability')) await durability(bench);
  if (!bench.only.test('bridge')) return;

  heading('The bridge and the pool', 'Measure', 'Value');
  const [trips] = await bench.alternate(
    bench.sql(
      `SELECT count(FT_Insert('built', n, 'POINT EMPTY')) FROM generate_series(1, ${CALLS}) n`,
      "SELECT FT_CreateEmptySpatialIndex(1, 'built', 1, 1, 1, 1)",
    ),
  );
  row('Round trip of a call that does nothing, µs', (1000 * median(trips)) / CALLS);

  // New indices go to each worker in turn.
  await bench.restart();
  const other = await bench.connect();
  const both = timed(() =>
    Promise.all([bench.client.query(build(1, 1, 'one')), other.query(build(1, 1, 'two'))]),
  );
  const [, alone, ratio] = await bench.compare(both, bench.sql(build(1, 1, 'one')));
  await other.end();
  row('One unbuffered build, µs a row', (1000 * alone) / CITIES);
  row('Two builds at once, over one', ratio);
}
