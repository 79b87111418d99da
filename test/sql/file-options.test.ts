/** `max_file_size`, `protected` and `read_only`, as SQL and the client see them. */
import { scryptSync } from 'node:crypto';
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { Festival } from '../../src/client/index.js';
import { useDatabase } from '../support/server.js';
import { expectError } from '../support/workloads.js';

const db = useDatabase();
const P = "'POINT(1 1)'::geometry";
const SECRET = "sésame, it's me";
const create = (name, parameters) =>
  db.value("SELECT parameters FROM FT_CreateIndex($1, 'spots', $2)", [name, parameters]);
const rebuild = (name, parameters = '') =>
  db.value('SELECT parameters FROM FT_RebuildIndex($1, $2)', [name, parameters]);
const count = (name) => db.value('SELECT count(*)::int FROM FT_QueryAll($1)', [name]);
const faults = (name) => db.query('SELECT * FROM FT_CheckIndex($1)', [name]);
const filesOf = (name) => fs.readdirSync(db.directory).filter((file) => file.startsWith(name));
const give = (passphrase) =>
  db.query("SELECT set_config('festival.passphrase', $1, false)", [passphrase]);

const CHANGES = [
  `FT_Insert($1, 0, ${P})`,
  `FT_Delete($1, 1, ${P})`,
  `FT_Update($1, 1, ${P}, 0, ${P})`,
  `FT_AInsert($1::text, 0, ${P})`,
  "FT_InsertAll($1, 'spots')",
  "FT_InsertVector($1, 0, '{1,1}')",
  "FT_DeleteVector($1, 1, '{1,1}')",
];

beforeAll(() =>
  db.query(`
    ALTER DATABASE ${db.name} SET festival.index_directory = '${db.directory}';
    SET festival.index_directory = '${db.directory}';
    CREATE TABLE spots AS SELECT i AS id, ST_Point(i, i) AS geom FROM generate_series(1, 1000) i`),
);

test('an index that has none of them does not mention them', async () => {
  expect(await create('plain', 'protected=false max_file_size=none')).not.toMatch(
    /protected|read_only|max_file_size/,
  );
});

test.each([
  ['max_file_size=1kB', /at least the page_size, 4096/],
  ['max_file_size=1MB storage=flash', /only with storage=file/],
  ['read_only=true build=empty', /never hold a row/],
  ['protected=true', /needs a passphrase/],
])('%s is refused', async (parameters, message) => {
  await give('');
  await expectError(create('refused', parameters), '22023', message);
  expect(filesOf('refused')).toEqual([]);
});

test.each(['max_file_size=1MB', 'protected=true', 'read_only=true'])(
  'FT_Configure does not quietly lose %s',
  (parameters) =>
    expectError(db.query("SELECT FT_Configure('spots', $1)", [parameters]), '22023', /can hold/),
);

