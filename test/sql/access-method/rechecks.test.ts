/** When a plain scan has the executor test its condition again, and when the filter is enough. */
import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';
import { only, planOf, rowsOf } from './answers-scans.js';

const db = useDatabase();
/** Row 0 is nearer to it than the margin of a search, and farther than PostGIS's rounding. */
const WINDOW = 'ST_MakeEnvelope(1, 1, 1024, 1024)';

beforeAll(() =>
  db.query(`
    CREATE TABLE t AS SELECT id, ST_MakePoint(10 * id, 10 * id) AS geom FROM generate_series(1, 200) id
      UNION ALL SELECT 0, ST_MakePoint(1024.0002, 5);
    CREATE TABLE listing AS TABLE t UNION ALL SELECT -1, ST_MakePoint(1e300, 1e300);
    CREATE INDEX t_ix ON t USING festival (geom);
    CREATE INDEX ON listing USING festival (geom);
    CREATE FUNCTION noted(g geometry) RETURNS geometry LANGUAGE plpgsql STABLE
      AS 'BEGIN RAISE NOTICE ''evaluated''; RETURN g; END'`),
);

async function idsBy(scan, table, condition) {
  const client = await db.client();
  const query = `SELECT id FROM ${table} WHERE ${condition} ORDER BY id`;
  if (scan === 'indexscan') expect(await planOf(client, query, only(scan))).toMatch(/Index Cond/);
  db.notices.length = 0;
  return (await rowsOf(client, only(scan) + query)).map((row) => row.id);
}

test.each([
  `geom && ${WINDOW}`,
  `ST_Intersects(geom, ${WINDOW})`,
  `ST_DWithin(geom, ${WINDOW}, 1) AND geom && ${WINDOW}`,
  `geom && ${WINDOW} AND ST_DWithin(geom, ${WINDOW}, 1)`,
  `ST_DWithin(geom, ${WINDOW}, 1) AND (geom && ${WINDOW} OR id < 0)`,
])('a candidate in the margin does not pass %s', async (condition) => {
  await db.query('SELECT FT_StartCollectStatistics()');
  const found = await idsBy('indexscan', 't', condition);
  await db.query("SELECT FT_StoreStatisticalData(FT_IndexPath('t_ix'))");
  expect(await db.value('SELECT cand_num::int FROM fds.Execution ORDER BY pe_id DESC')).toBe(103);
  expect(found).toHaveLength(102);
  expect(found).toEqual(await idsBy('seqscan', 't', condition));
});

test("a function's operand is evaluated once for a row, unless the list gave candidates", async () => {
  const evaluations = async (table) => {
    const found = await idsBy('indexscan', table, `ST_Intersects(geom, noted(${WINDOW}))`);
    return Math.floor(db.notices.length / found.length);
  };
  expect(await evaluations('t')).toBe(1);
  expect(await evaluations('listing')).toBe(2);
});
