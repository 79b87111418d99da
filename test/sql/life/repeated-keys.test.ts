import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useDatabase } from '../../support/server.js';

const db = useDatabase();
const at = (name) => `'${db.directory}/${name}'`;
const rowsOf = (sql) => db.column(`SELECT q::text FROM (${sql}) q ORDER BY 1`);
const expectSame = async (ours, scan) =>
  expect([ours, await rowsOf(ours)]).toEqual([ours, await rowsOf(scan)]);

test('each row of a repeated key is judged by itself', async () => {
  await db.query(`
    CREATE TABLE twice (id int, geom geometry);
    INSERT INTO twice VALUES (5, 'POINT(0 0)'), (5, 'POINT(50 50)');
    SELECT FT_CreateIndex(${at('twice')}, 'twice')`);
  const found = (call) => db.column(`SELECT ST_AsText(geo) FROM ${call}`);
  expect(await found(`FT_QueryEnvelope(${at('twice')}, ST_MakeEnvelope(-1, -1, 1, 1))`)).toEqual([
    'POINT(0 0)',
  ]);
  expect(await found(`FT_QuerySpatialIndex(${at('twice')}, 1, 'POINT(0 0)', 3)`)).toEqual([
    'POINT(50 50)',
  ]);
});

test('DISJOINT tests the rows whose key is NULL', async () => {
  await db.query(`
    CREATE TABLE keyless (id int, geom geometry);
    INSERT INTO keyless VALUES (NULL, 'POINT(0 0)'), (NULL, 'POINT(1 1)'), (1, 'POINT(2 2)'), (NULL, NULL);
    SELECT FT_CreateIndex(${at('keyless')}, 'keyless', 'skip_nonindexable=true')`);
  await expectSame(
    `SELECT id, geo FROM FT_QuerySpatialIndex(${at('keyless')}, 1, 'POINT(0 0)', 3)`,
    `SELECT * FROM keyless WHERE ST_Disjoint('POINT(0 0)'::geometry, geom)`,
  );
  await expectSame(
    `SELECT * FROM FT_SpatialJoin(${at('keyless')}, 'keyless', 3)`,
    'SELECT p.id, o.id FROM keyless p JOIN keyless o ON ST_Disjoint(p.geom, o.geom)',
  );
});

const small = fc.integer({ min: 0, max: 5 });
const point = fc.tuple(small, small).map(([x, y]) => `POINT(${x} ${y})`);
const shape = fc.oneof(
  point,
  fc.tuple(small, small, small).map(([x, y, d]) => `LINESTRING(${x} ${y}, ${x + d + 1} ${y})`),
  fc
    .tuple(small, small)
    .map(([x, y]) => `POLYGON((${x} ${y}, ${x + 2} ${y}, ${x} ${y + 2}, ${x} ${y}))`),
);
// A triangle is left to PostGIS.
const stored = fc.oneof(
  shape,
  shape,
  fc
    .tuple(small, small)
    .map(([x, y]) => `TRIANGLE((${x} ${y}, ${x + 2} ${y}, ${x} ${y + 2}, ${x} ${y}))`),
  fc.constant('POINT EMPTY'),
);
const tableOf = (geometry) =>
  fc.array(
    fc.tuple(fc.integer({ min: -1, max: 3 }), geometry, fc.boolean(), fc.constantFrom('a', 'b')),
    {
      minLength: 8,
      maxLength: 24,
    },
  );

const member = `member_${randomBytes(4).toString('hex')}`;
beforeAll(() =>
  db.query(`
    SET jit = off; CREATE ROLE ${member} IN ROLE festival_user;
    CREATE TABLE parent (id int, geom geometry, shown bool, kind text); CREATE INDEX ON parent (id);
    CREATE TABLE child () INHERITS (parent);
    CREATE VIEW seen AS TABLE parent;
    ALTER TABLE parent ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON parent USING (shown);
    GRANT SELECT ON parent TO ${member}`),
);

