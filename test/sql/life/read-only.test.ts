/** Read-only transactions, a standby made by pg_basebackup, and its promotion. */
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { PrivateServer } from '../../../src/lab/server/private-server.js';
import { TestDatabase, startOwnServer, useDatabase } from '../../support/server.js';
import { until } from '../../support/until.js';
import { expectError } from '../../support/workloads.js';

const SET_UP = `
  CREATE TABLE kept AS SELECT i AS id, ST_Point(i, i, 4326) AS geom FROM generate_series(1, 100) i;
  SELECT FT_CreateIndex('kept', 'kept', 'type=efind_rtree'), FT_CreateIndex('balls', 'kept', 'type=mtree');
  SELECT FT_Delete('kept', id, geom), FT_Insert('kept', id, geom) FROM kept WHERE id = 1`;
const P = "'POINT(1 1)'";
const CHANGES = [
  "FT_CreateEmptySpatialIndex(11, 'kept', 1, 1, 1, 1)",
  "FT_CreateSpatialIndex(11, 'kept', 1, 1, 1, 1, false, false, 1, 2, 'out.sql')",
  "FT_CreateIndex('kept', 'kept', 'type=efind_rtree overwrite=true')",
  "FT_RebuildIndex('kept')",
  "FT_RenameIndex('kept', 'other')",
  "FT_DropIndex('kept')",
  `FT_Insert('kept', 0, ${P})`,
  `FT_Delete('kept', 1, ${P})`,
  `FT_Update('kept', 1, ${P}, 0, ${P})`,
  `FT_AInsert('kept', 0, ${P}, 1, 2, 'out.sql')`,
  `FT_ADelete('kept', 1, ${P}, 1, 2, 'out.sql')`,
  `FT_AUpdate('kept', 1, ${P}::geometry, 0, ${P}::geometry, 1, 2, 'out.sql')`,
  "FT_InsertVector('balls', 0, '{1,1}')",
  "FT_DeleteVector('balls', 1, '{1,1}')",
  "FT_ApplyAllModificationsForFAI('kept')",
  "FT_ApplyAllModificationsFromBuffer('kept')",
  "FT_EmptyCaches('kept')",
];
const COUNT = "SELECT count(*) FROM FT_QueryAll('kept')";

describe('a read-only transaction', () => {
  const db = useDatabase();
  beforeAll(() => db.query(`SET festival.index_directory = '${db.directory}'; ${SET_UP}`));

  test.each(CHANGES)('refuses %s', async (call) => {
    await expectError(
      db.query(`SET TRANSACTION READ ONLY; SELECT ${call}`),
      '25006',
      /cannot execute ft_/,
    );
    expect(
      await db.query("SELECT FT_CheckIndex('kept') UNION ALL SELECT FT_CheckIndex('balls')"),
    ).toEqual([]);
  });

  test('queries, lists and measures into a file', async () => {
    expect(
      await db.value(`SET TRANSACTION READ ONLY; SELECT FT_ListIndexes();
        SELECT count(*) FROM FT_AQuerySpatialIndex('kept', 1, ${P}::geometry, 1, 1, 1, 2, 'out.sql')`),
    ).toBe('1');
    expect(db.notices).toEqual([]);
  });
});

test('a standby refuses changes and warns of its frozen copy, as it does after promotion', async () => {
  const primary = await startOwnServer();
  await primary.query(SET_UP);
  const backup = path.join(primary.directory, 'backup');
  await primary.run('pg_basebackup', [
    '-D',
    backup,
    '--write-recovery-conf',
    '-c',
    'fast',
    '--no-sync',
  ]);
  const server = await PrivateServer.start({ copyOf: backup });
  try {
    const standby = new TestDatabase(server, primary.name);
    await primary.query(`INSERT INTO kept VALUES (0, ${P}); SELECT FT_Insert('kept', 0, ${P})`);
    await until(() => standby.value('SELECT count(*) = 101 FROM kept'));

    expect(await standby.value(`SELECT (${COUNT}) + (${COUNT})`)).toBe('200');
    expect(standby.notices.splice(0)).toEqual(['index "kept" is a frozen copy on this standby']);
    for (const call of CHANGES)
      await expectError(standby.query(`SELECT ${call}`), '25006', /standby/);

    await standby.query('SELECT pg_promote()');
    expect(await standby.value(COUNT)).toBe('100');
    expect(standby.notices.splice(0)).toEqual([
      'index "kept" is a copy that may lack later changes',
    ]);
    await standby.query("SELECT FT_RebuildIndex('kept')");
    expect(await standby.value(COUNT)).toBe('101');
    expect(standby.notices).toEqual([]);
    await standby.disconnect();
  } finally {
    await server.remove();
  }
});
