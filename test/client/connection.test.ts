import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import pg from 'pg';
import { Festival } from '../../src/client/index.js';
import { packageRoot } from '../../src/lab/server/package.js';
import { useDatabase } from '../support/server.js';
import { collect } from './collect.js';

const db = useDatabase({ extension: false });
const socket = encodeURIComponent(db.connection.host);
const NUMBERS = 'SELECT generate_series(1, $1::int) AS n';
const borrowing = async () => Festival.connect(await db.connect());

describe('connecting', () => {
  test.each([
    ['a URL', `postgresql://postgres@${socket}:5432/${db.name}`],
    ["pg's options", db.connection],
  ])('works with %s', async (_, target) => {
    const festival = await Festival.connect(target);
    expect(await festival.sql('SELECT current_database() AS name')).toEqual([{ name: db.name }]);
    await festival.close();
    await expect(festival.sql('SELECT 1')).rejects.toThrow('closed');
  });

  test("works with the PG* variables, through the package's export", () => {
    const script = `
      import { Festival } from 'pg-festival';
      const festival = await Festival.connect();
      console.log((await festival.sql('SELECT current_database() AS name'))[0].name);
      await festival.close();`;
    const options = { cwd: packageRoot, env: db.env, encoding: 'utf8' } as const;
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], options)).toBe(
      `${db.name}\n`,
    );
  });

  test("leaves the caller's client open, and free of unfinished streams", async () => {
    const client = await db.connect();
    const festival = await Festival.connect(client);
    const rows = festival.stream(NUMBERS, [10_000]);
    await rows[Symbol.asyncIterator]().next();
    await festival.close();
    expect((await client.query('SELECT 1 AS n')).rows).toEqual([{ n: 1 }]);
    await expect(collect(rows)).rejects.toThrow('closed before all rows were read');
  });

  test('refuses a pool', async () => {
    await expect(Festival.connect(new pg.Pool(db.connection) as never)).rejects.toThrow(
      'not a pool',
    );
  });

  test.each([
    [`postgresql://stranger:hunter2@${socket}:5432/postgres`, 'role "stranger" does not exist'],
    [`postgresql://postgres:hunter2@${socket}:port/postgres`, 'malformed'],
    [`postgresql://${socket}:5432/hunter2@${socket}/postgres`, '"@" after its host'],
    [`postgresql://${socket}:5432#hunter2@${socket}/postgres`, '"@" after its host'],
    [`${db.connection.host} password=hunter2`, 'must begin with postgresql://'],
  ])('keeps the password out of error %#', async (url, message) => {
    const error = await Festival.connect(url).catch((thrown) => thrown);
    expect(error.message).toContain(message);
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
  });
});

describe('a stream', () => {
  test.each([0, 1, 2000, 2001, 6000])('yields all of %i rows in order', async (count) => {
    const rows = await collect((await borrowing()).stream(NUMBERS, [count]));
    expect(rows.map(({ n }) => n)).toEqual(Array.from({ length: count }, (_, i) => i + 1));
  });

  test('reads no further than a loop that breaks', async () => {
    const festival = await borrowing();
    await festival.sql('CREATE TEMP SEQUENCE drawn');
    for await (const row of festival.stream("SELECT nextval('drawn') FROM cities")) if (row) break;
    expect(await festival.sql('SELECT last_value FROM drawn')).toEqual([{ last_value: 2000 }]);
  });

  test('allows calls and streams inside its loop', async () => {
    const festival = await borrowing();
    let seen = 0;
    for await (const { n } of festival.stream(NUMBERS, [5000])) {
      if (n === 1) expect(await collect(festival.stream(NUMBERS, [2500]))).toHaveLength(2500);
      if (n === 3000) expect(await festival.sql(NUMBERS, [1])).toEqual([{ n: 1 }]);
      seen++;
    }
    expect(seen).toBe(5000);
  });

  test.each([
    ['SELECT nothing', '42703'],
    ['SELECT 1 / (4000 - generate_series(1, 5000))', '22012'],
  ])('reports the error of %s and frees the connection', async (sql, code) => {
    const festival = await borrowing();
    await expect(collect(festival.stream(sql))).rejects.toMatchObject({ code });
    expect(await festival.sql(NUMBERS, [1])).toEqual([{ n: 1 }]);
  });

  test.each(['goes on', 'breaks'])(
    'does not hang if the connection is lost and the loop %s',
    async (then) => {
      const festival = await Festival.connect(db.connection);
      const [{ pid }] = await festival.sql('SELECT pg_backend_pid() AS pid');
      const loop = async () => {
        for await (const { n } of festival.stream(NUMBERS, [10_000])) {
          if (n === 1) await db.query('SELECT pg_terminate_backend($1, 60000)', [pid]);
          if (then === 'breaks') break;
        }
      };
      if (then === 'breaks') await loop();
      else await expect(loop()).rejects.toThrow(/terminat/);
      await expect(collect(festival.stream(NUMBERS, [1]))).rejects.toThrow(/connection/i);
      await festival.close();
    },
  );

  test('gives keys as numbers for as long as they are exact', async () => {
    const sql = 'SELECT unnest(ARRAY[9007199254740991, 9007199254740993]) AS id';
    expect(await collect((await borrowing()).stream(sql))).toEqual([
      { id: 9007199254740991 },
      { id: 9007199254740993n },
    ]);
  });
});
