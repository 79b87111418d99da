/** An index follows its table, columns, creator and database, and no namesake inherits it. */
import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';
import { until } from '../../support/until.js';
import { expectError } from '../../support/workloads.js';

const db = useDatabase();
const at = (name) => `${db.directory}/${name}`;
const role = (name) => `${db.name}_${name}`;
const confine = `SET festival.index_directory = '${db.directory}'`;
const table = (name, shift = 0) => `CREATE TABLE ${name} (id int PRIMARY KEY, geom geometry);
  INSERT INTO ${name} SELECT i, ST_Point(i + ${shift}, i, 4326) FROM generate_series(1, 100) i`;
const indexed = (name) => `${table(name)}; SELECT FT_CreateIndex('${name}', '${name}')`;
const keys = (name) =>
  `SELECT count(*) FROM FT_QuerySpatialIndex('${name}', 2, ST_MakeEnvelope(0, 0, 200, 200), 1, 2)`;
const west = (name) => `SELECT min(ST_X(geo)) FROM FT_QueryAll('${name}')`;

/** A connection whose `ask` gives a statement's first value and the warnings that it raised. */
async function session(user?, database = db.name) {
  const client = await db.connect({ database });
  const warnings = [];
  client.on('notice', ({ severity, message }) => severity === 'WARNING' && warnings.push(message));
  await client.query(`${confine}; ${user ? `SET SESSION AUTHORIZATION ${role(user)}` : ''}`);
  const ask = async (sql) => {
    warnings.length = 0;
    const [row] = [await client.query(sql)].flat().at(-1).rows;
    return [Object.values(row ?? {})[0], ...warnings];
  };
  return Object.assign(ask, { client });
}

async function member(name) {
  await db.query(`CREATE ROLE ${role(name)} IN ROLE festival_user`);
  return session(name);
}

let root;
beforeAll(async () => {
  root = await session();
  await root('GRANT CREATE ON SCHEMA public TO PUBLIC');
});

test('a namesake does not open the index of a renamed table', async () => {
  await root(`${indexed('secret')}; ALTER TABLE secret RENAME TO secret_old`);
  expect(await root("SELECT count(*) FROM FT_QueryAll('secret')")).toEqual(['100']);
  const spy = await member('spy');
  await spy(table('secret', 40));
  for (const call of [
    "FT_StoreStatisticalData('secret', 3)",
    "FT_DescribeIndex('secret')",
    "FT_Insert('secret', 1, 'POINT(0 0)')",
    "FT_RebuildIndex('secret')",
    "FT_DropIndex('secret')",
  ]) {
    await expectError(spy(`SELECT ${call}`), '42501', /secret_old/);
  }
  expect(await root(west('secret'))).toEqual([1]);
});

test('an index follows its table to another schema, and its columns through a swap', async () => {
  await root(`${indexed('moved')}; ${west('moved')};
    CREATE SCHEMA first; ALTER TABLE moved SET SCHEMA first; ALTER SCHEMA first RENAME TO "Second";
    ALTER TABLE "Second".moved RENAME geom TO "the shape"; ALTER TABLE "Second".moved RENAME id TO n;
    ALTER TABLE "Second".moved ADD geom geometry DEFAULT 'POINT(-5 -5)', ADD id int DEFAULT 7`);
  expect(await root(west('moved'))).toEqual([1]);
  expect(await root("SELECT count(*) FROM FT_CheckIndex('moved')")).toEqual(['0']);
  for (const call of ['FT_DescribeIndex', 'FT_RebuildIndex']) {
    expect(
      await root(`SELECT concat_ws(' ', source, min_x, parameters) FROM ${call}('moved')`),
    ).toEqual([expect.stringMatching(/^"Second".moved 1 .*column='the shape' key=n\b/)]);
  }
});

