/** The very same SQL on two copies of the cities, one indexed USING festival and one USING gist. */
import assert from 'node:assert/strict';
import type { Bench } from './bench.js';
import { Contest, EVERY_135TH, PROBES, WINDOW } from './contest.js';

type Method = 'festival' | 'gist';
type Sql = (method: Method) => string;

const CREATE = '`CREATE INDEX`';
const INSERT = '`INSERT … SELECT`';
const QUERIES: [name: string, target: number | null, sql: Sql][] = [
  [
    'Windows, `ST_Intersects`',
    1.1,
    (method) =>
      `SELECT count(*) ${PROBES} JOIN ${method}_read c ON ST_Intersects(${WINDOW}, c.geom) ${EVERY_135TH}`,
  ],
  [
    'Windows, `&&`',
    null,
    (method) =>
      `SELECT count(*) ${PROBES} JOIN ${method}_read c ON c.geom && ${WINDOW} ${EVERY_135TH}`,
  ],
  [
    'Nearest, `<->`, k = 10',
    1.2,
    (method) =>
      `SELECT count(*) ${PROBES}, LATERAL (
        SELECT id, geom FROM ${method}_read c ORDER BY c.geom <-> w.geom LIMIT 10) n ${EVERY_135TH}`,
  ],
];

export async function sameSql(bench: Bench): Promise<void> {
  const contest = new Contest(bench, 'The same SQL');
  if (!contest.wants(CREATE, INSERT, ...QUERIES.map(([name]) => name))) return;
  // Both sides then sync what they must to survive a power cut.
  await bench.restart({ fsync: true });
  for (const method of ['festival', 'gist']) {
    await bench.client.query(`
      CREATE TABLE ${method}_read AS TABLE cities;
      CREATE TABLE ${method}_written (LIKE cities);
      CREATE INDEX ${method}_index ON ${method}_read USING ${method} (geom);
      CREATE INDEX ON ${method}_written USING ${method} (geom)`);
  }
  await bench.client.query('VACUUM FREEZE ANALYZE festival_read, gist_read');

  const measure = (name: string, target: number, sql: Sql, before: Sql): Promise<void> => {
    const side = (method: Method) => bench.costOf(sql(method), before(method));
    return contest.measure(name, target, side('festival'), side('gist'));
  };
  await measure(
    CREATE,
    0.7,
    (method) => `CREATE INDEX ${method}_index ON ${method}_read USING ${method} (geom)`,
    (method) => `DROP INDEX ${method}_index`,
  );
  await measure(
    INSERT,
    0.9,
    (method) => `INSERT INTO ${method}_written TABLE cities`,
    (method) => `TRUNCATE ${method}_written`,
  );
  for (const [name, target, sql] of QUERIES) {
    for (const method of ['festival', 'gist'] as const) {
      const plan = JSON.stringify(await bench.value(`EXPLAIN (FORMAT JSON) ${sql(method)}`));
      assert(plan.includes(`${method}_index`), `${name} does not use the index`);
    }
    await contest.query(name, target, sql('festival'), sql('gist'));
  }
  await bench.client.query('DROP TABLE festival_read, festival_written, gist_read, gist_written');
  await bench.restart({ fsync: false });
}
