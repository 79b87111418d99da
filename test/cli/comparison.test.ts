import { expect, test } from '@jest/globals';
import { formatCount } from '../../src/cli/format.js';
import { cli, experimentFile } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();

test('a run prints each step by itself, within 80 columns, and no real time for flash', async () => {
  const long = 'An R-tree on a file, with a label that is too long for its column';
  const file = experimentFile('table', {
    baselines: 'gist',
    grid: { type: 'fast_rtree', page_size: 512, storage: ['file', 'flash'] },
    labels: { 'fast_rtree storage=file': long, 'fast_rtree storage=flash': 'Flash' },
    workloads: [{ windows: { count: 5, selectivity: [0.1, 0.2, 0.3, 0.4, 0.5] } }],
  });
  const { stdout } = await cli(['run', file], db.env);
  const [ours, againstPostgis] = stdout
    .slice(0, stdout.indexOf('The results are'))
    .split('Against PostGIS');
  expect((ours + againstPostgis).split('\n').filter(({ length }) => length > 80)).toEqual([]);

  const [onFile, onFlash] = await db.query(`
    SELECT node_accesses::int, pages_read::int, pages_written::int, (flash_latency + log_latency)::int
    FROM fds.TrialResults WHERE step = 1 AND NOT baseline ORDER BY configuration`);
  const cells = (row) =>
    Object.values(row)
      .map((it) => (it === null ? '-' : formatCount(it as number)))
      .join(' +');
  expect(ours).toMatch(new RegExp(`^${long}\n +[\\d,.]+ +${cells(onFile)}$`, 'm'));
  expect(ours).toMatch(new RegExp(`^Flash +- +${cells(onFlash)}$`, 'm'));
  expect(ours).not.toContain('gist');
  expect(againstPostgis).toMatch(/windows 0.5%.*\ngist +\d/s);
  expect(againstPostgis).not.toContain('Flash');
});
