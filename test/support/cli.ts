/** Runs the built pg-festival command as a user would. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from '@jest/globals';
import { packageRoot } from '../../src/lab/server/package.js';
import type { TestDatabase } from './server.js';

const children: ChildProcess[] = [];

/** Open to the server's user, and removed after the file's tests. */
export const workDirectory = fs.mkdtempSync(path.join(os.tmpdir(), 'festival-cli-'));
fs.chmodSync(workDirectory, 0o755);

afterAll(async () => {
  const alive = children.filter((child) => child.exitCode === null && child.signalCode === null);
  for (const child of alive) child.kill();
  await Promise.all(alive.map((child) => once(child, 'close')));
  fs.rmSync(workDirectory, { recursive: true });
});

export const withoutPg = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^PG[A-Z]/.test(name)),
);

export function start(args: string[], env: NodeJS.ProcessEnv = withoutPg) {
  const main = path.join(packageRoot, 'dist/src/cli/main.js');
  const child = spawn(process.execPath, [main, ...args], {
    env,
    cwd: workDirectory,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  children.push(child);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  child.stderr.on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  return { child, output, ended };
}

export function cli(args: string[], env?: NodeJS.ProcessEnv) {
  return start(args, env).ended;
}

/** Writes a small experiment, with `changes`, and returns its file. */
export function experimentFile(name: string, changes: object = {}) {
  const file = path.join(workDirectory, `${name}.json`);
  const experiment = {
    data: { table: 'cities', rows: 600 },
    repetitions: 1,
    warmup: 0,
    baselines: [],
    details: false,
    grid: { type: 'rtree', page_size: 512 },
    workloads: [{ windows: { count: 10, selectivity: 1 } }],
    ...changes,
  };
  fs.writeFileSync(file, JSON.stringify(experiment, null, 2));
  return file;
}

/** Every count of each step of each trial, baselines aside, with the index's parameters. */
export function countsOf(db: TestDatabase, experiment: string) {
  return db.query(
    `SELECT configuration_label, repetition, step, operations, results, index_bytes, check_outcome,
       (SELECT jsonb_object_agg(key, value) FROM fds.Results r, jsonb_each(to_jsonb(r))
        WHERE r.pe_id = t.pe_id AND key !~ '_time$|_id$|^apath$|^execution_name$') AS counts
     FROM fds.TrialResults t WHERE experiment = $1 AND NOT baseline
     ORDER BY configuration, repetition, step`,
    [experiment],
  );
}
