import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { installedFiles, uninstall } from '../../src/lab/server/install.js';
import { packageRoot, packageVersion } from '../../src/lab/server/package.js';
import { findPostgres } from '../../src/lab/server/postgres.js';
import { checkPrerequisites, requirePrerequisites } from '../../src/lab/server/prerequisites.js';
import { relocate } from '../../src/lab/server/relocate.js';

const postgres = findPostgres();
const temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'install test-'));
afterAll(() => fs.rmSync(temporary, { recursive: true }));

/** The pg_config of an installation like the real one, whose extension directory holds `files`. */
function pgConfigWith(name: string, files: string[]) {
  const sharedir = path.join(temporary, name);
  fs.mkdirSync(path.join(sharedir, 'extension'), { recursive: true });
  for (const file of files) fs.writeFileSync(path.join(sharedir, 'extension', file), 'theirs');
  const script = `#!/bin/sh\n'${postgres.pgConfig}' "$@" | sed 's|^SHAREDIR.*|SHAREDIR = ${sharedir}|'`;
  fs.writeFileSync(`${sharedir}.sh`, script, { mode: 0o755 });
  return `${sharedir}.sh`;
}

describe('make install', () => {
  const destdir = path.join(temporary, 'destdir');
  const pool = path.join(destdir, postgres.pkglibdir, 'festival-pool');
  const everything = (root = destdir) =>
    fs.readdirSync(root, { recursive: true }).map((name) => path.join(root, name as string));

  beforeAll(() => {
    execFileSync(
      'sh',
      ['-c', 'umask 077; make --assume-old=modules install DESTDIR="$0"', destdir],
      {
        cwd: packageRoot,
      },
    );
  });

  test('installs the module, the script, the control file and the pool', () => {
    expect(
      installedFiles({ destdir })
        .map((file) => path.basename(file))
        .sort(),
    ).toEqual([
      `festival--0.1.0--${packageVersion}.sql`,
      `festival--${packageVersion}.sql`,
      'festival-pool',
      'festival.control',
      'festival.so',
    ]);
    expect(fs.readFileSync(path.join(pool, 'THIRD-PARTY.txt'), 'utf8')).toMatch(/^jsts \d/m);
  });

  test('lets every user read it, whatever the umask', () => {
    expect(everything().filter((file) => (fs.statSync(file).mode & 0o004) === 0)).toEqual([]);
  });

  test('leaves nothing that points into the checkout', () => {
    const pointsBack = (file: string) =>
      fs.realpathSync(file).startsWith(`${packageRoot}/`) ||
      (fs.lstatSync(file).isFile() && fs.readFileSync(file).includes(`${packageRoot}/`));
    expect(everything().filter(pointsBack)).toEqual([]);
  });

  test('brings the packages that cannot be bundled', () => {
    const script = `require('piscina'); console.log(require('koffi').load('libc.so.6').func('int abs(int)')(-7))`;
    expect(execFileSync(path.join(pool, 'node'), ['-e', script], { cwd: pool }).toString()).toBe(
      '7\n',
    );
  });

  test('is undone by uninstall, which spares the files of others', () => {
    const copy = path.join(temporary, 'copy');
    execFileSync('cp', ['-al', destdir, copy]);
    const foreign = path.join(copy, postgres.pkglibdir, 'festival_tools.so');
    fs.writeFileSync(foreign, '');
    uninstall({ destdir: copy });
    expect(everything(copy).filter((file) => !fs.lstatSync(file).isDirectory())).toEqual([foreign]);
  });
});

test('a private installation hides a system-wide festival and leaves it as it was', () => {
  const theirs = ['festival.control', 'festival--0.0.1.sql', 'postgis.control'];
  const system = findPostgres(pgConfigWith('system', theirs));
  const destdir = path.join(temporary, 'private');
  relocate(system, destdir);
  const read = (root: string, name: string) =>
    fs.readFileSync(path.join(root, system.sharedir, 'extension', name), 'utf8');

  expect(read(destdir, 'festival.control')).toContain(`default_version = '${packageVersion}'`);
  expect(() => read(destdir, 'festival--0.0.1.sql')).toThrow('ENOENT');
  expect(read(destdir, 'postgis.control')).toBe('theirs');
  expect(theirs.map((name) => read('/', name))).toEqual(['theirs', 'theirs', 'theirs']);
});

test('a missing prerequisite is named, with the command that installs it', () => {
  expect(() => requirePrerequisites(pgConfigWith('bare', []))).toThrow(
    expect.objectContaining({
      message: 'this machine lacks: PostGIS',
      hint: expect.stringMatching(/sudo apt-get install .* postgresql-\d+-postgis-3$/),
    }),
  );
  expect(checkPrerequisites(path.join(temporary, 'nothing'))).toMatchObject([
    { name: 'PostgreSQL', ok: false },
  ]);
});
