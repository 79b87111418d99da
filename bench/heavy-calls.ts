/** Calls that keep a worker busy for long, and the tables that they need. */

export interface HeavyCall {
  name: string;
  /** Run once. */
  setUp?: string;
  /** Run before each trial. */
  before?: string;
  /** Whether the server is killed between `before` and the call. */
  followsCrash?: boolean;
  sql: string;
}

export const TABLES = `
  SELECT setseed(0.5);
  CREATE TABLE million AS SELECT id, ST_MakePoint(1000 * random(), 1000 * random()) AS geom
    FROM generate_series(1, 1000000) id;
  ALTER TABLE million ADD PRIMARY KEY (id);
  CREATE TABLE few AS SELECT * FROM million WHERE id <= 2000;
  ALTER TABLE few ADD PRIMARY KEY (id);
  CREATE TABLE long_lines AS
    SELECT id, ST_MakeLine(ST_MakePoint(random(), id / 600.0), ST_MakePoint(1000 - random(), 1000 - id / 600.0)) AS geom
    FROM generate_series(1, 600) id;
  ALTER TABLE long_lines ADD PRIMARY KEY (id);
  CREATE TABLE overlapping AS
    SELECT id, ST_MakeEnvelope(random(), random(), 9 + random(), 9 + random()) AS geom
    FROM generate_series(1, 2000) id;
  ALTER TABLE overlapping ADD PRIMARY KEY (id);
  CREATE TABLE coast AS
    SELECT 1 AS id, ST_MakePolygon(ST_MakeLine(ST_MakePoint(500 + r * cos(a), 500 + r * sin(a)) ORDER BY i)) AS geom
    FROM generate_series(0, 1000000) i,
      LATERAL (SELECT 2 * pi() * (i % 1000000) / 1000000 AS a, 400 + 0.01 * (i % 2) AS r) polar;
  ALTER TABLE coast ADD PRIMARY KEY (id)`;

function create(table: string, parameters = ''): string {
  return `SELECT FT_CreateIndex('heavy', '${table}', 'overwrite=true ${parameters}')`;
}

const CHECK = "SELECT count(*) FROM FT_CheckIndex('heavy')";
const SEARCH =
  "SELECT count(*) FROM FT_QuerySpatialIndex('heavy', 2, ST_MakeEnvelope(0, 0, 1000, 1000), 1, 2)";
const START = 'SELECT FT_StartCollectStatistics();';

export const HEAVY_CALLS: HeavyCall[] = [
  {
    name: 'Refining a million vertices against a million',
    setUp: create('coast'),
    sql: "SELECT count(*) FROM FT_QuerySpatialIndex('heavy', 1, (SELECT ST_Translate(geom, 1, 0) FROM coast), 2)",
  },
  {
    name: 'Refining a million points against a million vertices',
    setUp: create('million'),
    sql: "SELECT count(*) FROM FT_QuerySpatialIndex('heavy', 1, (SELECT geom FROM coast), 1)",
  },
  { name: '`FT_CheckIndex` of a million points', setUp: create('million'), sql: CHECK },
  {
    name: '`FT_CheckIndex` of a million points in a quadtree',
    setUp: create('million', 'type=quadtree'),
    sql: CHECK,
  },
  {
    name: 'A quadtree of 600 long lines',
    sql: create('long_lines', 'type=quadtree sdo_level=7 build=insert'),
  },
  {
    name: 'A quadtree of 600 long lines, in bulk',
    sql: create('long_lines', 'type=quadtree sdo_level=7'),
  },
  {
    name: 'The exponential split of overlapping boxes',
    sql: create('overlapping', 'type=rtree split_type=exponential build=insert'),
  },
  { name: 'A bulk build of a million points', sql: create('million') },
  { name: 'A bulk build that sorts on disk', sql: create('million', 'max_mem_mb=8') },
  {
    name: 'A search for a million keys, on 256-byte pages',
    setUp: create('million', 'page_size=256'),
    sql: SEARCH,
  },
  {
    name: 'A snapshot of a million points, on 256-byte pages',
    setUp: create('million', 'page_size=256'),
    sql: `${START} SELECT FT_StoreStatisticalData('heavy', 2)`,
  },
  {
    name: 'Storing `PrintIndex` of a million points',
    setUp: create('million'),
    before: 'TRUNCATE fds.PrintIndex',
    sql: `${START} SELECT FT_StoreStatisticalData('heavy', 3)`,
  },
  {
    name: 'Flushing 40 MB of pages',
    before: create('million', 'build=insert type=rtree split_type=linear buf_size=256MB'),
    sql: "SELECT FT_ApplyAllModificationsFromBuffer('heavy')",
  },
  {
    name: 'Creating the largest emulated device',
    sql: `${create('few', 'storage=flash nand_device_type=4 block_count=1048576')};
          SELECT FT_DropIndex('heavy')`,
  },
  {
    name: 'Recovering a million points',
    setUp: create('million'),
    before: "SELECT FT_Insert('heavy', -id, geom) FROM few",
    followsCrash: true,
    sql: "SELECT FT_Insert('heavy', 0, 'POINT(1 1)')",
  },
];
