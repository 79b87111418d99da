import { messageOf } from '../../engine/core/errors.js';
import { notReady, run } from './programs.js';

/** A PostgreSQL installation, as its pg_config describes it. */
export interface Postgres {
  pgConfig: string;
  /** For example `PostgreSQL 15.20 (Debian 15.20-0+deb12u1)`. */
  version: string;
  major: number;
  bindir: string;
  pkglibdir: string;
  sharedir: string;
  includedirServer: string;
  pgxs: string;
}

export function findPostgres(pgConfig = process.env.PG_CONFIG || 'pg_config'): Postgres {
  let report: string;
  try {
    report = run(pgConfig, []).stdout;
  } catch (cause) {
    const hint = 'Install PostgreSQL with its server headers, or set PG_CONFIG to its pg_config.';
    throw notReady('could not find PostgreSQL', messageOf(cause), hint);
  }
  const setting = (name: string): string => {
    const value = new RegExp(`^${name} = (.+)$`, 'm').exec(report)?.[1];
    if (value === undefined) throw notReady(`"${pgConfig}" does not report ${name}`);
    return value;
  };
  return {
    pgConfig,
    version: setting('VERSION'),
    major: Number(/\d+/.exec(setting('VERSION'))?.[0]),
    bindir: setting('BINDIR'),
    pkglibdir: setting('PKGLIBDIR'),
    sharedir: setting('SHAREDIR'),
    includedirServer: setting('INCLUDEDIR-SERVER'),
    pgxs: setting('PGXS'),
  };
}