describe.each([
  ['a table with a child', 'parent', 'NONE'],
  ['a view', 'seen', 'NONE'],
  ['row-level security', 'parent', member],
])('%s', (_, source, role) => {
  const index = `'${member}'`;
  async function load(rows, type) {
    const values = (parity) =>
      rows
        .filter((_, i) => i % 2 === parity)
        .map(([id, wkt, shown, kind]) => `(${id}, '${wkt}', ${shown}, '${kind}')`);
    await db.query(`
      RESET ROLE; DELETE FROM parent;
      INSERT INTO parent VALUES ${values(0)}; INSERT INTO child VALUES ${values(1)};
      SELECT FT_CreateIndex(${index}, '${source}', 'type=${type} overwrite=true'); SET ROLE ${role}`);
  }
  afterAll(() => db.query(`RESET ROLE; SELECT FT_DropIndex(${index}, true)`));

  const plain = (g) => `ST_GeomFromText(replace(ST_AsText(${g}), 'TRIANGLE', 'POLYGON'))`;
  const PREDICATES: [number, (s, o) => string][] = [
    [1, (s, o) => `ST_Intersects(${s}, ${o})`],
    [2, (s, o) => `ST_Overlaps(${s}, ${o})`],
    [3, (s, o) => `ST_Disjoint(${s}, ${o})`],
    [4, (s, o) => `ST_Touches(${s}, ${o})`],
    [5, (s, o) => `ST_ContainsProperly(${o}, ${s})`],
    [6, (s, o) => `ST_CoveredBy(${s}, ${o})`],
    [7, (s, o) => `ST_ContainsProperly(${s}, ${o})`],
    [8, (s, o) => `ST_Covers(${s}, ${o})`],
    [9, (s, o) => `ST_Equals(${s}, ${o}) AND NOT ST_IsEmpty(${o})`],
  ];

  test('queries and joins give the rows of a scan', () =>
    fc.assert(
      fc.asyncProperty(
        tableOf(stored),
        shape,
        fc.integer({ min: 1, max: 9 }),
        async (rows, wkt, k) => {
          await load(rows, 'rstar');
          const s = `'${wkt}'::geometry`;
          const scan = (where) => `SELECT id, geom FROM ${source} WHERE ${where}`;
          for (const [number, holds] of PREDICATES) {
            await expectSame(
              `SELECT id, geo FROM FT_QuerySpatialIndex(${index}, 1, ${s}, ${number})`,
              scan(holds(s, plain('geom'))),
            );
            if (number > 4) continue;
            await expectSame(
              `SELECT * FROM FT_SpatialJoin(${index}, '${source}', ${number})`,
              `SELECT p.id, o.id FROM ${source} p JOIN ${source} o ON ${holds(plain('p.geom'), plain('o.geom'))}`,
            );
          }
          await expectSame(
            `SELECT id FROM FT_QuerySpatialIndex(${index}, 1, ${s}, 1, 2)`,
            `SELECT id FROM ${source} WHERE geom && ${s}`,
          );
          await expectSame(`SELECT * FROM FT_QueryEnvelope(${index}, ${s})`, scan(`geom && ${s}`));
          await expectSame(
            `SELECT * FROM FT_QueryEnvelope(${index}, ${s}, 'kind', '{a}')`,
            scan(`geom && ${s} AND kind = 'a'`),
          );
          await expectSame(`SELECT * FROM FT_QueryAll(${index})`, scan('NOT ST_IsEmpty(geom)'));

          const distance = `ST_Distance(${s}, geom)`;
          const ranked = (where, order) =>
            `SELECT id, ${distance} FROM ${source} WHERE NOT ST_IsEmpty(geom) AND ${where} ORDER BY ${order}`;
          for (const [call, expected] of [
            [`FT_Nearest(${index}, ${s}, ${k})`, ranked('true', `2, 1 LIMIT ${k}`)],
            [
              `FT_Nearest(${index}, ${s}, ${k}, NULL, 'kind', '{a}')`,
              ranked("kind = 'a'", `2, 1 LIMIT ${k}`),
            ],
            [`FT_WithinDistance(${index}, ${s}, 2.5)`, ranked(`${distance} <= 2.5`, '2')],
            [`FT_Farthest(${index}, ${s}, 2.5)`, ranked(`${distance} <= 2.5`, '2 DESC, 1 LIMIT 1')],
          ]) {
            await expectSame(`SELECT id, distance FROM ${call}`, expected);
          }
        },
      ),
      { seed: 11, numRuns: 5, endOnFailure: true },
    ));

  test('vector queries give the rows of a scan', () =>
    fc.assert(
      fc.asyncProperty(tableOf(point), async (rows) => {
        await load(rows, 'mtree');
        const distance = "ST_Distance(geom, 'POINT(2 2)')";
        await expectSame(
          `SELECT id, vector FROM FT_VectorRange(${index}, '{2,2}', 2.5)`,
          `SELECT id, ARRAY[ST_X(geom), ST_Y(geom)] FROM ${source} WHERE ${distance} <= 2.5`,
        );
        await expectSame(
          `SELECT id, distance::float4 FROM FT_VectorNearest(${index}, '{2,2}', 5)`,
          `SELECT id, ${distance}::float4 FROM ${source} ORDER BY 2, 1 LIMIT 5`,
        );
      }),
      { seed: 11, numRuns: 8, endOnFailure: true },
    ));
});
