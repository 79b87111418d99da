/** Properties of the exact tests in SQL where PostGIS itself is no oracle. */
import { beforeAll, expect, test } from '@jest/globals';
import { useExactTests } from './database.js';
import { zoo } from './zoo.js';

const db = useExactTests();

beforeAll(() =>
  db.query(`
    SET client_min_messages = error;
    -- A letter for each predicate: t, f, or ! for a failure.
    CREATE FUNCTION answers(s geometry, o geometry, predicates int[]) RETURNS text AS $$
    DECLARE p int; letters text := '';
    BEGIN
      FOREACH p IN ARRAY predicates LOOP
        BEGIN letters := letters || left(fds._exact_test(p, geometry_send(s), o, 1)::text, 1);
        EXCEPTION WHEN data_exception THEN letters := letters || '!'; END;
      END LOOP;
      RETURN letters;
    END $$ LANGUAGE plpgsql;
    CREATE FUNCTION relate_fails(s geometry, o geometry) RETURNS bool AS $$
    BEGIN RETURN ST_Relate(s, o) IS NULL; EXCEPTION WHEN internal_error THEN RETURN true; END
    $$ LANGUAGE plpgsql`),
);

const TOPOLOGICAL = `'{1,2,3,4,5,6,7,8,9,10}'`;
const PAIRS = `pair AS MATERIALIZED (
  SELECT s, o, ST_AsText(s) || ' and ' || ST_AsText(o) AS label
  FROM unnest($1::text[]::geometry[], $2::text[]::geometry[]) AS pair (s, o)
  WHERE NOT ST_IsEmpty(s) AND NOT ST_IsEmpty(o))`;

const flat = (shapes: string[]) => shapes.filter((wkt) => !/^\w+ [ZM]/.test(wkt));

/** The same point set with empty members first and last. */
function padded(wkt: string) {
  const [, tag, body] = /^(\w+) +\((.*)\)$/.exec(wkt) ?? [];
  const empties =
    'POINT EMPTY,LINESTRING EMPTY,POLYGON EMPTY,GEOMETRYCOLLECTION(MULTIPOINT(EMPTY))';
  if (tag === 'GEOMETRYCOLLECTION') return `${tag}(${empties},${body},${empties})`;
  return tag?.startsWith('MULTI') ? `${tag}(EMPTY,${body},EMPTY)` : wkt;
}

test('empty members change no predicate and no distance', async () => {
  const shapes = flat(zoo(11, 700, 4)).filter((wkt) => padded(wkt) !== wkt && !/EMPTY/.test(wkt));
  const others = zoo(12, shapes.length, 2);
  const both = (s, o) =>
    `answers(${s}, ${o}, '{1,2,3,4,5,6,7,8,9,10,11,12,13}') || fds._exact_distance(geometry_send(${s}), ${o}, 1)`;
  const rows = await db.query(
    `SELECT ST_AsText(bare) || ' and ' || ST_AsText(other) AS label,
            ARRAY[${both('bare', 'other')}, ${both('other', 'bare')}] AS bare,
            ARRAY[${both('padded', 'other')}, ${both('other', 'padded')}] AS padded
     FROM unnest($1::text[]::geometry[], $2::text[]::geometry[], $3::text[]::geometry[]) AS t (bare, padded, other)
     WHERE NOT ST_IsEmpty(other) AND ST_IsValid(ST_ForceSFS(bare), 0)`,
    [shapes, shapes.map(padded), others],
  );
  expect(rows.length).toBeGreaterThan(100);
  expect(
    rows.filter((row) => `${row.bare}` !== `${row.padded}` || row.bare.includes(null)),
  ).toEqual([]);
});

test('a question asked again gets the same answer', async () => {
  const again = (p) => `answers(s, o, '{${p},${p},${p}}')`;
  const flipped = await db.column(
    `WITH ${PAIRS} SELECT label || ': ' || letters
     FROM pair, unnest(ARRAY[${[1, 5, 6, 7, 8].map(again)}]) AS letters
     WHERE letters NOT IN ('ttt', 'fff', '!!!')`,
    [zoo(13, 400, 3), zoo(14, 400, 6)],
  );
  expect(flipped).toEqual([]);
});

test('a collection of valid members intersects what one of them does, and never fails', async () => {
  const members = flat(zoo(15, 1200, 0));
  const collections = Array.from(
    { length: 250 },
    (_, i) => `GEOMETRYCOLLECTION(${members.slice(3 * i, 3 * i + 3)})`,
  );
  const rows = await db.query(
    `WITH ${PAIRS} SELECT label, answers(s, o, ${TOPOLOGICAL}) AS letters, relate_fails(s, o),
       EXISTS (SELECT FROM ST_Dump(o) WHERE NOT ST_Disjoint(s, geom)) AS meets
     FROM pair WHERE ST_IsValid(s, 0) AND ST_IsValid(o, 0)`,
    [zoo(16, 250, 0), collections],
  );
  expect(rows.filter((row) => row.relate_fails).length).toBeGreaterThan(3);
  const isRight = ({ letters, meets }) => (meets ? /^t.f[tf]+$/ : /^fftf+$/).test(letters);
  expect(rows.filter((row) => !isRight(row))).toEqual([]);
});

test('valid geometries whose crossings round onto vertices get the answers they have at the origin', async () => {
  // Near the origin the nudge has digits to spare. Far from it, it is the last bit.
  const far = (g) => `ST_Translate(${g}, 500000, 7000000)`;
  const rows = await db.query(
    `WITH ${PAIRS}, nudged AS MATERIALIZED (
       SELECT label, s, ST_Translate(o, dx * 2 ^ -34, 0) AS o FROM pair, unnest('{-2,1}'::int[]) AS dx
       WHERE ST_IsValid(s, 0) AND ST_IsValid(o, 0) AND ST_IsSimple(s) AND ST_IsSimple(o))
     SELECT label, answers(${far('s')}, ${far('o')}, ${TOPOLOGICAL}) AS far, answers(s, o, ${TOPOLOGICAL}) AS near
     FROM nudged WHERE relate_fails(${far('s')}, ${far('o')})`,
    [zoo(17, 4000, 0), zoo(18, 4000, 0)],
  );
  expect(rows.length).toBeGreaterThan(3);
  expect(rows.filter(({ far, near }) => far !== near || far.includes('!'))).toEqual([]);
});

test('a distance measured piece by piece is that of ST_Distance', async () => {
  const dense = (g) => `ST_Segmentize(${g}, (ST_Length(${g}) + ST_Perimeter(${g})) / 3300)`;
  const rows = await db.query(
    `WITH ${PAIRS}, chosen AS MATERIALIZED (
       SELECT label, s, ST_Translate(ST_Scale(o, 0.3, 0.3), 1.1, 1.3) AS o FROM pair
       WHERE ST_Dimension(s) > 0 AND ST_Dimension(o) > 0 AND ST_IsValid(s, 0) AND ST_IsValid(o, 0) LIMIT 25)
     SELECT label, ST_Distance(s, o) AS whole,
            fds._exact_distance(geometry_send(${dense('s')}), ${dense('o')}, 1) AS pieces FROM chosen`,
    [zoo(19, 300, 0), zoo(20, 300, 0)],
  );
  expect(new Set(rows.map((row) => row.whole > 0)).size).toBe(2);
  for (const { whole, pieces } of rows) expect(pieces).toBeCloseTo(whole, 11);
});
