/** Plug-in trees and 64-bit keys. */
import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { expectError, expectSound } from '../support/workloads.js';
import { install, prepare } from './fixtures.js';

const db = useDatabase();
const SCAFFOLD = fs.readFileSync('src/plugin/templates/tree.ts', 'utf8');

beforeAll(async () => {
  await prepare(db);
  await db.query(`CREATE TABLE wide AS SELECT 9223372036854775807 - (id::bigint << 32) AS id, geom FROM places;
    ALTER TABLE wide ADD PRIMARY KEY (id)`);
});

test('the scaffold takes them as it is', async () => {
  await install(db, SCAFFOLD);
  await db.query("SELECT FT_CreateIndex('a', 'wide', 'type=my_tree page_size=512')");
  await expectSound(db, 'a');
  await db.query("SELECT FT_Delete('a', id, geom) FROM wide WHERE id % 3 = 0");
  const left = await db.column('SELECT id FROM wide WHERE id % 3 <> 0 ORDER BY id');
  expect(left).toHaveLength(200);
  expect(await db.column("SELECT id FROM FT_QueryAll('a') ORDER BY id")).toEqual(left);
});

test('a tree that declares smallKeysOnly is refused, with the types that take them', async () => {
  await install(db, SCAFFOLD.replace("name: 'my_tree',", "name: 'small', smallKeysOnly: true,"));
  const create = (table, more = '') =>
    db.query("SELECT FT_CreateIndex('b', $1, $2)", [table, `type=small ${more}`]);
  await expectError(
    create('wide'),
    '22023',
    /keys beyond int4, but type small .* only rtree, .*kdb/,
  );
  await expectError(
    create('places', 'key_bytes=8'),
    '22023',
    /does not take key_bytes=8; only rtree/,
  );
  await create('places');
});
