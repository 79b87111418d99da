/**
 * Sixteen connections work on four indices through the FT_* functions, and twelve on four tables
 * with indices of the access method, while the pool and the server are killed at random.
 */
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { CLASSIC_TYPES } from '../../src/extension/config/festival-tables.js';
import { Random } from '../../src/engine/core/random.js';
import { isAlive } from '../../src/lab/server/processes.js';
import { Table } from './tables.js';

/** A killed server loses its last commits, which leaves the indices ahead of their tables. */
const SETTINGS = {
  synchronous_commit: 'off',
  autovacuum: 'on',
  autovacuum_naptime: 1,
  log_autovacuum_min_duration: 0,
};
const AUTOVACUUM_OF_INDEX = /automatic vacuum of table "[^"]*\.rows\d": index scans: [1-9]/g;
const INDICES = 4;
const WRITERS_PER_INDEX = 3;
const KILLS_PER_GENERATION = 5;
/** Keys up to this are the source's rows, which nobody changes. */
const FIXED_ROWS = 500;
const KEYS_PER_WRITER = 1_000_000;

/** A key decides its point, so a set of keys says all that an index should hold. */
const SCHEMA = `
  CREATE OR REPLACE FUNCTION place(key int) RETURNS geometry IMMUTABLE
    RETURN ST_Point(abs(hashint4(key) % 1000) / 10.0, abs(hashint4(-key) % 800) / 10.0);
  CREATE TABLE IF NOT EXISTS fixed AS SELECT id, place(id) geom FROM generate_series(1, ${FIXED_ROWS}) id`;

function parametersOf(type, random) {
  const buffer = ['NONE', 'LRU', 'HLRU', 'S2Q(50)', '2Q(25,50)'][random.below(5)];
  const log = /^(fast|efind)/.test(type) ? `log_size=${random.below(4) * 24}kB` : '';
  const writeBuffer = /^(fast|efind|fortree)/.test(type) ? 'buffer_size=8kB' : '';
  return `type=${type} page_size=512 buf_type=${buffer} buf_size=8kB ${writeBuffer} ${log}`;
}

/** Changes keys of its own, and remembers what was acknowledged. */
class Writer {
  keys = [];
  /** The keys that the operation under way removes and adds. */
  inFlight = null;

  constructor(path, number, random) {
    Object.assign(this, { path, random, first: (number + 1) * KEYS_PER_WRITER });
    this.next = this.first;
  }

  async step(client) {
    const { keys, path, random } = this;
    const choice = random.below(100);
    if (choice < 2) {
      const flush = choice === 0 ? 'ForFAI' : 'FromBuffer';
      return client.query(`SELECT FT_ApplyAllModifications${flush}($1)`, [path]);
    }
    const removed = choice < 50 && keys.length > 0 ? [keys[random.below(keys.length)]] : [];
    const added = choice >= 25 || removed.length === 0 ? [this.next++] : [];
    const operands = [...removed, ...added].map((key) => `${key}, place(${key})`);
    const name = operands.length === 2 ? 'Update' : added.length === 1 ? 'Insert' : 'Delete';
    this.inFlight = { removed, added };
    const { rows } = await client.query(`SELECT FT_${name}($1, ${operands}) done`, [path]);
    assert.equal(rows[0].done, true, `${name} of ${operands} in ${path}`);
    this.keys = this.afterInFlight();
    this.inFlight = null;
  }

  afterInFlight() {
    const { removed = [], added = [] } = this.inFlight ?? {};
    return [...this.keys.filter((key) => !removed.includes(key)), ...added];
  }

  /** The index must hold the acknowledged keys, with the operation in flight whole or absent. */
  verify(allKeys) {
    const found = allKeys.filter((key) => key >= this.first && key < this.first + KEYS_PER_WRITER);
    if (String(found) !== String(this.keys))
      assert.deepEqual(found, this.afterInFlight(), this.path);
    this.keys = found;
    this.inFlight = null;
  }
}

/** Refined queries drop the writers' keys, which have no rows, so they must equal PostGIS. */
class Reader {
  constructor(path, random) {
    Object.assign(this, { path, random });
  }

  async step(client) {
    const { rows } = await client.query(
      `SELECT ARRAY(SELECT id FROM FT_QuerySpatialIndex($1, 2, ST_Expand(p, 12), 1) ORDER BY id)
           || ARRAY(SELECT id::int FROM FT_Nearest($1, p, 5)) ours,
              ARRAY(SELECT id FROM fixed WHERE ST_Intersects(ST_Expand(p, 12), geom) ORDER BY id)
           || ARRAY(SELECT id FROM fixed ORDER BY ST_Distance(p, geom), id LIMIT 5) theirs
       FROM place($2) p`,
      [this.path, this.random.below(1e9)],
    );
    assert.deepEqual(rows[0].ours, rows[0].theirs, this.path);
  }
}

class Torture {
  calls = 0;
  generation = 0;
  tables = [
    new Table('rows0', 'file', false),
    new Table('rows1', 'file', false),
    new Table('rows2', 'file', true),
    new Table('rows3', 'flash', false),
  ];
  tableCalls = 0;

  constructor(server, connection, seed) {
    Object.assign(this, { server, connection, random: new Random(seed) });
    this.paths = Array.from(
      { length: INDICES },
      (_, i) => `${server.scratchDirectory}/torture${i}`,
    );
  }