test('split files are renamed, rebuilt, joined and dropped together', async () => {
  const parts = (name) => filesOf(name).filter((file) => file.includes('part'));
  expect(await create('split', 'max_file_size=8kB buf_type=none')).toContain('max_file_size=8192');
  const pages = Number(await db.value("SELECT pages FROM FT_DescribeIndex('split')"));
  expect(parts('split')).toHaveLength(Math.ceil(pages / 2) - 1);
  for (const file of ['split', ...parts('split')]) {
    expect(fs.statSync(`${db.directory}/${file}`).size).toBeLessThanOrEqual(8192);
  }
  await db.query("SELECT FT_RenameIndex('split', 'moved')");
  expect(filesOf('split')).toEqual([]);
  expect(await rebuild('moved')).toContain('max_file_size=8192');
  expect(await faults('moved')).toEqual([]);

  fs.rmSync(`${db.directory}/moved.ft-part3`);
  await expectError(count('moved'), 'XX001', /moved.ft-part3" is missing/);
  expect(await rebuild('moved', 'max_file_size=NONE')).not.toContain('max_file_size');
  expect(parts('moved')).toEqual([]);
  await rebuild('moved', 'max_file_size=4kB');
  expect(await rebuild('moved', 'storage=flash')).not.toContain('max_file_size');
  await rebuild('moved', 'storage=file max_file_size=4kB');
  await db.query("SELECT FT_DropIndex('moved')");
  expect(filesOf('moved')).toEqual([]);
});

describe('a read-only index', () => {
  beforeAll(() => create('fixed', 'type=mtree read_only=true'));

  test.each(CHANGES)('refuses %s', async (call) => {
    await expectError(db.query(`SELECT ${call}`, ['fixed']), '55000', /is read-only/);
    expect(await faults('fixed')).toEqual([]);
  });

  test('is flushed, renamed and rebuilt, and stays read-only until told otherwise', async () => {
    await create('still', 'type=fast_rtree build=insert read_only=true');
    await db.query(`SELECT FT_ApplyAllModificationsForFAI('still'), FT_EmptyCaches('still'),
                           FT_RenameIndex('still', 'calm')`);
    expect(await count('calm')).toBe(1000);
    expect(await rebuild('calm')).toContain('read_only=true');
    await expectError(db.query(`SELECT ${CHANGES[0]}`, ['calm']), '55000', /read_only=false/);
    await rebuild('calm', 'read_only=false');
    expect(await db.value(`SELECT ${CHANGES[0]}`, ['calm'])).toBe(true);
  });
});

describe('a protected index', () => {
  const locked = (work) => expectError(work, '42501', /protected by a passphrase/);
  async function protect(name, parameters = '') {
    await give(SECRET);
    await create(name, `protected=true ${parameters}`);
  }
  const hashOf = (name) =>
    JSON.parse(fs.readFileSync(`${db.directory}/${name}.header`).toString('utf8', 24)).definition
      .passphrase;
  beforeAll(() => protect('safe', 'type=mtree'));

  test.each([
    ...CHANGES,
    'FT_QueryAll($1)',
    `FT_QuerySpatialIndex($1::text, 1, ${P}, 1)`,
    `FT_Nearest($1, ${P}, 1)`,
    "FT_VectorNearest($1, '{1,1}', 1)",
    "FT_SpatialJoin($1, 'spots')",
    'FT_DescribeIndex($1)',
    'FT_CheckIndex($1)',
    'FT_SkippedRows($1)',
    `FT_Query($1, ${P})`,
    'FT_EmptyCaches($1)',
    'FT_StoreStatisticalData($1::text, 1)',
    "FT_RenameIndex($1, 'taken')",
    "FT_RebuildIndex($1, 'protected=false')",
    "FT_CreateIndex($1, 'spots', 'overwrite=true')",
  ])('refuses %s without its passphrase, even to a superuser', async (call) => {
    for (const passphrase of ['', 'another']) {
      await give(passphrase);
      await locked(db.query(`SELECT ${call}`, ['safe']));
    }
  });

  test('follows the setting at once, however its accents are spelt', async () => {
    await give('');
    const local = "SELECT set_config('festival.passphrase', $1, true)";
    await db.query('BEGIN');
    await db.query(local, [SECRET.normalize('NFD')]);
    expect(await count('safe')).toBe(1000);
    await db.query('COMMIT');
    await locked(count('safe'));
  });

  test('is listed without its contents', async () => {
    const listed = () =>
      db.query("SELECT objects::int, info FROM FT_ListIndexes() WHERE apath LIKE '%/safe'");
    await give('');
    expect(await listed()).toEqual([{ objects: null, info: expect.stringMatching(/^protected/) }]);
    await give(SECRET);
    expect(await listed()).toEqual([{ objects: 1000, info: null }]);
  });

  test('keeps a salted hash, and the passphrase nowhere', async () => {
    await protect('twin');
    await db.query("SELECT FT_StartCollectStatistics(), FT_StoreStatisticalData('twin', 4)");
    const { cost, salt, hash } = hashOf('twin');
    const expected = scryptSync(SECRET, Buffer.from(salt, 'hex'), 32, { cost, maxmem: 2 ** 27 });
    expect(hash).toBe(expected.toString('hex'));
    expect(hash).not.toBe(hashOf('safe').hash);
    const texts = [
      await db.run('pg_dump', ['--exclude-table-data=public.*']),
      JSON.stringify(await db.query('TABLE pg_settings')),
      ...filesOf('twin').map((file) => fs.readFileSync(`${db.directory}/${file}`, 'utf8')),
    ];
    expect(texts[0]).toContain('protected=true');
    expect(texts.filter((text) => text.includes('sésame'))).toEqual([]);
  });

  test('stays protected through a rebuild, also from its record, until told otherwise', async () => {
    await protect('kept');
    await rebuild('kept');
    await give('');
    await locked(count('kept'));
    for (const file of filesOf('kept')) fs.rmSync(`${db.directory}/${file}`);
    await expectError(rebuild('kept'), '22023', /needs a passphrase/);
    await give(SECRET);
    expect(await rebuild('kept')).toContain('protected=true');
    await rebuild('kept', 'protected=false');
    await give('');
    expect(await count('kept')).toBe(1000);
  });

  test('is dropped without its passphrase only by a superuser, and gives no rights', async () => {
    const [owner, stranger] = [`${db.name}_owner`, `${db.name}_stranger`];
    await db.query(`CREATE ROLE ${owner} IN ROLE festival_user; GRANT SELECT ON spots TO ${owner};
                    CREATE ROLE ${stranger} IN ROLE festival_user; SET ROLE ${owner}`);
    try {
      await protect('hers');
      await db.query(`SET ROLE ${stranger}`);
      await expectError(count('hers'), '42501', /permission denied/);
      await db.query(`SET ROLE ${owner}`);
      await give('');
      await locked(db.query("SELECT FT_DropIndex('hers', true)"));
    } finally {
      await db.query('RESET ROLE');
    }
    expect(await db.value("SELECT FT_DropIndex('hers')")).toBe(true);
  });

  test('is used through the client', async () => {
    const festival = await Festival.connect(await db.connect());
    await locked(festival.describeIndex('safe'));
    await festival.setPassphrase(SECRET);
    expect((await festival.describeIndex('safe')).objects).toBe(1000);
    const options = { protected: true, read_only: true, max_file_size: '64kB' };
    const { parameters } = await festival.createIndex('all', 'spots', options);
    expect(parameters).toContain('max_file_size=64kB protected=true read_only=true');
    await festival.setPassphrase('');
    await locked(festival.describeIndex('all'));
  });
});
