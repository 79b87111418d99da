import { expect, test } from '@jest/globals';
import { startOwnServer } from '../support/server.js';
import { torture } from './torture.js';

test('a short torture loses nothing', async () => {
  const db = await startOwnServer();
  await db.disconnect();
  const done = await torture(db.server, db.connection, { seed: 1, calmSeconds: 2, kills: 6 });
  expect(done).toMatchObject({ poolKills: 4, serverKills: 2 });
  expect(Math.min(done.calmCalls, done.callsAmidKills)).toBeGreaterThan(0);
  expect(Math.min(done.calmTableCalls, done.tableCallsAmidKills)).toBeGreaterThan(0);
  expect(done.setAside).toEqual({
    pool: { file: { times: 0, of: 12 }, flash: { times: 4, of: 4 } },
    server: { file: { times: 0, of: 6 }, flash: { times: 2, of: 2 } },
  });
}, 400_000);
