import fs from 'node:fs';
import { beforeAll } from '@jest/globals';
import { useDatabase } from '../support/server.js';

/** A database with the exact tests alone, so that these tests need no pool. */
export function useExactTests() {
  const db = useDatabase({ extension: false });
  const sql = ['40-exact-tests', '41-exact-distances']
    .map((name) => new URL(`../../sql/routines/${name}.sql`, import.meta.url))
    .map((file) => fs.readFileSync(file, 'utf8'))
    .join('');
  beforeAll(() => db.query(`CREATE SCHEMA fds; ${sql}`));
  return db;
}
