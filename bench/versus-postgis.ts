/** SQL calls as users write them, each beside the same work on PostGIS's GiST. */
import assert from 'node:assert/strict';
import { type Bench, type Trial, heading, row } from './bench.js';

const PROBES = 'FROM cities w';
const EVERY_135TH = 'WHERE w.id % 135 = 0';
const WINDOW = 'ST_Expand(w.geom, 0.5)';

/** With the ids of examples/configuration.sql. */
export function build(type: number, buffer: number, path = 'built', source = 1): string {
  return `SELECT FT_CreateSpatialIndex(${type}, '${path}', ${source}, 1, ${type}, ${buffer}, true, true)`;
}

/** What a GiST index adds to inserting the cities into a table. */
function gistUpkeep(bench: Bench): Trial {
  const fill = (table: string): Trial =>
    bench.sql(`INSERT INTO ${table} TABLE cities`, `TRUNCATE ${table}`);
  return async () => (await fill('indexed')()) - (await fill('unindexed')());
}

export async function versusPostgis(bench: Bench): Promise<void> {
  await bench.client.query(`
    CREATE TABLE unindexed (LIKE cities); CREATE TABLE indexed (LIKE cities);
    CREATE INDEX ON indexed USING gist (geom);
    CREATE TABLE gist_cities AS TABLE cities; CREATE INDEX ON gist_cities USING gist (geom);
    CREATE TABLE valid AS SELECT * FROM counties WHERE ST_IsValid(geom, 0);
    ALTER TABLE valid ADD PRIMARY KEY (id); CREATE INDEX ON valid USING gist (geom);
    ${build(2, 2, 'queried')};
    SELECT FT_CreateIndex('nearest', 'cities'); SELECT FT_CreateIndex('valid', 'valid')`);
  await bench.client.query('VACUUM FREEZE ANALYZE');

  let hasHeading = false;
  const measure = async (name: string, target: number, ours: Trial, peer: Trial): Promise<void> => {
    if (!bench.only.test(name)) return;
    if (!hasHeading)
      heading('Against PostGIS', 'Work on the cities', 'ms', 'GiST ms', 'Ratio', 'Target');
    hasHeading = true;
    const figures = await bench.compare(ours, peer);
    row(name, ...figures, `${target}${figures[2] <= target ? '' : ', missed'}`);
  };

  const upkeep = gistUpkeep(bench);
  for (const [name, type, buffer, target] of [
    ['quadratic, unbuffered', 1, 1, 5],
    ['quadratic, LRU', 1, 2, 1.2],
    ['R\\*-tree, LRU', 2, 2, 3],
    ['Hilbert, unbuffered', 3, 1, 6],
    ['FAST R-tree', 4, 1, 4],
    ['FAST R\\*-tree', 5, 1, 10],
    ['FAST Hilbert', 6, 1, 10],
    ['eFIND R-tree', 8, 1, 3],
    ['eFIND R\\*-tree', 9, 1, 10],
    ['eFIND Hilbert', 10, 1, 10],
  ] as const) {
    await measure(`Build: ${name}`, target, bench.sql(build(type, buffer)), upkeep);
  }
  await measure(
    'One `FT_Insert` per row',
    8,
    bench.sql(
      "SELECT count(FT_Insert('built', id, geom)) FROM cities",
      "SELECT FT_CreateEmptySpatialIndex(1, 'built', 1, 1, 1, 1)",
    ),
    upkeep,
  );
  await measure(
    'Bulk `FT_CreateIndex`',
    1,
    bench.sql("SELECT FT_CreateIndex('bulk', 'cities')", "SELECT FT_DropIndex('bulk', true)"),
    bench.sql('CREATE INDEX bulk ON cities USING gist (geom)', 'DROP INDEX IF EXISTS bulk'),
  );
  await bench.client.query('DROP INDEX IF EXISTS bulk');

  const query = async (name: string, target: number, ours: string, peer: string): Promise<void> => {
    if (!bench.only.test(name)) return;
    const [found, expected] = [Number(await bench.value(ours)), Number(await bench.value(peer))];
    // GiST's boxes are single precision, so its filter alone lets a few more rows through.
    assert(found === expected || (name.includes('filter') && found > 0.999 * expected), name);
    await measure(name, target, bench.sql(ours), bench.sql(peer));
  };
  await query(
    'Windows, filter only',
    1.5,
    `SELECT count(*) ${PROBES}, FT_QuerySpatialIndex('queried', 2, ${WINDOW}, 1, 2) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES} JOIN gist_cities c ON c.geom && ${WINDOW} ${EVERY_135TH}`,
  );
  await query(
    'Windows, refined',
    3,
    `SELECT count(*) ${PROBES}, FT_QuerySpatialIndex('queried', 2, ${WINDOW}, 1) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES} JOIN gist_cities c ON ST_Intersects(${WINDOW}, c.geom) ${EVERY_135TH}`,
  );
  await query(
    '`FT_Nearest`, k = 10',
    2,
    `SELECT count(*) ${PROBES}, FT_Nearest('nearest', w.geom, 10) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES}, LATERAL (SELECT id, geom FROM gist_cities c ORDER BY c.geom <-> w.geom LIMIT 10) n ${EVERY_135TH}`,
  );
  await query(
    '`FT_SpatialJoin` with the valid counties',
    1,
    "SELECT count(*) FROM FT_SpatialJoin('valid', 'cities')",
    'SELECT count(*) FROM gist_cities c JOIN valid v ON ST_Intersects(v.geom, c.geom)',
  );

  const onTheGlobe = 'Geography, `FT_WithinDistance` of 50 km';
  if (!bench.only.test(onTheGlobe)) return;
  await bench.client.query(`
    CREATE TABLE globe AS SELECT id, geom::geography AS geog FROM cities;
    ALTER TABLE globe ADD PRIMARY KEY (id); CREATE INDEX ON globe USING gist (geog);
    SELECT FT_CreateIndex('globe', 'globe')`);
  await bench.client.query('VACUUM FREEZE ANALYZE globe');
  await query(
    onTheGlobe,
    2,
    `SELECT count(*) FROM globe w, FT_WithinDistance('globe', w.geog, 50000) ${EVERY_135TH}`,
    `SELECT count(*) FROM globe w JOIN globe c ON ST_DWithin(c.geog, w.geog, 50000) ${EVERY_135TH}`,
  );
}
