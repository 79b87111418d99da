/** The command line meets databases and results directories of other versions. */
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { withClient } from '../../src/client/connection.js';
import { requireExtension } from '../../src/lab/experiment/extension.js';
import { packageVersion } from '../../src/lab/server/package.js';
import { cli, experimentFile, workDirectory } from '../support/cli.js';
import { startOwnServer, useDatabase } from '../support/server.js';
import {
  RELEASES,
  createReleased,
  extensionDirectory,
  fixture,
  restoreDump,
  switchToPostgres,
} from './fixtures.js';

const LATER = '0.100.0';
const setVersion = (db, version) =>
  db.query("UPDATE pg_extension SET extversion = $1 WHERE extname = 'festival'", [version]);

/** Makes a server of the test's own say that this version is installed on its machine. */
async function setInstalled(db, version) {
  const file = path.join(await extensionDirectory(db), 'festival.control');
  const control = fs.readFileSync(file, 'utf8');
  fs.writeFileSync(file, control.replace(/^default_version.*/m, `default_version = '${version}'`));
}

describe.each(RELEASES)('what %s left', (release) => {
  describe('in a database', () => {
    const db = useDatabase({ extension: false });

    test('is refused with the statement that mends it', async () => {
      await createReleased(db, release);
      const advice = `As a superuser in database "${db.name}", run: ALTER EXTENSION festival UPDATE;`;
      for (const args of [['doctor'], ['export'], ['run', experimentFile('early')]]) {
        const { code, stdout, stderr } = await cli(args, db.env);
        expect(stdout + stderr).toContain(advice);
        expect(stdout + stderr).not.toContain('install');
        expect(code).toBe(1);
      }
      await db.query('ALTER EXTENSION festival UPDATE');
      expect(await cli(['doctor'], db.env)).toMatchObject({ code: 0 });
    });
  });

  test('in a results directory updates itself, and is exported, reported and added to', async () => {
    const directory = path.join(workDirectory, `kept-${release}`);
    const kept = (...args) => cli([...args, '--results', directory]);
    const db = await startOwnServer({ extension: false, directory });
    await switchToPostgres(db);
    await createReleased(db, release);
    await restoreDump(db, release);
    await setInstalled(db, release);
    expect((await kept('export')).stderr).toContain(`in use by pg-festival ${release}`);
    await db.disconnect();
    await db.server.stop();

    const exported = await kept('export', '--format=json');
    expect(exported.stderr).toContain(`from version ${release} to ${packageVersion}`);
    expect(JSON.parse(exported.stdout)).toMatchObject(
      JSON.parse(fixture(release, 'export.json.gz')),
    );

    const file = experimentFile('later', { data: { table: 'shapes' } });
    expect(await kept('run', file)).toMatchObject({ code: 0 });
    const reported = await kept('report', '--experiment=released', '--output=kept.html');
    expect(reported).toMatchObject({ code: 0, stderr: expect.not.stringContaining('Updated') });
    const html = fs.readFileSync(path.join(workDirectory, 'kept.html'), 'utf8');
    expect(html).toContain('efind_rtree');
    expect(html).toContain(release);
  });
});

describe('other versions', () => {
  const directory = path.join(workDirectory, 'other');
  const [EARLIER] = RELEASES;
  const UPDATE = /ALTER EXTENSION festival UPDATE;$/;
  const SWITCH = /npm install \.\/pg-festival-0\.100\.0\.tgz$/;
  let db;

  beforeAll(async () => {
    db = await startOwnServer({ extension: false, directory });
    await switchToPostgres(db);
    await db.query('CREATE EXTENSION festival CASCADE');
  });

  test.each([
    [EARLIER, EARLIER, [/sudo npx pg-festival install$/, /^Restart/, UPDATE]],
    [EARLIER, LATER, [SWITCH, UPDATE]],
    [LATER, LATER, [SWITCH]],
  ])(
    'a database of %s on a server of %s is given every step',
    async (created, installed, steps) => {
      await db.server.restart();
      await setVersion(db, created);
      await setInstalled(db, installed);
      const error = await withClient(db.connection, requireExtension).catch((thrown) => thrown);
      expect(error.message).toContain(`has version ${created}`);
      expect(error.hint.split('\n')).toEqual(steps.map((step) => expect.stringMatching(step)));
      await db.disconnect();
    },
  );

  test('a results directory of a later version names the package that opens it', async () => {
    await db.server.restart();
    await setVersion(db, LATER);
    await db.disconnect();
    await db.server.stop();
    const { code, stderr } = await cli(['export', '--results', directory]);
    expect(stderr.trim()).toMatch(SWITCH);
    expect(code).toBe(1);
  });
});
