import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import { startOwnServer } from '../../support/server.js';

const WORKERS = 12;

test('a backend with few descriptors gives up idle links to many workers', async () => {
  const db = await startOwnServer({
    settings: { 'festival.workers': WORKERS, max_files_per_process: 64 },
  });
  const rows = await db.value(`CREATE TABLE dot AS SELECT 1 AS id, ST_Point(0, 0) AS geom;
    SELECT FT_CreateIndex('i' || i, 'dot') FROM generate_series(1, ${WORKERS}) i;
    SELECT count(*)::int FROM generate_series(1, ${3 * WORKERS}) i, FT_QueryAll('i' || 1 + i % ${WORKERS})`);
  expect(rows).toBe(3 * WORKERS);
  const descriptors = `/proc/${await db.value('SELECT pg_backend_pid()')}/fd`;
  const sockets = fs
    .readdirSync(descriptors)
    .filter((fd) => fs.readlinkSync(`${descriptors}/${fd}`).startsWith('socket:'));
  expect(sockets.length).toBeLessThan(WORKERS);
});
