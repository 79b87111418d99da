/** The FT_* functions as users call them, each beside the nearest work on PostGIS's GiST. */
import type { Bench, Cost } from './bench.js';
import { Contest, EVERY_135TH, PROBES, WINDOW } from './contest.js';

/** With the ids of examples/configuration.sql. */
export function build(type: number, buffer: number, path = 'built', source = 1): string {
  return `SELECT FT_CreateSpatialIndex(${type}, '${path}', ${source}, 1, ${type}, ${buffer}, true, true)`;
}

/** What a GiST index adds to inserting the cities into a table. */
function gistUpkeep(bench: Bench): () => Promise<Cost> {
  const fill = (table: string): Promise<Cost> =>
    bench.costOf(`INSERT INTO ${table} TABLE cities`, `TRUNCATE ${table}`)();
  return async () => {
    const [indexed, unindexed] = [await fill('indexed'), await fill('unindexed')];
    return { wall: indexed.wall - unindexed.wall, cpu: indexed.cpu - unindexed.cpu };
  };
}

async function changes(bench: Bench, contest: Contest): Promise<void> {
  await bench.client.query(`
    CREATE TABLE unindexed (LIKE cities); CREATE TABLE indexed (LIKE cities);
    CREATE INDEX ON indexed USING gist (geom)`);
  const upkeep = gistUpkeep(bench);
  for (const [name, type, buffer, target] of [
    ['quadratic, unbuffered', 1, 1, 3],
    ['quadratic, LRU', 1, 2, 0.5],
    ['R\\*-tree, LRU', 2, 2, 0.8],
    ['Hilbert, unbuffered', 3, 1, 6],
    ['FAST R-tree', 4, 1, 1.3],
    ['FAST R\\*-tree', 5, 1, 10],
    ['FAST Hilbert', 6, 1, 10],
    ['eFIND R-tree', 8, 1, 1],
    ['eFIND R\\*-tree', 9, 1, 10],
    ['eFIND Hilbert', 10, 1, 10],
  ] as const) {
    await contest.measure(`Build: ${name}`, target, bench.costOf(build(type, buffer)), upkeep);
  }
  for (const [name, buffer, target] of [
    ['unbuffered', 1, 5],
    ['LRU', 2, 2],
  ] as const) {
    const ours = bench.costOf(
      "SELECT count(FT_Insert('built', id, geom)) FROM cities",
      `SELECT FT_CreateEmptySpatialIndex(1, 'built', 1, 1, 1, ${buffer})`,
    );
    await contest.measure(`One \`FT_Insert\` per row, ${name}`, target, ours, upkeep);
  }
  await contest.measure(
    'Bulk `FT_CreateIndex`',
    0.5,
    bench.costOf("SELECT FT_CreateIndex('bulk', 'cities')", "SELECT FT_DropIndex('bulk', true)"),
    bench.costOf('CREATE INDEX bulk ON cities USING gist (geom)', 'DROP INDEX IF EXISTS bulk'),
  );
  await bench.client.query('DROP INDEX IF EXISTS bulk');
}

const FILTER = 'Windows, filter only';
const REFINED = 'Windows, refined';
const NEAREST = '`FT_Nearest`, k = 10';
const JOIN = '`FT_SpatialJoin` with the valid counties';
const GLOBE = 'Geography, `FT_WithinDistance` of 50 km';

async function queries(bench: Bench, contest: Contest): Promise<void> {
  if (!contest.wants(FILTER, REFINED, NEAREST, JOIN)) return;
  await bench.client.query(`
    CREATE TABLE gist_cities AS TABLE cities; CREATE INDEX ON gist_cities USING gist (geom);
    CREATE TABLE valid AS SELECT * FROM counties WHERE ST_IsValid(geom, 0);
    ALTER TABLE valid ADD PRIMARY KEY (id); CREATE INDEX ON valid USING gist (geom);
    ${build(2, 2, 'queried')};
    SELECT FT_CreateIndex('nearest', 'cities'); SELECT FT_CreateIndex('valid', 'valid')`);
  await bench.client.query('VACUUM FREEZE ANALYZE gist_cities, valid');
  await contest.query(
    FILTER,
    0.8,
    `SELECT count(*) ${PROBES}, FT_QuerySpatialIndex('queried', 2, ${WINDOW}, 1, 2) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES} JOIN gist_cities c ON c.geom && ${WINDOW} ${EVERY_135TH}`,
    // GiST's boxes are single precision, so its filter alone lets a few more rows through.
    0.999,
  );
  await contest.query(
    REFINED,
    2,
    `SELECT count(*) ${PROBES}, FT_QuerySpatialIndex('queried', 2, ${WINDOW}, 1) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES} JOIN gist_cities c ON ST_Intersects(${WINDOW}, c.geom) ${EVERY_135TH}`,
  );
  await contest.query(
    NEAREST,
    1.2,
    `SELECT count(*) ${PROBES}, FT_Nearest('nearest', w.geom, 10) ${EVERY_135TH}`,
    `SELECT count(*) ${PROBES}, LATERAL (SELECT id, geom FROM gist_cities c ORDER BY c.geom <-> w.geom LIMIT 10) n ${EVERY_135TH}`,
  );
  await contest.query(
    JOIN,
    0.9,
    "SELECT count(*) FROM FT_SpatialJoin('valid', 'cities')",
    'SELECT count(*) FROM gist_cities c JOIN valid v ON ST_Intersects(v.geom, c.geom)',
  );
}

async function geography(bench: Bench, contest: Contest): Promise<void> {
  if (!contest.wants(GLOBE)) return;
  await bench.client.query(`
    CREATE TABLE globe AS SELECT id, geom::geography AS geog FROM cities;
    ALTER TABLE globe ADD PRIMARY KEY (id); CREATE INDEX ON globe USING gist (geog);
    SELECT FT_CreateIndex('globe', 'globe')`);
  await bench.client.query('VACUUM FREEZE ANALYZE globe');
  await contest.query(
    GLOBE,
    2,
    `SELECT count(*) FROM globe w, FT_WithinDistance('globe', w.geog, 50000) ${EVERY_135TH}`,
    `SELECT count(*) FROM globe w JOIN globe c ON ST_DWithin(c.geog, w.geog, 50000) ${EVERY_135TH}`,
  );
}

export async function versusPostgis(bench: Bench): Promise<void> {
  const contest = new Contest(bench, 'The functions');
  for (const part of [changes, queries, geography]) await part(bench, contest);
}
