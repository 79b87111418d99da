/** The functions that take a key are overloaded. Every call of the release must still resolve. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import { createReleased } from '../release/fixtures.js';
import { useDatabase } from '../support/server.js';

const TABLE = `CREATE TABLE spots (id bigserial PRIMARY KEY, geom geometry);
  INSERT INTO spots VALUES (1000, 'POINT(9 9)')`;

const KEYS = ['5', "'5'", '5::smallint', '5::int', '5::bigint', "'5'::bigint"];
const SHAPES = ["'POINT(1 1)'", "'POINT(1 1)'::text", "'POINT(1 1)'::geometry", 'ST_Point(1, 1)'];

describe.each(['a new database', 'a database updated from 0.1.0'])('in %s', (kind) => {
  const db = useDatabase({ extension: false });
  let path, directory;
  const held = () =>
    db.column(
      "SELECT id::text FROM FT_Query($1, 'LINESTRING(1 1, 2 2)', refine => false) q ORDER BY q.id",
      [path],
    );

  beforeAll(async () => {
    const isUpdated = kind.includes('updated');
    if (isUpdated) await createReleased(db, '0.1.0');
    else await db.query('CREATE EXTENSION festival CASCADE');
    directory = `${db.directory}/`;
    path = `${directory}spots`;
    await db.query(`${TABLE};
      CREATE VIEW adding AS SELECT FT_Insert('${path}', 7, 'POINT(1 1)') AS typed,
                                   FT_Insert('${path}', '8', 'POINT(1 1)') AS untyped;
      CREATE FUNCTION removing(key int) RETURNS bool RETURN FT_Delete('${path}', key, 'POINT(1 1)')`);
    if (isUpdated) await db.query('ALTER EXTENSION festival UPDATE');
    await db.query("SELECT FT_CreateIndex($1, 'spots')", [path]);
  });

  test('a view over FT_Insert works, and a function over FT_Delete', async () => {
    expect(await db.query('TABLE adding')).toEqual([{ typed: true, untyped: true }]);
    expect(await held()).toEqual(['7', '8']);
    expect(await db.value('SELECT removing(7) AND removing(8)')).toBe(true);
    expect(await held()).toEqual([]);
  });

  test('keys of any integer type or none go with geometries of any spelling', async () => {
    for (const index of [`'${path}'`, `'spots', '${directory}'`]) {
      // The release too needs a type to tell the atomic functions' two forms apart.
      const typed = `${index}::text`;
      for (const [i, key] of KEYS.entries()) {
        for (const shape of SHAPES) {
          const other = KEYS[(i + 1 + SHAPES.indexOf(shape)) % KEYS.length].replace('5', '6');
          const calls = `FT_Insert(${index}, ${key}, ${shape})
            AND FT_Update(${index}, ${key}, ${shape}, ${other}, ${shape})
            AND FT_Delete(${index}, ${other}, ${shape})
            AND FT_AInsert(${typed}, ${key}, ${shape}) > 0
            AND FT_AUpdate(${typed}, ${key}, ${shape}, ${other}, ${shape}) > 0
            AND FT_ADelete(${typed}, ${other}, ${shape}) > 0`;
          expect([calls, await db.value(`SELECT ${calls}`)]).toEqual([calls, true]);
        }
      }
    }
    expect(await held()).toEqual([]);
  });

  test("a driver's untyped parameters resolve", async () => {
    const point = 'POINT(1 1)';
    expect(await db.value('SELECT FT_Insert($1, $2, $3)', [path, 5, point])).toBe(true);
    expect(await db.value('SELECT FT_Insert($1, $2, $3, $4)', ['spots', directory, 6, point])).toBe(
      true,
    );
    expect(await db.value('SELECT FT_Update($1, $2, $3, $4, $3)', [path, 5, point, 4])).toBe(true);
    expect(await held()).toEqual(['4', '6']);
    expect(await db.value('SELECT FT_Delete($1, $2, ST_Point($3, $3))', [path, 4, 1])).toBe(true);
    expect(await db.value('SELECT FT_ADelete($1, $2, $3) > 0', [path, 6, point])).toBe(true);
    expect(await held()).toEqual([]);
    expect(
      await db.column('SELECT id::int FROM FT_Query($1, $2, $3, $4)', [
        path,
        'POINT(9 9)',
        'Equal',
        true,
      ]),
    ).toEqual([1000]);
  });

  test('a large key needs a type, and is then taken beside an untyped geometry', async () => {
    const values = [path, '5000000000', 'POINT(1 1)'];
    await expect(db.query('SELECT FT_Delete($1, $2, $3)', values)).rejects.toThrow(/type integer/);
    await expect(db.query('SELECT FT_Delete($1, $2::bigint, $3)', values)).rejects.toThrow(
      /key_bytes=4/,
    );
  });

  test('the parameter that is a key can be used again in its statement', async () => {
    const again = `WITH added AS (SELECT FT_Insert($1, $2, ST_Point($3, $3)) AS done)
      INSERT INTO spots SELECT $2, ST_Point(1, 1) FROM added WHERE done AND $2 + 1 > 0`;
    await db.query(again, [path, 5, 1]);
    expect(await held()).toEqual(['5']);
    expect(
      await db.value('SELECT FT_Delete($1, $2, geom) FROM spots WHERE id = $2', [path, 5]),
    ).toBe(true);
    await db.query('DELETE FROM spots WHERE id = 5');
  });

  test('a bigserial column is a key, and names of arguments stay', async () => {
    const named = '(apath => $1, pointer => id, geom => geom) FROM spots';
    expect(await db.value(`SELECT FT_Delete${named}`, [path])).toBe(true);
    expect(await db.value(`SELECT FT_Insert${named}`, [path])).toBe(true);
    expect(await db.query('SELECT * FROM FT_CheckIndex($1)', [path])).toEqual([]);
  });
});

describe('the update', () => {
  const db = useDatabase({ extension: false });

  test('gives new overloads the rights that the released ones were left with', async () => {
    await createReleased(db, '0.1.0');
    await db.query(`GRANT EXECUTE ON FUNCTION FT_Insert(text, int, geometry) TO pg_monitor;
      REVOKE EXECUTE ON FUNCTION FT_Delete(text, int, geometry) FROM festival_user;
      ALTER EXTENSION festival UPDATE`);
    expect(
      await db.value(`SELECT ARRAY[
        has_function_privilege('pg_monitor', 'FT_Insert(fds.index_path, bigint, fds.geometry_or_geography)', 'EXECUTE'),
        has_function_privilege('pg_monitor', 'FT_Insert(fds.index_path, text, bigint, fds.geometry_or_geography)', 'EXECUTE'),
        has_function_privilege('festival_user', 'FT_Delete(fds.index_path, bigint, fds.geometry_or_geography)', 'EXECUTE'),
        has_function_privilege('festival_user', 'FT_Delete(fds.index_path, text, bigint, fds.geometry_or_geography)', 'EXECUTE')]`),
    ).toEqual([true, false, false, true]);
    expect(await db.run('pg_dump', ['--schema-only'])).toMatch(
      /GRANT ALL ON FUNCTION public.ft_insert\(apath fds.index_path, pointer bigint, geom fds.geometry_or_geography\) TO pg_monitor/,
    );
  });
});
