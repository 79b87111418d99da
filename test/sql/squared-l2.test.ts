import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useDatabase } from '../support/server.js';
import { expectError } from '../support/workloads.js';

const db = useDatabase();
const SQUARE = `(v[1] - $1) * (v[1] - $1) + (v[2] - $2) * (v[2] - $2) + (v[3] - $3) * (v[3] - $3)`;
const TARGET = 'ARRAY[$1, $2, $3]::float8[]';

// In quarters, so that squares are exact, many are below 1 and many tie.
beforeAll(() =>
  db.query(`
    SET festival.index_directory = '${db.directory}';
    CREATE TABLE vectors AS SELECT i AS id, ARRAY[i % 13 / 4.0, i % 17 / 4.0, i % 11 / 4.0]::float8[] AS v
    FROM generate_series(1, 1500) i;
    SELECT FT_CreateIndex(metric, 'vectors', 'type=mtree column=v page_size=512 metric=' || metric)
    FROM unnest('{l2,squared_l2}'::text[]) metric`),
);

test('radii and distances are exact squares, and the answers those of a scan', async () => {
  const quarter = fc.integer({ min: -4, max: 20 }).map((n) => n / 4);
  const property = fc.asyncProperty(
    fc.tuple(quarter, quarter, quarter),
    fc.nat(40),
    async (at, n) => {
      const scan = `SELECT * FROM (SELECT id, ${SQUARE} AS distance FROM vectors) measured`;
      const ours = (name, last) =>
        db.query(`SELECT id::int, distance FROM ${name}('squared_l2', ${TARGET}, $4)`, [
          ...at,
          last,
        ]);
      expect(await ours('FT_VectorRange', n / 16)).toEqual(
        await db.query(`${scan} WHERE distance <= $4 ORDER BY 2, 1`, [...at, n / 16]),
      );
      expect(await ours('FT_VectorNearest', n)).toEqual(
        await db.query(`${scan} ORDER BY 2, 1 LIMIT $4`, [...at, n]),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
  expect(await db.value("SELECT FT_VectorDistance('squared_l2', '{0,0,0}', '{1,1,0}')")).toBe(2);
});

test('it prunes as L2 does, and its results are labelled as its own', async () => {
  const measure = async (index, radius) => {
    const id = await db.value(`SELECT FT_StartCollectStatistics();
      SELECT count(*) FROM FT_VectorRange('${index}', '{1,1,1}', ${radius});
      SELECT FT_StoreStatisticalData('${index}', 1)`);
    return db.query(
      `SELECT metric, result_num, visited_leaf_nodes_num, distance_computations_num FROM fds.Execution
       JOIN fds.SpatialIndex USING (idx_id) JOIN fds.IndexConfiguration USING (config_id)
       JOIN fds.MTreeConfiguration USING (sc_id) WHERE pe_id = ${id}`,
    );
  };
  const [plain] = await measure('l2', 0.5);
  expect(Number(plain.result_num)).toBeGreaterThan(5);
  expect(await measure('squared_l2', 0.25)).toEqual([{ ...plain, metric: 'SQUARED_L2' }]);
});

test('distances between geometries are refused, not squared', async () => {
  await db.query(`CREATE TABLE spots AS SELECT 1 AS id, ST_Point(3, 4) AS geom;
                  SELECT FT_CreateIndex('spots', 'spots', 'type=mtree metric=squared_l2')`);
  await expectError(db.query("SELECT FT_Nearest('spots', 'POINT(0 0)', 1)"), '22023', /metric l2/);
  expect(await db.value("SELECT distance FROM FT_VectorNearest('spots', '{0,0}', 1)")).toBe(25);
});
