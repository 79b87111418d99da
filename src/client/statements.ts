/** Runs statements on one connection, in the order they were asked for. */
import pg from 'pg';
import Cursor from 'pg-cursor';
import { findSchemas, qualify, type Schemas } from './schemas.js';

const BATCH_ROWS = 2000;

function parseInt8(text: string): number | bigint {
  const number = Number(text);
  return Number.isSafeInteger(number) ? number : BigInt(text);
}

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, parseInt8);

/** SQL to run as it is, or SQL of ours, whose names are qualified first. */
type Statement = string | { ours: string };

/** A cursor, and what was read from it but not yet handed on. */
interface Reading {
  cursor: Cursor;
  batches: unknown[][];
  error?: unknown;
}

export class Statements {
  private turn: Promise<unknown> = Promise.resolve();
  /** The reading that occupies the connection. */
  private open: Reading | null = null;
  /** Forgotten at any error, since the extension may have moved. */
  private schemas: Schemas = {};

  constructor(private readonly client: pg.ClientBase) {}

  all<Row>(statement: Statement, values: unknown[]): Promise<Row[]> {
    return this.inTurn(async () => {
      await this.vacate();
      const text = await this.textOf(statement);
      return (await this.client.query({ text, values, types })).rows as Row[];
    });
  }

  async *stream<Row>(statement: Statement, values: unknown[]): AsyncGenerator<Row, void> {
    const reading = await this.inTurn(async () => {
      await this.vacate();
      const cursor = new Cursor(await this.textOf(statement), values, { types });
      const begun: Reading = (this.open = { cursor, batches: [] });
      this.client.query(cursor);
      await this.readBatch(begun);
      return begun;
    });
    try {
      while (reading.batches.length > 0) {
        yield* reading.batches.shift() as Row[];
        await this.inTurn(() => this.readBatch(reading));
      }
      if (reading.error) throw reading.error;
    } finally {
      await this.inTurn(() => this.closeCursor(reading));
    }
  }

  /** Waits for the statements asked for, and fails a stream that was left unfinished. */
  finish(): Promise<void> {
    return this.inTurn(async () => {
      if (!this.open) return;
      this.open.error = new Error('the client was closed before all rows were read');
      await this.closeCursor(this.open);
    });
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.turn.then(task);
    this.turn = result.catch(() => (this.schemas = {}));
    return result;
  }

  private async textOf(statement: Statement): Promise<string> {
    if (typeof statement === 'string') return statement;
    if (this.schemas.festival === undefined) this.schemas = await findSchemas(this.client);
    return qualify(statement.ours, this.schemas);
  }

  /**
   * Reads the rest of the open cursor into memory. It blocks the connection, so a call made inside
   * a loop over its rows would otherwise never return.
   */
  private async vacate(): Promise<void> {
    while (this.open) await this.readBatch(this.open);
  }

  private async readBatch(reading: Reading): Promise<void> {
    if (this.open !== reading) return;
    try {
      const rows = await this.read(reading.cursor);
      reading.batches.push(rows);
      if (rows.length < BATCH_ROWS) this.open = null;
    } catch (error) {
      reading.error = error;
      this.schemas = {};
      this.open = null;
    }
  }

  /** pg-cursor overlooks a connection that is lost just after the last row. */
  private read(cursor: Cursor): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      const onEnd = (): void => reject(new Error('Connection terminated unexpectedly'));
      this.client.once('end', onEnd);
      cursor
        .read(BATCH_ROWS)
        .then(resolve, reject)
        .finally(() => this.client.off('end', onEnd));
    });
  }

  /** pg-cursor's close() never settles on a lost connection, so it is not waited for. */
  private async closeCursor(reading: Reading): Promise<void> {
    if (this.open !== reading) return;
    this.open = null;
    // pg holds back the connection's next statement until the server has confirmed.
    reading.cursor.close(() => {});
  }
}
