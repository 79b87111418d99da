/** The index files and the statistics file that each release wrote open whole. */
import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { startOwnServer } from '../support/server.js';
import { EFIND_TYPES, FAST_TYPES, TYPES, rows, sourceFor } from './data.js';
import {
  RELEASES,
  createReleased,
  fixture,
  restoreDump,
  switchToPostgres,
  unpackIndices,
} from './fixtures.js';

const ROUTES = RELEASES.flatMap((release) => [
  [release, 'updated in place'],
  [release, 'restored from a dump'],
]);
const INDICES = TYPES.flatMap((type) => [`clean_${type}`, `dirty_${type}`]);
const WINDOWS = `(${rows('windows', 1, 20, 30)})`;

describe.each(ROUTES)('a database of %s, %s', (release, route) => {
  let db;
  let directory;

  beforeAll(async () => {
    db = await startOwnServer({ extension: false });
    await switchToPostgres(db);
    if (route === 'updated in place') await createReleased(db, release);
    await restoreDump(db, release);
    await db.query('ALTER EXTENSION festival UPDATE');
    directory = unpackIndices(db, release);
  });

  const faultsOf = (index) => db.query('SELECT * FROM FT_CheckIndex($1)', [index]);

  async function expectSameRows(ours, theirs) {
    const expected = await db.query(`${theirs} ORDER BY 1, 2`);
    expect(expected.length).toBeGreaterThan(0);
    expect(await db.query(`${ours} ORDER BY 1, 2`)).toEqual(expected);
  }

  async function expectWhole(index, source) {
    expect(await faultsOf(index)).toEqual([]);
    await expectSameRows(
      `SELECT id::int, geo AS geom FROM FT_QueryAll('${index}')`,
      `SELECT id, geom FROM ${source}`,
    );
    await expectSameRows(
      `SELECT w.id AS w, o.id FROM ${WINDOWS} w, FT_QuerySpatialIndex('${index}', 2, w.geom, 1) o`,
      `SELECT w.id AS w, o.id FROM ${WINDOWS} w JOIN ${source} o ON ST_Intersects(w.geom, o.geom)`,
    );
    const probe = "'SRID=4326;POINT(10.1 20.3)'::geometry";
    await expectSameRows(
      `SELECT id::int, geo AS geom FROM FT_Nearest('${index}', ${probe}, 7)`,
      `(SELECT * FROM (SELECT * FROM ${source} ORDER BY ST_Distance(geom, ${probe}), id LIMIT 7) near)`,
    );
  }

  test.each(INDICES)('%s answers, takes changes and stores statistics', async (index) => {
    const [, state, type] = /(clean|dirty)_(.*)/.exec(index);
    const source = sourceFor(type);
    const has = (ending) => fs.existsSync(`${directory}/${index}.${ending}`);
    expect([has('journal'), has('log')]).toEqual([
      state === 'dirty',
      [...FAST_TYPES, ...EFIND_TYPES].includes(type),
    ]);
    await expectWhole(index, source);

    // The rollback leaves the table as the other indices know it.
    await db.query('BEGIN');
    try {
      await db.query(`SELECT FT_StartCollectStatistics();
        SELECT FT_Delete('${index}', id, geom) FROM ${source} WHERE id % 2 = 0;
        DELETE FROM ${source} WHERE id % 2 = 0;
        INSERT INTO ${source} ${rows(source, 1001, 1100)};
        SELECT FT_Insert('${index}', id, geom) FROM ${source} WHERE id > 1000`);
      await expectWhole(index, source);
      const execution = await db.value('SELECT FT_StoreStatisticalData($1, 4)', [index]);
      const stored = await db.query(
        `SELECT execution_name, table_name, page_size, written_leaf_nodes_num > 0 AS wrote
         FROM fds.Execution JOIN fds.IndexSnapshot USING (pe_id) JOIN fds.SpatialIndex USING (idx_id)
         JOIN fds.IndexConfiguration USING (config_id) JOIN fds.Source USING (src_id)
         JOIN fds.BasicConfiguration USING (bc_id) WHERE pe_id = $1`,
        [execution],
      );
      expect(stored).toEqual([
        { execution_name: "it's released", table_name: source, page_size: 512, wrote: true },
      ]);
      const rebuilt = await db.query('SELECT type, page_size FROM FT_RebuildIndex($1)', [index]);
      expect(rebuilt).toEqual([{ type, page_size: 512 }]);
      expect(await faultsOf(index)).toEqual([]);
    } finally {
      await db.query('ROLLBACK');
    }
  });

  test("an index made by FESTIval's function opens", () => expectWhole('classic', 'shapes'));

  test('an M-tree of quantised vectors opens', async () => {
    expect(await faultsOf('vectors')).toEqual([]);
    await expectSameRows(
      "SELECT id::int, vector FROM FT_VectorRange('vectors', '{10, 10, 3}', 20)",
      `SELECT id, vector FROM vectors
       WHERE abs(vector[1] - 10) + abs(vector[2] - 10) + abs(vector[3] - 3) <= 20`,
    );
  });

  test('an index on emulated flash, of which only the header lasts, is rebuilt', async () => {
    const parameters = await db.value("SELECT parameters FROM FT_RebuildIndex('flash')");
    expect(parameters).toMatch(/storage=flash/);
    await expectWhole('flash', 'shapes');
  });

  test('the statistics file loads', async () => {
    await db.psql(['--quiet'], fixture(release, 'statistics.sql.gz'));
    const loaded = await db.query(`
      SELECT idx_name, result_num::int, num_entries_leaf_nodes::int AS objects,
        pe_id IN (SELECT pe_id FROM fds.PrintIndex) AS printed,
        pe_id IN (SELECT pe_id FROM fds.FlashSimulatorStatistics) AS flash
      FROM fds.Execution JOIN fds.SpatialIndex USING (idx_id) LEFT JOIN fds.IndexSnapshot USING (pe_id)
      WHERE execution_name = 'from a file' ORDER BY pe_id`);
    const [{ result_num, objects }] = await db.query(`
      SELECT count(*)::int AS objects,
        count(*) FILTER (WHERE ST_Intersects(geom, ST_MakeEnvelope(0, 0, 9, 9, 4326)))::int AS result_num
      FROM shapes`);
    expect(loaded).toEqual([
      { idx_name: 'flash', result_num, objects, printed: true, flash: true },
      { idx_name: 'clean_fortree', result_num, objects: null, printed: false, flash: false },
    ]);
  });
});
