/** What a new user runs into, and what they are told. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { adviceOnMissing } from '../../src/lab/experiment/failures.js';
import { parseExperiment } from '../../src/lab/experiment/read-file.js';
import { cli, experimentFile, start, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';
import { until } from '../support/until.js';

const db = useDatabase();

const parse = (text) => parseExperiment('x.yaml', Buffer.from(`data: {dataset: cities}\n${text}`));

test.each([
  ['workloads: [knn]', 'unknown workload "knn"; here it is called nearest'],
  ['workloads: [{k-NN: {k: 5}}]', 'unknown workload "k-nn"; here it is called nearest'],
  ['workloads: [range]', 'unknown workload "range"; here it is called windows'],
  ['workloads: [{within: {radius: 1}}]', 'unknown key "radius"; here it is called distance'],
  ['grid: {buf_type: 2Q(25, 50)}', /^[^\n]*quote it: buf_type: "2Q\(25, 50\)"$/],
])('%s leads to the remedy', (text, remedy) => {
  expect(() => parse(text)).toThrow(
    expect.objectContaining({ detail: expect.stringMatching(remedy) }),
  );
});

test('a list takes 2Q(25, 50) without quotes', () => {
  expect(parse('grid: {buf_type: [LRU, 2Q(25, 50), 2Q(10,20)]}')).toEqual(
    parse('grid: {buf_type: [LRU, "2Q(25, 50)", "2Q(10, 20)"]}'),
  );
});

test('a mistyped --results creates nothing', async () => {
  const typo = path.join(workDirectory, 'reslts');
  const { code, stderr } = await cli(['export', '--results', typo]);
  expect([code, fs.existsSync(typo)]).toEqual([1, false]);
  expect(stderr).toContain(`there are no results in "${typo}"`);
});

test('export --help shows the options', async () => {
  expect((await cli(['export', '--help'])).stdout).toMatch(/--summary.*--output.*--objects/s);
});

test('a table in another schema is named', async () => {
  await db.query('CREATE SCHEMA gis; CREATE TABLE gis."Roads" (geom geometry)');
  const { stderr } = await cli(
    ['run', experimentFile('gis', { data: { table: 'roads' } })],
    db.env,
  );
  expect(stderr).toContain('table "roads" does not exist\nPerhaps you mean table: gis."Roads"');
});

test('running again is advised only for a failure that may pass', async () => {
  const file = experimentFile('fails', { workloads: [{ sql: 'SELECT 1 / 0' }] });
  const { stdout } = await cli(['run', file], db.env);
  expect(stdout).toContain('Trials without a result: 1. They will fail again until');
  expect(stdout).not.toContain('Run the file again');

  const [client, id] = [await db.client(), await db.value('SELECT max(exp_id) FROM fds.Trial')];
  expect(await adviceOnMissing(client, id, 3)).toMatch(/^1 of them will.*retry the others.$/);
  await db.query("UPDATE fds.Trial SET error_code = '57014' WHERE error_code = '22012'");
  expect(await adviceOnMissing(client, id, 1)).toBe('Run the file again to retry them.');
});

test('Ctrl-C says how to resume', async () => {
  const file = experimentFile('long', { workloads: [{ sql: 'SELECT pg_sleep(60)' }] });
  const { child, output, ended } = start(['run', file], db.env);
  await until(() => output.stderr.includes('Running 1 trial'));
  child.kill('SIGINT');
  expect((await ended).stderr.match(/run the same command again to resume/g)).toHaveLength(1);
  expect(child.signalCode).toBe('SIGINT');
});
