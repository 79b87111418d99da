import fs from 'node:fs';
import { expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';

const db = useDatabase();

test('direct access to tmpfs says that it measures RAM, at the build and at each store', async () => {
  const directory = fs.mkdtempSync('/dev/shm/pg-festival-');
  fs.chmodSync(directory, 0o777);
  const warnings = () => db.notices.filter((notice) => /measures RAM/.test(notice)).length;
  try {
    await db.query(`SELECT FT_CreateIndex('${directory}/normal', 'borders');
      SELECT FT_StoreStatisticalData()`);
    expect(warnings()).toBe(0);
    const refusal = await db
      .query(`SELECT FT_CreateIndex('${directory}/direct', 'borders', 'io_access=direct')`)
      .then(
        () => null,
        (error) => error.code,
      );
    expect(warnings()).toBe(1);
    // Older kernels refuse O_DIRECT there.
    if (refusal !== null) return expect(refusal).toBe('0A000');
    await db.query('SELECT FT_StoreStatisticalData()');
    expect(warnings()).toBe(2);
  } finally {
    fs.rmSync(directory, { recursive: true });
  }
});
