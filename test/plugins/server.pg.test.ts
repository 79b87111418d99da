/** Installing plug-ins, and who cannot. */
import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import type pg from 'pg';
import { diskFiles } from '../../src/engine/core/files.js';
import { storedForm } from '../../src/engine/durability/definition-schema.js';
import { encodeDocument } from '../../src/engine/durability/file-format.js';
import { headerPath } from '../../src/engine/durability/file-names.js';
import { readHeader } from '../../src/engine/durability/header.js';
import { packagePlugin } from '../../src/lab/plugins/install.js';
import { loadPlugin } from '../../src/lab/plugins/load.js';
import { cli } from '../support/cli.js';
import { useDatabase } from '../support/server.js';
import { expectError, expectSound } from '../support/workloads.js';
import { build, install, objectsIn, prepare, splitSource, writeFile } from './fixtures.js';

const db = useDatabase();
let directories: { indices: string; plugins: string };
beforeAll(async () => void (directories = await prepare(db)));

describe('with no other plug-in or index', () => {
  const db = useDatabase();

  test('the command installs, lists and removes, on a running server', async () => {
    const { indices } = await prepare(db);
    await expectError(build(db, 'a', 'first'), '22023', /split_type cannot be "first"/);
    const file = writeFile('first.ts', splitSource('first'));
    const installed = await cli(['plugin', 'install', file], db.env);
    expect(installed.stdout).toMatch(/^Installed split first, version 1, hash \w{12}\.\n$/);
    expect((await cli(['plugin', 'list'], db.env)).stdout).toContain('split first, version 1');

    const [{ parameters }] = await build(db, 'a', 'first', 'along=1');
    expect(parameters).toMatch(/split_type=first along=1/);
    await expectSound(db, 'a');
    const rows = await db.query(
      "SELECT * FROM FT_Parameters() WHERE key IN ('along', 'split_type')",
    );
    expect(rows).toMatchObject([
      { accepted: expect.stringContaining('or the plug-in first') },
      { key: 'along', types: expect.stringContaining('split_type=first'), default_value: '0' },
    ]);

    expect((await cli(['plugin', 'remove', 'first'], db.env)).code).toBe(0);
    await expectError(objectsIn(db, 'a'), '55000', /plug-in "first", but it is not installed/);
    expect(await db.column('SELECT info FROM FT_ListIndexes()')).toEqual([
      expect.stringContaining('not installed'),
    ]);
    expect(await db.value("SELECT FT_DropIndex('a')")).toBe(true);
    expect(fs.readdirSync(indices)).toEqual([]);
  });
});

test('new code takes over an open index, which says so; a new version needs a rebuild', async () => {
  await install(db, splitSource('edited'));
  await build(db, 'b', 'edited');
  await install(db, splitSource('edited', { top: '// changed' }));
  expect(await objectsIn(db, 'b')).toBe(300);
  expect(db.notices.splice(0)).toContain('index "b" was built by other code of plug-in "edited"');

  await install(db, splitSource('edited', { version: 2 }));
  await expectError(objectsIn(db, 'b'), '55000', /needs version 1 .* but version 2 is installed/);
  await db.query("SELECT FT_RebuildIndex('b')");
  await expectSound(db, 'b');
  await db.query("SELECT FT_RenameIndex('b', 'c')");
  await db.query("SELECT FT_RebuildIndex('c', 'split_type=linear')");
  await db.query("SELECT FT_RebuildIndex('c', 'type=rtree split_type=edited')");
  await db.query("SELECT FT_RebuildIndex('c', 'type=rstar')");
  await expectSound(db, 'c');
  expect(db.notices.filter((notice) => notice.includes('other code'))).toEqual([]);
});

test("FESTIval's functions build with a plug-in from the rows of FT_Configure", async () => {
  await install(db, splitSource('classic'));
  await db.query(`
    SELECT FT_CreateSpatialIndex(index_type, 'd', '', src_id, bc_id, sc_id, buf_id)
    FROM FT_Configure('places', 'type=rtree split_type=classic along=1 page_size=512')
      AS rows (index_type, src_id, bc_id, sc_id, buf_id)`);
  expect(await db.value("SELECT parameters FROM FT_DescribeIndex('d')")).toMatch(/classic along=1/);
  await expectSound(db, 'd');
});

test('an open index of a plug-in leaves the slow lane to be found', async () => {
  await install(db, splitSource('beside'));
  await build(db, 'e', 'beside');
  await db.query("SELECT FT_CreateIndex('tiles', 'places', 'type=quadtree')");
  expect([await objectsIn(db, 'e'), await objectsIn(db, 'tiles')]).toEqual([300, 300]);
});

