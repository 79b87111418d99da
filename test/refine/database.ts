import fs from 'node:fs';
import { beforeAll } from '@jest/globals';
import { useDatabase } from '../support/server.js';

/** A database with the exact tests alone, so that these tests need no pool. */
export function useExactTests() {
  const db = useDatabase({ extension: false });
  const sql = fs.readFileSync(
    new URL('../../sql/routines/40-exact-tests.sql', import.meta.url),
    'utf8',
  );
  beforeAll(() => db.query(`CREATE SCHEMA fds; ${sql}`));
  return db;
}
