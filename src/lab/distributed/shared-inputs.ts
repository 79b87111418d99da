/** The coordinator's copy of the data, which it keeps for agents while trials are queued. */
import type pg from 'pg';
import { Festival } from '../../client/festival.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Bench } from '../experiment/bench.js';
import { checksumOf, inputTable } from '../experiment/inputs.js';
import { SCHEMA, type Job } from './queue.js';

const TABLE = `${SCHEMA}.inputs`;
const BATCH_BYTES = 4 * 2 ** 20;

/** Must run in a transaction. */
export async function shareInputs(
  { client, definition }: Bench,
  experiment: number,
): Promise<void> {
  await client.query(`
    SELECT pg_advisory_xact_lock(hashtext('${TABLE}'));
    CREATE TABLE IF NOT EXISTS ${TABLE} (exp_id int, input int, id int, geom geometry, PRIMARY KEY (exp_id, input, id))`);
  for (const input of definition.inputs.keys()) {
    await client.query(
      `INSERT INTO ${TABLE} SELECT $1, $2, id, geom FROM ${inputTable(input)} ON CONFLICT DO NOTHING`,
      [experiment, input],
    );
  }
}

export async function dropSharedInputs(pool: pg.Pool, experiment: number): Promise<void> {
  await pool.query(`DELETE FROM ${TABLE} WHERE exp_id = $1`, [experiment]);
}

/** Streams the inputs to an agent's bench, and verifies what has arrived there. */
export async function fetchInputs(
  coordinator: pg.ClientBase,
  { festival }: Bench,
  job: Job,
): Promise<void> {
  const source = await Festival.connect(coordinator);
  for (const [input, checksum] of job.checksums.entries()) {
    const table = inputTable(input);
    const batch = { ids: [] as number[], geoms: [] as string[], bytes: 0 };
    const send = async (): Promise<void> => {
      await festival.sql(
        `INSERT INTO ${table} SELECT * FROM unnest($1::int[], $2::text[]::geometry[])`,
        [batch.ids.splice(0), batch.geoms.splice(0)],
      );
      batch.bytes = 0;
    };
    await festival.sql(`CREATE TABLE ${table} (id int, geom geometry)`);
    for await (const { id, geom } of source.stream<{ id: number; geom: string }>(
      `SELECT id, geom FROM ${TABLE} WHERE (exp_id, input) = ($1, $2) ORDER BY id`,
      [job.experiment, input],
    )) {
      batch.ids.push(id);
      batch.geoms.push(geom);
      if ((batch.bytes += geom.length) >= BATCH_BYTES) await send();
    }
    await send();
    if ((await checksumOf(festival, table)) !== checksum) {
      throw new FestivalError(
        SqlState.dataCorrupted,
        `the data in ${TABLE} does not match its checksum`,
      );
    }
  }
}
