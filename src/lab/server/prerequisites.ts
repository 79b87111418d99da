/** What building the extension and running a private server need from the machine. */
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, type FestivalError } from '../../engine/core/errors.js';
import { findPostgres, type Postgres } from './postgres.js';
import { notReady, succeeds } from './programs.js';

const OLDEST_POSTGRES = 15;
const GDAL_PACKAGE = 'gdal-bin';
const INSTALL = 'sudo apt-get install --no-install-recommends';

interface Prerequisite {
  name: string;
  ok: boolean;
  /** What was found, or looked for in vain. */
  detail: string;
  /** The Debian package that supplies it. */
  debianPackage: string;
}

function file(name: string, location: string, debianPackage: string): Prerequisite {
  const ok = fs.existsSync(location);
  return { name, ok, detail: ok ? location : `${location} is missing`, debianPackage };
}

function program(name: string, command: string, debianPackage = 'build-essential'): Prerequisite {
  const ok = succeeds(command, ['--version']);
  const detail = ok ? command : `${command} is not on the PATH`;
  return { name, ok, detail, debianPackage };
}

function prerequisitesOf(postgres: Postgres): Prerequisite[] {
  const { major, version, bindir, sharedir, includedirServer } = postgres;
  return [
    {
      name: `PostgreSQL ${OLDEST_POSTGRES} or later`,
      ok: major >= OLDEST_POSTGRES,
      detail: version,
      debianPackage: 'postgresql',
    },
    file('server', path.join(bindir, 'postgres'), `postgresql-${major}`),
    file(
      'server headers',
      path.join(includedirServer, 'postgres.h'),
      `postgresql-server-dev-${major}`,
    ),
    file(
      'PostGIS',
      path.join(sharedir, 'extension/postgis.control'),
      `postgresql-${major}-postgis-3`,
    ),
    program('C compiler', 'cc'),
    program('make', 'make'),
  ];
}

/** Every prerequisite with its state. Never throws. */
export function checkPrerequisites(pgConfig?: string): Prerequisite[] {
  try {
    return prerequisitesOf(findPostgres(pgConfig));
  } catch (error) {
    const debianPackage = 'postgresql postgresql-server-dev-all postgresql-postgis build-essential';
    return [{ name: 'PostgreSQL', ok: false, detail: messageOf(error), debianPackage }];
  }
}

/** The command that installs the prerequisites that are not met. */
export function installCommand(prerequisites: Prerequisite[]): string {
  const packages = new Set(prerequisites.filter(({ ok }) => !ok).map((it) => it.debianPackage));
  return `${INSTALL} ${[...packages].join(' ')}`;
}

export function requirePrerequisites(pgConfig?: string): void {
  const unmet = checkPrerequisites(pgConfig).filter(({ ok }) => !ok);
  if (unmet.length === 0) return;
  throw notReady(
    `this machine lacks: ${unmet.map(({ name }) => name).join(', ')}`,
    unmet.map(({ detail }) => detail).join('\n'),
    `On Debian, run: ${installCommand(unmet)}`,
  );
}

/** Only experiments on files other than CSV need GDAL, so its absence stops nothing else. */
export function checkGdal(): Prerequisite {
  return program('GDAL', 'ogr2ogr', GDAL_PACKAGE);
}

export function missingGdal(command: string): FestivalError {
  return notReady(
    'this machine lacks GDAL, which reads every data file but CSV',
    `${command} is not on the PATH`,
    `On Debian, run: ${INSTALL} ${GDAL_PACKAGE}`,
  );
}
