import { expect, test } from '@jest/globals';
import { isAlive } from '../../src/lab/server/processes.js';
import { cli, experimentFile } from '../support/cli.js';
import { startOwnServer } from '../support/server.js';
import { until } from '../support/until.js';

test('an index that is set aside fails its trial, though its answers are right', async () => {
  const db = await startOwnServer();
  // Only the measured run waits at the gate: the oracle's table has no index of ours.
  const gate = `SELECT pg_advisory_xact_lock_shared(1) FROM fds.Indexes
                WHERE table_name = 'trial_data'::regclass`;
  const sql = `DO $$ BEGIN PERFORM FROM (${gate}) gate; END $$;
               SELECT id FROM trial_data WHERE geom && ST_MakeEnvelope(0, 0, 90, 90, 4326)`;
  await db.query('SELECT pg_advisory_lock(1)');
  const changes = { interface: 'index', grid: { storage: 'flash' }, workloads: [{ sql }] };
  const run = cli(['run', experimentFile('aside', changes)], db.env);
  await until(() => db.value('SELECT count(*) > 0 FROM pg_locks WHERE NOT granted'));

  // An emulated device ends with the pool.
  const pool = db.server.poolPid();
  process.kill(pool, 'SIGKILL');
  await until(() => !isAlive(pool));
  await db.query('SELECT pg_advisory_unlock(1)');

  const { code, stdout } = await run;
  expect(stdout).toMatch(/FAILED.*\n.*sql: the index was set aside/);
  expect(code).toBe(1);
});
