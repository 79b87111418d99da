import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { expectError, expectSameRows, expectSound } from '../support/workloads.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;

beforeAll(() =>
  db.query(`
    CREATE TABLE probes AS SELECT id, geom, ST_Expand(geom, 0.5) box FROM cities WHERE id % 1350 = 0;
    CREATE TABLE areas AS SELECT * FROM counties WHERE id % 20 = 0;
    ALTER TABLE areas ADD PRIMARY KEY (id);
    CREATE TABLE indexed AS SELECT id, geom FROM cities; CREATE INDEX ON indexed USING gist (geom);
    ANALYZE probes, areas, indexed;
    CREATE TABLE in_windows AS SELECT s.id probe, c.id FROM probes s JOIN indexed c ON ST_Intersects(s.box, c.geom);
    CREATE TABLE in_areas AS SELECT a.id probe, c.id FROM areas a JOIN indexed c ON ST_Intersects(a.geom, c.geom);
    CREATE TABLE nearest AS SELECT s.id probe, n.* FROM probes s, LATERAL (
      SELECT id, ST_Distance(s.geom, geom) distance
      FROM (SELECT * FROM indexed c ORDER BY c.geom <-> s.geom LIMIT 30) c ORDER BY distance, id LIMIT 10) n`),
);

describe.each(['kdb', 'grid', 'zm'])('%s', (type) => {
  test.each(['bulk', 'insert'])('equals PostGIS on the cities with build=%s', async (build) => {
    const index = at(`${type}_${build}`);
    await db.query(`SELECT FT_CreateIndex(${index}, 'cities', 'type=${type} build=${build}')`);
    for (const [ours, theirs] of [
      [
        `SELECT s.id, q.id FROM probes s, FT_QuerySpatialIndex(${index}, 2, s.box, 1) q`,
        'in_windows',
      ],
      [
        `SELECT s.id, q.id, q.distance FROM probes s, FT_Nearest(${index}, s.geom, 10) q`,
        'nearest',
      ],
      [`SELECT p, i FROM FT_SpatialJoin(${index}, 'areas') j(p, i)`, 'in_areas'],
    ]) {
      expect(await expectSameRows(db, ours, `SELECT * FROM ${theirs}`)).toBeGreaterThan(300);
    }
    await expectSound(db, `${db.directory}/${type}_${build}`);
  });

  test('refuses what is not a point', () =>
    expectError(
      db.query(`SELECT FT_CreateIndex(${at('areas')}, 'areas', 'type=${type}')`),
      '22023',
      /takes points, not a (MULTI)?POLYGON/,
    ));
});

test("the size of zm's model is described, and stored with a snapshot", async () => {
  const index = at('figures');
  const info = await db.value(`SELECT info FROM FT_CreateIndex(${index}, 'cities', 'type=zm')`);
  await db.query(`SELECT FT_StartCollectStatistics(); SELECT FT_StoreStatisticalData(${index}, 2)`);
  const figures = await db.value('SELECT figures FROM fds.IndexSnapshot');
  expect(figures.model_bytes).toBe(20 * figures.model_segments);
  expect(info).toContain(`model_bytes=${figures.model_bytes}`);
});
