/** `interface: index` with data that has heights, and with a tree from a plug-in. */
import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { packageRoot } from '../../src/lab/server/package.js';
import { install, prepare, writeFile } from '../plugins/fixtures.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
beforeAll(() => prepare(db));

test('trees of two and three dimensions answer rightly side by side, a plug-in among them', async () => {
  const template = fs.readFileSync(`${packageRoot}/src/plugin/templates/tree.ts`, 'utf8');
  const source = template.replace("name: 'my_tree'", "name: 'planned_tree'");
  await install(db, source);
  await db.query('CREATE VIEW raised AS SELECT id, ST_Force3DZ(geom, id % 7) AS geom FROM places');
  const { code, prose, report, outcomes } = await runAndReport(db, 'raised', {
    data: { table: 'raised' },
    plugins: [writeFile('planned_tree.ts', source)],
    interface: 'index',
    baselines: 'gist',
    grid: [
      { type: 'rstar', dims: 3, page_size: 512 },
      { type: 'planned_tree', split_share: 0.4, page_size: 512 },
    ],
    workloads: [
      { mix: { count: 20, insert: 1, update: 1, delete: 1, windows: 1, selectivity: 5 } },
      { nearest: { count: 5 } },
      { within: { count: 5, distance: 2, dims: 2 } },
    ],
  });
  expect(prose).toContain("Every answer equals PostGIS's");
  expect(prose).not.toContain('not in the tree');
  expect([code, outcomes]).toEqual([0, ['passed']]);
  expect(report).toMatch(/The tree planned_tree.*Keys of 8 bytes/);
});
