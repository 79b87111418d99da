/** The coordinator's copy of the data, which it keeps for agents while trials are queued. */
import type pg from 'pg';
import { Festival } from '../../client/festival.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Bench } from '../experiment/bench.js';
import { generateInto } from '../experiment/generated.js';
import { checksumOf, inputTable } from '../experiment/input-table.js';
import { SCHEMA, type Job } from './queue.js';

const TABLE = `${SCHEMA}.inputs`;
const RECTANGLES = `${SCHEMA}.rectangles`;
const BATCH_BYTES = 4 * 2 ** 20;

interface Row {
  id: number;
  geom: string;
  rectangles?: string | null;
}

/** Must run in a transaction. Generated data is not sent: each agent makes its own. */
export async function shareInputs(
  { client, definition }: Bench,
  experiment: number,
): Promise<void> {
  await client.query(`
    SELECT pg_advisory_xact_lock(hashtext('${TABLE}'));
    CREATE TABLE IF NOT EXISTS ${TABLE} (exp_id int, input int, id int, geom geometry, PRIMARY KEY (exp_id, input, id));
    CREATE TABLE IF NOT EXISTS ${RECTANGLES} (exp_id int, id int, rectangles geometry, PRIMARY KEY (exp_id, id))`);
  if (definition.found?.rectangles) {
    await client.query(
      `INSERT INTO ${RECTANGLES} SELECT $1, id, rectangles FROM ${inputTable(0)} ON CONFLICT DO NOTHING`,
      [experiment],
    );
  }
  for (const [input, { generate }] of definition.inputs.entries()) {
    if (generate) continue;
    await client.query(
      `INSERT INTO ${TABLE} SELECT $1, $2, id, geom FROM ${inputTable(input)} ON CONFLICT DO NOTHING`,
      [experiment, input],
    );
  }
}

export async function dropSharedInputs(pool: pg.Pool, experiment: number): Promise<void> {
  for (const table of [TABLE, RECTANGLES]) {
    await pool.query(`DELETE FROM ${table} WHERE exp_id = $1`, [experiment]);
  }
}

/** Streams the inputs to an agent's bench, and verifies what has arrived there. */
export async function fetchInputs(
  coordinator: pg.ClientBase,
  { festival, definition }: Bench,
  job: Job,
): Promise<void> {
  const source = await Festival.connect(coordinator);
  for (const [input, checksum] of job.checksums.entries()) {
    const table = inputTable(input);
    if (definition.inputs[input].generate) {
      await generateInto(festival, table, definition, input);
      if ((await checksumOf(festival, table)) === checksum) continue;
      throw new FestivalError(
        SqlState.dataCorrupted,
        "this host generates other data than the coordinator's",
        { hint: 'Run the same version of Node.js on both.' },
      );
    }
    const hasRectangles = input === 0 && definition.found?.rectangles !== undefined;
    const columns = hasRectangles ? 'id, geom, rectangles' : 'id, geom';
    const batch = { rows: [] as Row[], bytes: 0 };
    const send = async (): Promise<void> => {
      const rows = batch.rows.splice(0);
      await festival.sql(
        `INSERT INTO ${table} SELECT ${columns}
         FROM unnest($1::int[], $2::text[]::geometry[], $3::text[]::geometry[]) given (id, geom, rectangles)`,
        (['id', 'geom', 'rectangles'] as const).map((column) => rows.map((row) => row[column])),
      );
      batch.bytes = 0;
    };
    await festival.sql(
      `CREATE TABLE ${table} (id int, geom geometry${hasRectangles ? ', rectangles geometry' : ''})`,
    );
    const shared = hasRectangles ? `${TABLE} JOIN ${RECTANGLES} USING (exp_id, id)` : TABLE;
    for await (const row of source.stream<Row>(
      `SELECT ${columns} FROM ${shared} WHERE (exp_id, input) = ($1, $2) ORDER BY id`,
      [job.experiment, input],
    )) {
      batch.rows.push(row);
      batch.bytes += row.geom.length + (row.rectangles?.length ?? 0);
      if (batch.bytes >= BATCH_BYTES) await send();
    }
    await send();
    if ((await checksumOf(festival, table, hasRectangles)) !== checksum) {
      throw new FestivalError(
        SqlState.dataCorrupted,
        `the data in ${TABLE} does not match its checksum`,
      );
    }
  }
}
