/** Experiments with plug-ins, on a database of the user's and through an agent. */
import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { cli, experimentFile, start, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';
import { install, prepare, splitSource, writeFile } from './fixtures.js';

const db = useDatabase();
beforeAll(() => prepare(db));

const experimentWith = (name: string) => {
  writeFile(`${name}/${name}.ts`, splitSource(name));
  const grid = { type: 'rtree', split_type: ['linear', name], along: [0, 1], build: 'insert' };
  return experimentFile(name, { plugins: [`${name}/${name}.ts`], grid });
};

test("--dry-run multiplies a plug-in's parameters only where it is chosen", async () => {
  const { stdout, code } = await cli(['run', experimentWith('dry'), '--dry-run']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/Plug-in: split dry, version 1, hash \w{12}\n/);
  expect(stdout).toContain('Trials: 3,');
  expect(stdout).not.toContain('same tree');
});

test('a plug-in that cannot be loaded is a mistake at its line', async () => {
  const { stderr, code } = await cli(['run', experimentFile('lost', { plugins: ['nowhere.ts'] })]);
  expect(code).toBe(2);
  expect(stderr).toMatch(/lost\.json:\d+: there is no plug-in file ".*nowhere\.ts"/);
});

test('another database must have the very code, and is told what to run', async () => {
  const file = experimentWith('remote');
  const lacking = await cli(['run', file], db.env);
  expect(lacking.stderr).toMatch(/lacks plug-in "remote"\n.*plugin install \S+remote\.ts/);
  await install(db, splitSource('remote', { top: '// other' }));
  expect((await cli(['run', file], db.env)).stderr).toMatch(/has plug-in "remote" with hash/);
  expect(await db.query("SELECT FROM fds.Experiment WHERE name = 'remote'")).toEqual([]);
  await install(db, splitSource('remote'));
  expect(await cli(['run', file], db.env)).toMatchObject({ code: 0 });
});

test("the report knows a plug-in's parameters without its code", async () => {
  await install(db, splitSource('idle'));
  writeFile('idle.ts', splitSource('idle'));
  const grid = { type: 'rtree', split_type: ['linear', 'idle'], along: [0, 1] };
  const run = await cli(['run', experimentFile('idle', { plugins: ['idle.ts'], grid })], db.env);
  expect(run.stderr).toContain('have the same tree');
  await db.query("SELECT fds._remove_plugin('idle')");
  expect(await cli(['report', '--output', 'idle.html'], db.env)).toMatchObject({ code: 0 });
  const report = fs.readFileSync(`${workDirectory}/idle.html`, 'utf8');
  expect(report).toMatch(/The split idle, version 1, hash \w{12}\.<small>Nobody &\S+wrote/);
  expect(report).toContain('same tree');
});

test('a plug-in takes its parameters under interface: index too', async () => {
  await install(db, splitSource('planned'));
  writeFile('planned.ts', splitSource('planned'));
  const file = experimentFile('planned', {
    plugins: ['planned.ts'],
    interface: 'index',
    grid: { type: 'rtree', page_size: 512, split_type: 'planned', along: [0, 1], build: 'insert' },
  });
  expect(await cli(['run', file], db.env)).toMatchObject({ code: 0 });
  const accesses = await db.column(
    "SELECT DISTINCT node_accesses FROM fds.TrialResults WHERE experiment = 'planned' AND step = 2",
  );
  expect(accesses).toHaveLength(2);
});

test('an agent runs only what its own directory holds', async () => {
  const { host, port, user, database } = db.connection;
  const url = `postgresql://${user}@/${database}?host=${host}&port=${port}`;
  const run = start(['run', experimentWith('far'), '--distribute', '--database', url]);

  writeFile('altered/far.ts', splitSource('far', { top: "console.error('it ran');" }));
  const refusing = await cli(['agent', url, '--plugins', `${workDirectory}/altered`]);
  expect(refusing.code).toBe(1);
  expect(refusing.stderr).toContain('a plug-in that this agent does not hold: split far');
  expect(refusing.stderr).not.toContain('it ran');

  start(['agent', url, '--plugins', `${workDirectory}/far`]);
  expect(await run.ended).toMatchObject({ code: 0 });
});
