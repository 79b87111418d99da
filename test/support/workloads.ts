/** What the tests through SQL share. */
import fs from 'node:fs';
import { beforeAll, expect } from '@jest/globals';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import '../../src/methods/index.js';
import { useDatabase } from './server.js';

export const ALL_TYPES = indexTypes().map(({ name }) => name);
/** Those that take more than points. */
export const GENERAL_TYPES = indexTypes()
  .filter(({ tree }) => !tree.capabilities.pointsOnly)
  .map(({ name }) => name);

/** Small pages and buffers, so that a few thousand rows split and flush all the time. */
export function smallParameters(type) {
  const writeBuffer = /^(fast|efind)/.test(type) ? 'buffer_size=16kB log_size=64kB' : '';
  return `type=${type} page_size=512 buf_size=8kB ${type === 'fortree' ? 'buffer_size=16kB' : writeBuffer}`;
}

/** A database with the rows of examples/configuration.sql. */
export function useConfiguredDatabase() {
  const db = useDatabase();
  beforeAll(() => db.query(fs.readFileSync('examples/configuration.sql', 'utf8')));
  return db;
}

/** The latest execution with what is attached to it, numbers as numbers. */
export function lastExecution(db) {
  return db.value(`
    SELECT to_jsonb(e) FROM (
      SELECT * FROM fds.Execution LEFT JOIN fds.IndexSnapshot USING (pe_id)
      LEFT JOIN fds.FlashSimulatorStatistics USING (pe_id) ORDER BY pe_id DESC LIMIT 1) e`);
}

/** An execution without what may differ between two runs. */
export function countsOf(execution) {
  return Object.fromEntries(
    Object.entries(execution).filter(([name]) => !/_(time|id)$/.test(name)),
  );
}

export async function expectError(query, code, message) {
  const error = await query.then(
    () => ({ code: 'no error' }),
    (thrown) => thrown,
  );
  const text = [error.message, error.detail, error.hint].join('\n');
  expect({ code: error.code, text }).toEqual({ code, text: expect.stringMatching(message) });
}

/** Expects two queries to give the same rows, each as often, and returns their number. */
export async function expectSameRows(db, ours, theirs) {
  const { count, surplus, missing } = await db.value(`
    WITH ours AS MATERIALIZED (${ours}), theirs AS MATERIALIZED (${theirs})
    SELECT json_build_object('count', (SELECT count(*) FROM ours),
      'surplus', ARRAY(SELECT r::text FROM (TABLE ours EXCEPT ALL TABLE theirs) r LIMIT 5),
      'missing', ARRAY(SELECT r::text FROM (TABLE theirs EXCEPT ALL TABLE ours) r LIMIT 5))`);
  expect({ surplus, missing }).toEqual({ surplus: [], missing: [] });
  return count;
}

export async function expectSound(db, path) {
  expect(await db.query('SELECT * FROM FT_CheckIndex($1) LIMIT 5', [path])).toEqual([]);
}
