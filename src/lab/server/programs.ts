/** Running other programs, as ourselves or as the server's user. */
import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { FestivalError, SqlState } from '../../engine/core/errors.js';

export interface Account {
  uid: number;
  gid: number;
}

/** Something about this machine keeps us from going on. */
export function notReady(message: string, detail?: string, hint?: string): FestivalError {
  return new FestivalError(SqlState.objectNotInPrerequisiteState, message, { detail, hint });
}

/** Runs a program to its end and returns what it printed; throws if it fails. */
export function run(
  program: string,
  args: string[],
  options: SpawnSyncOptions = {},
): { stdout: string; stderr: string } {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    ...options,
    encoding: 'utf8',
  });
  if (error) throw notReady(`could not run "${program}": ${error.message}`);
  if (status !== 0) throw notReady(`"${program}" failed`, (stdout + stderr).trim());
  return { stdout, stderr };
}

export function succeeds(program: string, args: string[], account?: Account): boolean {
  return spawnSync(program, args, { ...account, cwd: '/', stdio: 'ignore' }).status === 0;
}

/** Whom a server runs as when we are root, which PostgreSQL refuses to be; else undefined. */
export function unprivilegedAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const name = succeeds('id', ['postgres']) ? 'postgres' : 'nobody';
  const id = (flag: string): number => Number(run('id', [flag, name]).stdout);
  return { uid: id('-u'), gid: id('-g') };
}
