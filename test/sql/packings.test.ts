import { beforeAll, expect, test } from '@jest/globals';
import { expectSound, lastExecution, useConfiguredDatabase } from '../support/workloads.js';

const db = useConfiguredDatabase();
const path = `${db.directory}/packed`;

let wanted;
beforeAll(async () => {
  await db.query('CREATE INDEX ON cities USING gist (geom); ANALYZE cities');
  wanted = await db.value(
    `SELECT sum(q.id * w.id::numeric)
     FROM cities w JOIN cities q ON ST_Intersects(q.geom, ST_Expand(w.geom, 0.5)) WHERE w.id % 135 = 0`,
  );
});

// The reads are those of docs/methods/trees.md. A megabyte makes the sorts spill.
test.each([
  ['str', 7310],
  ['hilbert', 8159],
  ['z_order', 12_177],
])('the cities in packing=%s give the rows that PostGIS does', async (packing, reads) => {
  const parameters = `type=rstar packing=${packing} max_mem_mb=1 buf_type=none overwrite=true`;
  await db.query("SET festival.root = 'reload'");
  await db.query("SELECT FT_CreateIndex($1, 'cities', $2)", [path, parameters]);
  await expectSound(db, path);
  await db.query('SELECT FT_StartCollectStatistics()');
  const found = await db.value(
    `SELECT sum(q.id * w.id::numeric)
     FROM cities w, FT_QuerySpatialIndex($1, 2, ST_Expand(w.geom, 0.5), 1, 2) q WHERE w.id % 135 = 0`,
    [path],
  );
  await db.query('SELECT FT_StoreStatisticalData()');
  expect(found).toBe(wanted);
  expect((await lastExecution(db)).reads_num).toBe(reads);
});
