import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { packageRoot } from '../../src/lab/server/package.js';
import { PrivateServer } from '../../src/lab/server/private-server.js';
import { commandLine, isAlive, sendSignal } from '../../src/lab/server/processes.js';
import { startOwnServer, type TestDatabase } from '../support/server.js';
import { until } from '../support/until.js';

describe('a private server', () => {
  let db: TestDatabase<PrivateServer>;
  beforeAll(async () => {
    db = await startOwnServer({ extension: false, settings: { work_mem: '7MB' } });
  });

  test('listens on nothing but a socket in a closed directory', async () => {
    expect(await db.value('SHOW listen_addresses')).toBe('');
    expect(await db.value('SHOW unix_socket_directories')).toBe(db.connection.host);
    expect(fs.statSync(db.connection.host).mode & 0o777).toBe(0o700);
  });

  test('takes settings on top of its own', async () => {
    expect(await db.psql(['-At', '-c', 'SHOW work_mem', '-c', 'SHOW jit'])).toBe('7MB\noff\n');
  });

  test.each(['fast', 'immediate', 'kill'] as const)(
    'keeps its data over a %s stop',
    async (mode) => {
      await db.query(`CREATE TABLE ${mode} AS SELECT 7 AS n`);
      const before = db.server.pids();
      await db.server.restart(mode);
      expect(before.filter(isAlive)).toEqual([]);
      expect(await db.value(`SELECT n FROM ${mode}`)).toBe(7);
    },
  );

  test('starts again after its postmaster alone was killed', async () => {
    sendSignal(db.server.pids()[0], 'SIGKILL');
    await db.server.restart();
    expect(await db.value('SELECT count(*)::int FROM counties')).toBe(3231);
  });

  test('says why it cannot start', async () => {
    await expect(db.server.restart('fast', { work_mem: 'plenty' })).rejects.toMatchObject({
      message: 'the private server did not start',
      detail: expect.stringContaining('"work_mem": "plenty"'),
    });
    await db.server.restart('fast', { work_mem: '7MB' });
  });
});

describe('the files of a private server', () => {
  const directory = fs.mkdtempSync('/tmp/kept server-');
  fs.chmodSync(directory, 0o711);
  const emptyCluster = path.join(directory, 'data');

  async function runOnNewServer(sql: string) {
    const server = await PrivateServer.start({ directory });
    const client = new pg.Client(server.connection);
    await client.connect();
    const { rows } = await client.query(sql).finally(() => client.end());
    await server.remove();
    expect(fs.existsSync(server.connection.host)).toBe(false);
    return rows;
  }
  beforeAll(() => runOnNewServer('CREATE TABLE kept AS SELECT 7 AS n'));

  test('are reused by the next one if a directory was given', async () => {
    expect(await runOnNewServer('TABLE kept')).toEqual([{ n: 7 }]);
  });

  test.each(['exit', 'SIGINT', 'SIGTERM', 'SIGKILL'] as const)('go with it on %s', async (end) => {
    const script = `
      import { PrivateServer } from './dist/src/lab/server/private-server.js';
      const server = await PrivateServer.start({ copyOf: process.argv[1] });
      console.log(JSON.stringify({ pids: server.pids(), data: server.dataDirectory }));
      process.stdin.resume();`;
    const owner = spawn(process.execPath, ['--input-type=module', '-e', script, emptyCluster], {
      cwd: packageRoot,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const { pids, data } = JSON.parse((await once(owner.stdout, 'data'))[0]);
    const home = path.dirname(data);
    expect(fs.existsSync(home)).toBe(true);

    if (end === 'exit') owner.stdin.end();
    else owner.kill(end);
    expect(await once(owner, 'exit')).toEqual(end === 'exit' ? [0, null] : [null, end]);
    // Only a killed owner leaves the work to its watcher.
    if (end === 'SIGKILL') await until(() => !fs.existsSync(home));
    expect(fs.existsSync(home)).toBe(false);
    // A process that has exited loses its command line at once, and its state only later.
    expect(pids.filter(commandLine)).toEqual([]);
  });

  afterAll(() => fs.rmSync(directory, { recursive: true }));
});
