/** Holds the answers of index scans against those of a sequential scan. */
import { expect } from '@jest/globals';
import type pg from 'pg';

/** `g` is the row's value, and `q` the probe's. */
export interface Questions {
  conditions: string[];
  orderings: string[];
}

const operators = (names: string) => names.split(' ').map((name) => `g ${name} q`);

export const PLANAR: Questions = {
  conditions: [
    ...operators('&& ~= ~ @ << &< &> >> <<| &<| |&> |>>'),
    'q ~ g',
    'g &> q AND g &<| q',
    'g && q AND g && ST_MakePoint(1, 1)',
  ],
  orderings: operators('<-> <#>'),
};
export const SPATIAL: Questions = {
  conditions: operators('&&& ~~= ~~ @@'),
  // PostGIS 3.3 crashes, with no index at all, if both have M and one of them is empty.
  orderings: ['g <<->> ST_Force2D(q)', 'g <<->> ST_Force3DZ(q)'],
};
export const GLOBE: Questions = {
  conditions: ['g && q', 'g && _ST_Expand(q, 2e6)', 'g && _ST_Expand(q, 1)'],
  orderings: operators('<->'),
};

const SCANS = ['seqscan', 'indexscan', 'bitmapscan'] as const;
type Scan = (typeof SCANS)[number];

export const only = (scan: Scan) =>
  SCANS.map((other) => `SET enable_${other} = ${other === scan};`).join(' ');

export async function rowsOf(client: pg.Client, sql: string) {
  const result = await client.query(sql);
  return [result].flat().at(-1)!.rows;
}

export async function planOf(client: pg.Client, query: string, settings = '') {
  const lines = await rowsOf(client, `${settings} EXPLAIN (COSTS OFF) ${query}`);
  return lines.map((line) => line['QUERY PLAN']).join('\n');
}

/** Makes a table of `id` and of one column, whose values the expression gives. */
export async function fill(
  client: pg.Client,
  table: string,
  column: string,
  count: number,
  value: () => string,
) {
  const rows = Array.from({ length: count }, (_, id) => `(${id}, ${value()})`);
  await client.query(`DROP TABLE IF EXISTS ${table};
    CREATE TABLE ${table} (id, ${column}) AS VALUES ${rows}`);
}

const forEachProbe = (probes: string, answer: string) =>
  `SELECT q::text AS probe, ARRAY(${answer})::text[] AS answer FROM ${probes} p ORDER BY p.id`;

/** Returns how many values the answers had, so that a test can tell that they were not all empty. */
export async function expectSameAnswers(
  client: pg.Client,
  table: string,
  probes: string,
  { conditions, orderings }: Questions,
) {
  let values = 0;
  async function compare(answer: string, scans: Scan[], node: RegExp) {
    const query = forEachProbe(probes, answer);
    const truth = await rowsOf(client, only('seqscan') + query);
    for (const row of truth) values += row.answer.length;
    for (const scan of scans) {
      expect(await planOf(client, query, only(scan))).toMatch(node);
      expect({ scan, query, rows: await rowsOf(client, query) }).toEqual({
        scan,
        query,
        rows: truth,
      });
    }
  }
  for (const condition of conditions) {
    const answer = `SELECT id FROM ${table} WHERE ${condition} ORDER BY id`;
    await compare(answer, ['indexscan', 'bitmapscan'], /Index Cond/);
  }
  for (const ordering of orderings) {
    const answer = `SELECT (${ordering})::text FROM ${table}`;
    await compare(`${answer} ORDER BY ${ordering}`, ['indexscan'], /Order By/);
    for (const condition of conditions.slice(0, 2)) {
      await compare(
        `${answer} WHERE ${condition} ORDER BY ${ordering} LIMIT 20`,
        ['indexscan'],
        /Index Cond/,
      );
    }
  }
  await client.query(SCANS.map((scan) => `RESET enable_${scan}`).join(';'));
  return values;
}
