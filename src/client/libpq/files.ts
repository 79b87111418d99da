/** The service file and the password file, as PostgreSQL's manual describes them. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { invalidParameter } from '../../engine/core/errors.js';

/** libpq's connection parameters, by their keywords. */
export type Keywords = Partial<Record<string, string>>;

const DEBIAN_SETTINGS = '/etc/postgresql-common';

export function inHome(env: NodeJS.ProcessEnv, name: string): string {
  return path.join(env.HOME || os.homedir(), name);
}

function linesOf(file: string): string[] {
  return fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split(/\r?\n/) : [];
}

function serviceIn(file: string, name: string): Keywords | undefined {
  let found: Keywords | undefined;
  for (const [i, written] of linesOf(file).entries()) {
    const line = written.trim();
    if (line.startsWith('[')) {
      if (found) break;
      if (line.startsWith(`[${name}]`)) found = {};
    } else if (found && line !== '' && !line.startsWith('#')) {
      const [, keyword, value] = /^(\w+)=(.*)$/.exec(line) ?? [];
      // The error leaves out the line's text, which may hold a password.
      if (!keyword) throw invalidParameter(`${file}:${i + 1}: a service takes keyword=value`);
      found[keyword] ??= value;
    }
  }
  return found;
}

export function readService(name: string, env: NodeJS.ProcessEnv): Keywords {
  const own = env.PGSERVICEFILE || inHome(env, '.pg_service.conf');
  const shared = path.join(env.PGSYSCONFDIR || DEBIAN_SETTINGS, 'pg_service.conf');
  const service = serviceIn(own, name) ?? serviceIn(shared, name);
  if (service) return service;
  throw invalidParameter(`service "${name}" is defined in neither ${own} nor ${shared}`);
}

const FIELD = String.raw`((?:\\.|[^\\:])*)`;
const PASSWORD_LINE = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(':')}`);
const unescaped = (field: string): string => field.replace(/\\(.)/g, '$1');

/** Called only if the server asks for a password. `hosts` are its names, any of which may match. */
export function readPassword(
  file: string,
  hosts: string[],
  port: string,
  database: string,
  user: string,
): string {
  const lacking = (hint: string): Error =>
    invalidParameter(`the server asks for the password of "${user}", and none was given`, { hint });
  if ((fs.statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & 0o077) {
    throw lacking(`${file} is not read, because others have access to it. Run: chmod 600 ${file}`);
  }
  const wanted = [hosts, [port], [database], [user]];
  for (const line of linesOf(file)) {
    const fields = PASSWORD_LINE.exec(line)?.slice(1);
    if (fields && wanted.every((it, i) => fields[i] === '*' || it.includes(unescaped(fields[i])))) {
      return unescaped(fields[4]);
    }
  }
  throw lacking(`Put it in ${file}, or in PGPASSWORD.`);
}
