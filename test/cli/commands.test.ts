import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { cli, experimentFile, withoutPg, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase({ extension: false });

test('--help lists the commands, and a wrong one exits with 2', async () => {
  const { code, stdout } = await cli(['--help']);
  expect(code).toBe(0);
  for (const name of ['demo', 'run', 'agent', 'psql', 'install', 'doctor'])
    expect(stdout).toMatch(new RegExp(`^  ${name} `, 'm'));
  expect((await cli(['walk'])).code).toBe(2);
});

test('--dry-run lists the grid, and a mistake exits with 2, both without a database', async () => {
  const file = experimentFile('dry', { grid: { type: ['rtree', 'hilbert'], page_size: '8kB' } });
  const listed = await cli(['run', file, '--dry-run']);
  expect(listed).toMatchObject({ code: 0, stderr: '' });
  expect(listed.stdout).toContain('  rtree page_size=8kb\n  hilbert page_size=8kb\n');
  const refused = await cli(['run', experimentFile('bad', { seed: 'x' })]);
  expect(refused).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/bad.json:\d+: seed cannot be "x"/),
  });
});

test('a database without the extension is told what to run, and no password is repeated', async () => {
  const url = `postgresql://postgres:s3cret@${encodeURIComponent(db.connection.host)}/${db.name}`;
  const outcomes = [
    await cli(['run', experimentFile('bare'), '--database', url]),
    await cli(['doctor', '--database', url]),
    await cli(['run', experimentFile('bare'), `--databse=${url}`]),
  ];
  expect(outcomes.map(({ code }) => code)).toEqual([1, 1, 2]);
  const advice = `As a superuser in database "${db.name}", run: CREATE EXTENSION festival CASCADE;`;
  expect(outcomes[0].stderr).toContain(advice);
  expect(outcomes[1].stdout).toContain(advice);
  expect(JSON.stringify(outcomes)).not.toContain('s3cret');
});

test('doctor tries an index in a database that has the extension', async () => {
  await db.query('CREATE EXTENSION festival');
  const outcome = await cli(['doctor'], db.env);
  await db.query('DROP EXTENSION festival');
  expect(outcome).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^ok +database: built/),
  });
});

test('install puts the extension under --destdir, and --remove takes it away', async () => {
  const destdir = path.join(workDirectory, 'root');
  const { stdout } = await cli(['install', '--destdir', destdir]);
  const control = /^installed (.*festival\.control)$/m.exec(stdout)![1];
  expect([control.startsWith(destdir), fs.existsSync(control)]).toEqual([true, true]);
  await cli(['install', '--destdir', destdir, '--remove']);
  expect(fs.existsSync(control)).toBe(false);
});

test('the private server keeps its results, and psql opens them beside the data sets', async () => {
  const results = path.join(workDirectory, 'results');
  const file = experimentFile('private', { data: { dataset: 'borders', rows: 200 } });
  const ran = await cli(['run', file, '--results', results], withoutPg);
  expect(ran).toMatchObject({ code: 0, stderr: expect.stringContaining(`results in ${results}`) });
  expect(ran.stdout + ran.stderr).not.toMatch(/[^\n -~]/);

  const query = 'SELECT status, (SELECT count(*) FROM cities) FROM fds.Trial';
  const opened = await cli(['psql', '--results', results, '-XAt', '-c', query, '-c', 'SELECT 1/0']);
  expect(opened).toMatchObject({ code: 1, stdout: 'ok|135233\n' });
});