test('a transaction with an older snapshot follows a swap of tables too', async () => {
  await root(`${indexed('swapped')}; ${table('incoming', 40)}`);
  const reader = await session();
  await reader('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  await root('ALTER TABLE swapped RENAME TO outgoing; ALTER TABLE incoming RENAME TO swapped');
  expect(await reader(west('swapped'))).toEqual([1]);
  await reader('ROLLBACK');
});

test('a query that waits for a swap of tables does not read the newcomer', async () => {
  await root(`${indexed('raced')}; ${table('rival', 40)}`);
  const reader = await session();
  await reader(west('raced'));
  await root('BEGIN; ALTER TABLE raced RENAME TO beaten; ALTER TABLE rival RENAME TO raced');
  const failure = expectError(reader(west('raced')), '55006', /renamed or replaced/);
  const waits = `SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND pid = ${reader.client.processID}`;
  await until(() => db.value(waits));
  await root('COMMIT');
  await failure;
  expect(await reader(west('raced'))).toEqual([1]);
});

test.each([
  ['table', (name) => `DROP TABLE ${name}; ${table(name, 40)}`],
  ['column', (name) => `ALTER TABLE ${name} DROP geom, ADD geom geometry DEFAULT 'POINT(41 0)'`],
])('with a namesake %s only the creator and superusers go on, warned', async (kind, replace) => {
  const name = `lost_${kind}`;
  const [creator, other] = [await member(`${kind}_creator`), await member(`${kind}_other`)];
  await creator(`${indexed(name)}; ${replace(name)}; GRANT ALL ON ${name} TO PUBLIC`);
  for (const user of [creator, root]) {
    expect(await user(`SELECT (${keys(name)}) + (${keys(name)})`)).toEqual([
      '200',
      `index "${name}" may not match today's public.${name}`,
    ]);
  }
  expect(await root(`SELECT info FROM FT_ListIndexes() WHERE apath = '${at(name)}'`)).toEqual([
    `may not match today's public.${name}`,
  ]);
  await expectError(other(keys(name)), '42501', /must rebuild it/);
  await expectError(other(`SELECT FT_RebuildIndex('${name}')`), '42501', /must rebuild it/);
  await creator(`SELECT FT_RebuildIndex('${name}')`);
  expect(await other(west(name))).toEqual([41]);
});

test('the creator keeps an index through a rename, and her namesake gets nothing', async () => {
  await root(`${table('shared')}; GRANT SELECT ON shared TO PUBLIC`);
  const ada = await member('ada');
  await ada("SELECT FT_CreateIndex('shared', 'shared')");
  await root(`ALTER ROLE ${role('ada')} RENAME TO ${role('lovelace')}`);
  const namesake = await member('ada');
  await root("SELECT FT_RebuildIndex('shared')");
  await expectError(namesake("SELECT FT_DropIndex('shared')"), '42501', /its creator/);
  expect(await ada("SELECT FT_DropIndex('shared')")).toEqual([true]);
});

test('a change of database owner revokes what pg_database_owner gave', async () => {
  const owner = await member('owner');
  await root(`${indexed('owned')}; GRANT SELECT ON owned TO pg_database_owner;
    ALTER DATABASE ${db.name} OWNER TO ${role('owner')}`);
  expect(await owner(keys('owned'))).toEqual(['100']);
  await root(`ALTER DATABASE ${db.name} OWNER TO postgres`);
  await expectError(owner(keys('owned')), '42501', /needs SELECT/);
});

describe('a database', () => {
  async function make(name) {
    await db.query(`CREATE DATABASE "${name}" TEMPLATE template0`);
    const inside = await session(null, name);
    await inside('CREATE EXTENSION festival CASCADE; GRANT CREATE ON SCHEMA public TO PUBLIC');
    return inside;
  }
  const drop = (name) => db.query(`DROP DATABASE "${name}" WITH (FORCE)`);

  test('keeps its indices through a rename, and its namesake is refused', async () => {
    const [before, after] = [`${db.name}_before`, `${db.name}_after`];
    const first = await make(before);
    await first(indexed('travelling'));
    await first.client.end();
    await db.query(`ALTER DATABASE ${before} RENAME TO ${after}`);
    expect(await (await session(null, after))(west('travelling'))).toEqual([1]);
    const namesake = await make(before);
    await namesake(table('travelling', 40));
    await expectError(namesake(keys('travelling')), '42501', new RegExp(`database "${after}"`));

    await drop(after);
    expect(await namesake(keys('travelling'))).toEqual([
      '100',
      expect.stringMatching(/may not match/),
    ]);
    await member('newcomer');
    await namesake('GRANT ALL ON travelling TO PUBLIC');
    const newcomer = await session('newcomer', before);
    await expectError(newcomer(keys('travelling')), '42501', /earlier database/);
    await drop(before);
  });

  test('that was dropped leaves indices that superusers see and can drop', async () => {
    const name = `${db.name}_dropped`;
    await (
      await make(name)
    )(indexed('orphan'));
    const listed = `SELECT info FROM FT_ListIndexes() WHERE apath = '${at('orphan')}'`;
    expect(await root(listed)).toEqual([undefined]);
    await drop(name);
    expect(await root(listed)).toEqual([`its database, "${name}", is gone`]);
    expect(await (await member('lister'))(listed)).toEqual([undefined]);
    expect(await root("SELECT FT_DropIndex('orphan')")).toEqual([true]);
  });

  test('in LATIN1 lists its indices beside names that it cannot spell', async () => {
    const [latin, foreign] = [`${db.name}_latin`, `${db.name}_東京`];
    await root(`${table('"東京"')}; SELECT FT_CreateIndex('東京', '"東京"')`);
    await (
      await make(foreign)
    )(`${table('"café 東"')}; SELECT FT_CreateIndex('abroad', '"café 東"')`);
    await db.query(`CREATE DATABASE ${latin} TEMPLATE template0 ENCODING 'LATIN1'`);
    const inside = await session(null, latin);
    await inside('SET client_encoding = UTF8; CREATE EXTENSION festival CASCADE');
    await inside(`${table('"café"')}; SELECT FT_CreateIndex('café', '"café"')`);
    await expectError(inside(keys('abroad')), '42501', /belongs to database/);
    await drop(foreign);
    expect(
      await inside(
        `SELECT array_agg(source) FROM FT_ListIndexes() WHERE apath ~ '/(abroad|caf.|..)$'`,
      ),
    ).toEqual([['public."café ?"', 'public."café"']]);
    await drop(latin);
  });
});
