/** A dump or an upgrade brings no index files, but the database knows which there were. */
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { startOwnServer, useDatabase } from '../../support/server.js';
import { expectError, expectSound } from '../../support/workloads.js';

const LIST =
  "SELECT regexp_replace(apath, '.*/', '') AS name, type, source, objects, info FROM FT_ListIndexes()";
const MISSING = expect.stringMatching(/^missing.*FT_RebuildIndex/);
const removeFiles = (directory, name) => {
  for (const file of fs.readdirSync(directory)) {
    if (file.split('.')[0] === name) fs.rmSync(path.join(directory, file));
  }
};

test('a restored database lists its indices as missing, and rebuilds each as it was', async () => {
  const [old, restored] = [await startOwnServer(), await startOwnServer({ extension: false })];
  for (const db of [old, restored]) await db.query('DROP TABLE cities, counties; CREATE ROLE ada');
  await old.query(`
    GRANT festival_user TO ada; GRANT SELECT ON borders TO ada;
    SELECT FT_CreateIndex('first', 'borders', 'type=fast_hilbert page_size=1024');
    SELECT FT_RenameIndex('first', 'renamed');
    SELECT FT_CreateIndex('dropped', 'borders'); SELECT FT_DropIndex('dropped');
    SELECT FT_CreateSpatialIndex(index_type, 'classic', src_id, bc_id, sc_id, buf_id)
    FROM FT_Configure('borders', 'type=rtree split_type=linear');
    CREATE TEMP TABLE passing AS TABLE borders LIMIT 1; SELECT FT_CreateIndex('passing', 'passing');
    SET ROLE ada; SELECT FT_CreateIndex('hers', 'borders', 'type=quadtree'); RESET ROLE;
    ALTER TABLE borders RENAME TO lines; ALTER TABLE lines RENAME geom TO line;
    ALTER TABLE lines ADD geom geometry`);
  const described =
    "SELECT objects, pages, parameters FROM FT_ListIndexes() WHERE apath !~ 'passing'";
  const before = await old.query(described);
  await restored.query('DROP TABLE borders');
  await restored.psql([], await old.run('pg_dump', []));

  expect(await restored.query(LIST)).toEqual(
    [
      ['classic', 'rtree'],
      ['hers', 'quadtree'],
      ['renamed', 'fast_hilbert'],
    ].map(([name, type]) => ({ name, type, source: 'public.lines', objects: null, info: MISSING })),
  );
  await restored.query(
    "SELECT FT_RebuildIndex(apath) FROM FT_ListIndexes() WHERE info LIKE 'missing%'",
  );
  expect(await restored.query(described)).toEqual(before);
  await expectSound(restored, 'renamed');
  expect(
    await restored.value("GRANT festival_user TO ada; SET ROLE ada; SELECT FT_DropIndex('hers')"),
  ).toBe(true);
});

describe('the record of an index', () => {
  const db = useDatabase();
  const member = `${db.name}_member`;
  const asMember = (sql) => db.query(`SET LOCAL ROLE ${member}; ${sql}`);
  const named = (name) => `SELECT info FROM FT_ListIndexes() WHERE apath ~ '/${name}$'`;
  let home;
  beforeAll(() => {
    home = db.makeDirectory('home');
    return db.query(`CREATE ROLE ${member} IN ROLE festival_user;
      SET festival.index_directory = '${home}'; CREATE VIEW few AS TABLE borders LIMIT 9`);
  });

  test('is listed wherever its files were, and forgotten by a drop', async () => {
    await db.query(`SELECT FT_CreateIndex('${db.directory}/away', 'few')`);
    removeFiles(db.directory, 'away');
    expect(await db.column(named('away'))).toEqual([MISSING]);
    expect(await db.column(`SELECT FROM FT_ListIndexes('${home}') WHERE apath ~ 'away$'`)).toEqual(
      [],
    );
    expect(await db.value(`SELECT FT_DropIndex('${db.directory}/away')`)).toBe(true);
    expect(await db.column(named('away'))).toEqual([]);
  });

  test('is added by a listing if it was rolled back', async () => {
    await db.query("BEGIN; SELECT FT_CreateIndex('unrecorded', 'few'); ROLLBACK");
    await db.query(named('unrecorded'));
    removeFiles(home, 'unrecorded');
    expect(await db.column(named('unrecorded'))).toEqual([MISSING]);
  });

  test('gives nothing to a member who cannot read the source', async () => {
    await db.query("SELECT FT_CreateIndex('private', 'few')");
    removeFiles(home, 'private');
    expect(await asMember(named('private'))).toEqual([]);
    await expectError(asMember("SELECT FT_RebuildIndex('private')"), '42501', /permission denied/);
  });

  test("cannot, if a member edits it, steer a superuser's rebuild", async () => {
    await db.query("SELECT FT_CreateIndex('lure', 'borders'), FT_CreateIndex('bait', 'borders')");
    for (const name of ['lure', 'bait']) removeFiles(home, name);
    await asMember(`
      UPDATE fds._IndexRecord SET path = '${home}/../lure', is_confined = false WHERE path ~ 'lure$';
      UPDATE fds._IndexRecord SET creator = current_user, origin = '[]' WHERE path ~ 'bait$'`);
    await expectError(
      db.query(`SELECT FT_RebuildIndex('${db.directory}/lure')`),
      '58P01',
      /does not exist/,
    );
    await db.query("SELECT FT_RebuildIndex('bait')");
    await expectError(asMember("SELECT FT_DropIndex('bait')"), '42501', /its creator/);
    await expectError(asMember('DELETE FROM fds._NamesAtUpdate'), '42501', /permission denied/);
  });
});