describe('a plain member', () => {
  const role = `member_${db.name}`;
  let member: pg.Client;
  /** A whole plug-in, which would leave `mark` if it were loaded, among the member's own files. */
  let bundle: string;
  let mark: string;

  beforeAll(async () => {
    await db.query(
      `CREATE ROLE ${role} LOGIN IN ROLE festival_user; GRANT ALL ON places TO ${role}`,
    );
    member = await db.connect({ user: role });
    mark = `${db.directory}/loaded`;
    const plugin = packagePlugin(await loadPlugin(writeFile('own.ts', splitSource('own'))));
    const code = `require('node:fs').writeFileSync(${JSON.stringify(mark)}, '');${plugin.code}`;
    bundle = JSON.stringify({ ...plugin, code });
    fs.writeFileSync(`${directories.indices}/own.plugin.json`, bundle, { mode: 0o644 });
    await install(db, splitSource('shared'));
    await create('m', 'shared');
  });
  afterAll(() => db.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`));

  const create = (apath: string, split: string) =>
    member.query("SELECT FT_CreateIndex($1, 'places', $2)", [
      apath,
      `type=rtree split_type='${split}' overwrite=true`,
    ]);

  test('may use a plug-in, but not install or remove one', async () => {
    await create('used', 'shared');
    await expectError(member.query('SELECT fds._install_plugin($1)', [bundle]), '42501', /install/);
    await expectError(member.query("SELECT fds._remove_plugin('shared')"), '42501', /remove/);
  });

  test('cannot move the directory, even before the library is loaded', async () => {
    const set = `SET festival.plugin_directory = '${directories.indices}'`;
    await expectError(member.query(set), '42501', /permission denied/);
    const fresh = await db.connect({ user: role });
    await fresh.query(set);
    const { rows } = await fresh.query('SELECT name FROM FT_Plugins()');
    expect(rows).not.toContainEqual({ name: 'own' });
  });

  test('cannot write into the directory, by any path', async () => {
    const before = fs.readdirSync(directories.plugins);
    fs.symlinkSync(directories.plugins, `${directories.indices}/link`);
    for (const directory of [directories.plugins, '../plugins', 'link']) {
      const file = `${directory}/own.plugin.json`;
      for (const sql of [
        "SELECT FT_CreateIndex($1, 'places')",
        "SELECT FT_RenameIndex('m', $1)",
        "SELECT FT_StoreStatisticalData('m', 1, 2, $1)",
      ]) {
        await expectError(member.query(sql, [file]), '42501', /permission denied/);
      }
    }
    expect(fs.readdirSync(directories.plugins)).toEqual(before);
  });

  const NAMES = ['own', '../indices/own'];

  test.each(NAMES)('loads nothing by naming %s in parameters, rows or a record', async (name) => {
    await expectError(create('n', name), '22023', /split_type cannot be/);
    const { rows } = await member.query(
      "SELECT * FROM FT_Configure('places', 'type=rtree split_type=shared')",
    );
    const ids = Object.values(rows[0]);
    const { rows: added } = await member.query(
      `WITH s AS (INSERT INTO fds.SpecializedConfiguration (description) VALUES ('') RETURNING sc_id)
       INSERT INTO fds.MethodConfiguration (sc_id, type, parameters)
       SELECT sc_id, 'rtree', jsonb_build_object('split_type', $1::text) FROM s RETURNING sc_id`,
      [name],
    );
    ids[3] = added[0].sc_id;
    const classic = "SELECT FT_CreateEmptySpatialIndex($1, 'n', '', $2, $3, $4, $5)";
    await expectError(member.query(classic, ids), '22023', /split_type cannot be/);

    await create('gone', 'shared');
    for (const file of fs.readdirSync(directories.indices).filter((it) => it.startsWith('gone'))) {
      fs.rmSync(`${directories.indices}/${file}`);
    }
    await db.query(
      "UPDATE fds._IndexRecord SET parameters = replace(parameters, 'shared', $1) WHERE path LIKE '%/gone'",
      [name],
    );
    await expectError(
      member.query("SELECT FT_RebuildIndex('gone')"),
      '22023',
      /mistakes|cannot be/,
    );
    expect(fs.existsSync(mark)).toBe(false);
  });

  test.each(NAMES)('loads nothing by a header that names %s', async (name) => {
    await create('h', 'shared');
    const apath = `${directories.indices}/h`;
    // An index whose plug-in changes is closed, here for good.
    await db.query("SELECT fds._remove_plugin('shared')");
    await expectError(objectsIn(db, 'h'), '55000', /not installed/);
    await install(db, splitSource('shared'));
    const { layout, ...header } = readHeader(diskFiles, apath);
    const text = JSON.stringify({ layout, ...header, definition: storedForm(header.definition) });
    const forged = JSON.parse(text.replaceAll('"shared"', JSON.stringify(name)));
    fs.writeFileSync(headerPath(apath), encodeDocument('HEAD', forged));
    await expectError(member.query("SELECT FT_DescribeIndex('h')"), '55000', /not installed/);
    expect(fs.existsSync(mark)).toBe(false);
  });

  test('gains nothing if a superuser points the directory at files of members', async () => {
    const careless = await db.connect();
    await careless.query(`SET festival.plugin_directory = '${directories.indices}'`);
    const sql = "SELECT FT_CreateIndex('n', 'places', 'type=rtree split_type=own')";
    await expectError(careless.query(sql), '42501', /must not lie inside/);
    expect(fs.existsSync(mark)).toBe(false);
  });

  test('would have left the mark, had a superuser installed the same file', async () => {
    const other = JSON.stringify(JSON.parse(bundle.replace('/loaded', '/control')));
    await db.query('SELECT fds._install_plugin($1)', [other]);
    await create('n', 'own');
    await db.query("SELECT fds._remove_plugin('own')");
    expect(fs.existsSync(`${db.directory}/control`)).toBe(true);
  });
});
