import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { packageRoot } from '../../src/lab/server/package.js';

const temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'prerequisites-'));
afterAll(() => fs.rmSync(temporary, { recursive: true }));

const PACKAGES = 'postgresql-15 postgresql-server-dev-15 postgresql-15-postgis-3';

/** Runs the script on a pretended Debian, where pg_config works only once apt-get has installed. */
function runWithoutPostgres(uid: number) {
  const bin = fs.mkdtempSync(path.join(temporary, 'bin-'));
  const programs = {
    id: `echo ${uid}`,
    sudo: 'exit 1',
    'apt-cache': 'echo "  Depends: postgresql-15"',
    'apt-get': `[ "$1" = update ] || echo "$@" > '${bin}/installed'`,
    stand_in: `[ -f '${bin}/installed' ] && '${process.env.PG_CONFIG || 'pg_config'}' "$@"`,
  };
  for (const [name, script] of Object.entries(programs)) {
    fs.writeFileSync(path.join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}`, PG_CONFIG: 'stand_in' };
  const result = spawnSync(path.join(packageRoot, 'scripts/prerequisites'), {
    env,
    encoding: 'utf8',
  });
  const record = path.join(bin, 'installed');
  return { ...result, installed: fs.existsSync(record) ? fs.readFileSync(record, 'utf8') : null };
}

test('root is told what gets installed', () => {
  const { status, stdout, installed } = runWithoutPostgres(0);
  expect({ status, stdout }).toEqual({ status: 0, stdout: `Installing: ${PACKAGES}\n` });
  expect(installed).toContain(PACKAGES);
});

test('a user without the rights is given the command', () => {
  const { status, stderr, installed } = runWithoutPostgres(1000);
  expect({ status, installed }).toEqual({ status: 1, installed: null });
  expect(stderr).toContain(`sudo apt-get install --no-install-recommends ${PACKAGES}\n`);
});