  async connect() {
    const client = new pg.Client(this.connection).on('error', () => {});
    await client.connect();
    return client;
  }

  /** For what the next kill must not undo. */
  async connectDurably() {
    const client = await this.connect();
    await client.query('SET synchronous_commit = on');
    return client;
  }

  /** Makes new indices, of the next types. */
  async renew() {
    const { random, paths } = this;
    const fork = () => new Random(random.below(2 ** 31));
    const client = await this.connectDurably();
    await client.query(SCHEMA);
    for (const [i, path] of paths.entries()) {
      const { name } = CLASSIC_TYPES[(this.generation + i * 3) % CLASSIC_TYPES.length];
      await client.query("SELECT FT_CreateIndex($1, 'fixed', $2)", [
        path,
        `${parametersOf(name, random)} overwrite=true`,
      ]);
    }
    this.tableActors = [];
    for (const [i, table] of this.tables.entries()) {
      const parameters = (type) => parametersOf(type, random);
      this.tableActors.push(
        ...(await table.renew(client, this.generation + i * 5, parameters, fork)),
      );
    }
    await client.end();
    this.generation++;
    this.writers = paths.flatMap((path) =>
      Array.from({ length: WRITERS_PER_INDEX }, (_, number) => new Writer(path, number, fork())),
    );
    this.readers = paths.map((path) => new Reader(path, fork()));
  }

  /** Works for a while, then calls `kill`, if given. Only a kill excuses an error. */
  async work(milliseconds, kill) {
    const actors = [...this.writers, ...this.readers, ...this.tableActors];
    const clients = await Promise.all(actors.map(() => this.connect()));
    // A connection's first call loads PostGIS, which on a busy machine would take up the whole time.
    await Promise.all(actors.map((actor, i) => actor.step(clients[i])));
    let isOver = false;
    let isKilled = false;
    const working = Promise.all(
      actors.map(async (actor, i) => {
        try {
          const tally = this.tableActors.includes(actor) ? 'tableCalls' : 'calls';
          for (; !isOver; this[tally]++) await actor.step(clients[i]);
        } catch (error) {
          const isLostConnection =
            !/^[0-9X]/.test(error.code ?? '') || /^(08006|57P0)/.test(error.code);
          if (error instanceof assert.AssertionError || !isKilled || !isLostConnection) throw error;
        }
      }),
    );
    try {
      await Promise.race([sleep(milliseconds), working]);
      isKilled = kill !== undefined;
      const killing = kill?.();
      isOver = true;
      await Promise.all([killing, working]);
    } finally {
      isOver = true;
      await Promise.all(clients.map((client) => client.end()));
    }
  }

  async killPool() {
    const pid = this.server.poolPid();
    process.kill(pid, 'SIGKILL');
    while (isAlive(pid)) await sleep(2);
  }

  /** Returns each table's storage, and why its index was set aside, if it was. */
  async verify() {
    const client = await this.connectDurably();
    for (const path of this.paths) {
      assert.deepEqual(
        (await client.query('SELECT * FROM FT_CheckIndex($1, false)', [path])).rows,
        [],
      );
      const { rows } = await client.query(
        'SELECT id FROM FT_QuerySpatialIndex($1, 2, ST_MakeEnvelope(0, 0, 100, 80), 1, 2) ORDER BY id',
        [path],
      );
      const keys = rows.map(({ id }) => id);
      assert.equal(keys.filter((key) => key <= FIXED_ROWS).length, FIXED_ROWS);
      for (const writer of this.writers) if (writer.path === path) writer.verify(keys);
    }
    const states = [];
    for (const table of this.tables) {
      states.push({ storage: table.storage, reason: await table.verify(client) });
    }
    await client.end();
    return states;
  }
}

/** Throws at the first loss, wrong answer or unexcused error. Returns what was done. */
export async function torture(server, connection, { seed, calmSeconds, kills, onKill = () => {} }) {
  await server.restart('fast', SETTINGS);
  const run = new Torture(server, connection, seed);
  await run.renew();
  await run.work(calmSeconds * 1000);
  for (const { reason } of await run.verify()) assert.equal(reason, null);
  const done = {
    calmCalls: run.calls,
    calmTableCalls: run.tableCalls,
    poolKills: 0,
    serverKills: 0,
  };
  const byStorage = () => ({ file: { times: 0, of: 0 }, flash: { times: 0, of: 0 } });
  const setAside = { pool: byStorage(), server: byStorage() };

  for (let kill = 0; kill < kills; kill++) {
    if (kill % KILLS_PER_GENERATION === 0) await run.renew();
    const victim = kill % 3 === 2 ? 'server' : 'pool';
    await run.work(100 + run.random.below(500), () =>
      victim === 'pool' ? run.killPool() : server.restart('kill'),
    );
    for (const { storage, reason } of await run.verify()) {
      if (storage === 'file') assert.equal(reason, null);
      setAside[victim][storage].of++;
      if (reason !== null) setAside[victim][storage].times++;
    }
    done[`${victim}Kills`]++;
    onKill(kill + 1);
  }
  return {
    ...done,
    callsAmidKills: run.calls - done.calmCalls,
    tableCallsAmidKills: run.tableCalls - done.calmTableCalls,
    autovacuums: server.log().match(AUTOVACUUM_OF_INDEX)?.length ?? 0,
    setAside,
  };
}
