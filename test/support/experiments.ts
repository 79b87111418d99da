import fs from 'node:fs';
import path from 'node:path';
import { cli, experimentFile, workDirectory } from './cli.js';
import type { TestDatabase } from './server.js';

/** Runs a small experiment. `prose` and `report` are its output and its report, on one line each. */
export async function runAndReport(db: TestDatabase, name: string, changes: object) {
  const ended = await cli(['run', experimentFile(name, changes)], db.env);
  const file = path.join(workDirectory, `${name}.html`);
  const reported = await cli(['report', '-e', name, '-o', file], db.env);
  if (reported.code !== 0) throw new Error(ended.stderr + reported.stderr);
  const report = fs
    .readFileSync(file, 'utf8')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ');
  const outcomes = await db.column(
    'SELECT DISTINCT check_outcome FROM fds.TrialResults WHERE experiment = $1 AND results IS NOT NULL',
    [name],
  );
  return { ...ended, prose: ended.stdout.replace(/\s+/g, ' '), report, outcomes };
}
