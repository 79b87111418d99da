/** A step's requests to storage, from the backend that recorded them to fds.TrialRequest. */
import type pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { RequestKind, TRACE_RECORD_LENGTH } from '../../engine/core/trace.js';

/** What is kept of a step with `details` alone, and with `trace: true`. */
export const KEPT_REQUESTS = { details: 2000, trace: 20_000_000 };

const PIECE = 50_000;

export interface Trace {
  /** All that the step made, kept or not. */
  requests: number;
  /** The kept ones, PIECE at a time. */
  pieces: Float64Array[];
}

export async function beginTrace(festival: Festival, most: number): Promise<void> {
  await festival.sql('SELECT fds._begin_trace($1)', [most]);
}

/** Returns how many requests were made. */
export async function endTrace(festival: Festival): Promise<number> {
  return (await festival.sql<{ made: number }>('SELECT fds._end_trace() AS made'))[0].made;
}

export async function takeTrace(festival: Festival): Promise<Trace> {
  const pieces: Float64Array[] = [];
  for (;;) {
    const [{ bytes }] = await festival.sql<{ bytes: Buffer }>(
      'SELECT fds._read_trace($1, $2) AS bytes',
      [pieces.length * PIECE, PIECE],
    );
    if (bytes.length === 0) return { requests: await endTrace(festival), pieces };
    // Copied, since a Buffer need not be aligned to 8 bytes.
    pieces.push(new Float64Array(new Uint8Array(bytes).buffer));
  }
}

export async function storeTrace(
  client: pg.ClientBase,
  trial: number,
  step: number,
  { requests, pieces }: Trace,
): Promise<void> {
  await client.query('INSERT INTO fds.TrialTrace VALUES ($1, $2, $3)', [trial, step, requests]);
  for (const [i, piece] of pieces.entries()) {
    const column = (field: number, show: (value: number) => unknown = Number): string => {
      const length = piece.length / TRACE_RECORD_LENGTH;
      return `{${Array.from({ length }, (_, j) => show(piece[j * TRACE_RECORD_LENGTH + field]))}}`;
    };
    await client.query(
      `INSERT INTO fds.TrialRequest
       SELECT $1, $2, $3 + n, to_log, is_write, arrival, first_byte, bytes
       FROM unnest($4::bool[], $5::bool[], $6::bigint[], $7::bigint[], $8::bigint[])
         WITH ORDINALITY given (to_log, is_write, first_byte, bytes, arrival, n)`,
      [
        trial,
        step,
        i * PIECE,
        column(0, (kind) => kind === RequestKind.logRead || kind === RequestKind.logWrite),
        column(0, (kind) => kind === RequestKind.pageWrite || kind === RequestKind.logWrite),
        column(1),
        column(2),
        column(3, (milliseconds) => Math.round((milliseconds - pieces[0][3]) * 1e6)),
      ],
    );
  }
}
