/** The program that the bridge's background worker runs: pool.mjs SOCKET_DIRECTORY WORKERS. */
import os from 'node:os';
import { messageOf } from '../../engine/core/errors.js';
import { superviseMappings } from '../../engine/core/mapped-range.js';
import { Pool } from './pool.js';

function fail(error: unknown): never {
  console.error(messageOf(error));
  process.exit(1);
}

superviseMappings();
const [socketDirectory, workers] = process.argv.slice(2);
const pool = new Pool({
  workerFile: new URL('index-worker.mjs', import.meta.url).href,
  socketDirectory,
  workers: Number(workers) || Math.min(Math.max(os.availableParallelism(), 2), 4),
  onFailure: fail,
});

let stopping: Promise<never> | undefined;
process.on('SIGTERM', () => (stopping ??= pool.stop().then(() => process.exit(0), fail)));
await pool.start().catch(fail);
