/** The Database that a worker sees, over an ordinary connection. */
import type pg from 'pg';
import type { Database } from '../../src/extension/config/database.js';

export class PgDatabase implements Database {
  readonly warnings: string[] = [];
  roundTrips = 0;

  constructor(private readonly connect: () => Promise<pg.Client> | pg.Client) {}

  async query(text: string, values: readonly unknown[] = []) {
    this.roundTrips++;
    const client = await this.connect();
    return (await client.query({ text, values: [...values], rowMode: 'array' })).rows;
  }

  warn(message: string) {
    this.warnings.push(message);
  }
}
