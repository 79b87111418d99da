/** The torture's tables, whose indices are created USING festival. A sequential scan is the judge. */
import assert from 'node:assert/strict';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import '../../src/methods/index.js';

const TYPES = indexTypes().map(({ name }) => name);
const WRITERS_PER_TABLE = 2;
const ROWS = 600;
/** They fix the extent, which a quadtree needs. */
const CORNERS = '(-2, ST_Point(0, 0)), (-4, ST_Point(100, 80))';
/** Some go to the index's list. */
const geometryOf = (number) =>
  `CASE (${number}) % 40 WHEN 0 THEN NULL WHEN 1 THEN 'POINT EMPTY' ELSE place(${number}) END`;

/** Runs transactions on the rows of its own ids. */
class TableWriter {
  constructor(table, number, random) {
    Object.assign(this, { table, number, random });
  }

  change() {
    const { table, number, random } = this;
    const first = random.below(ROWS / WRITERS_PER_TABLE) * WRITERS_PER_TABLE + number;
    const last = first + random.below(20) * WRITERS_PER_TABLE;
    const ids = `generate_series(${first}, ${last}, ${WRITERS_PER_TABLE})`;
    if (random.below(3) === 0) return `DELETE FROM ${table} WHERE id IN (SELECT ${ids})`;
    const salt = random.below(1e9);
    return `INSERT INTO ${table} SELECT id, ${geometryOf(`id + ${salt}`)}, (id + ${salt}) % 3 > 0
      FROM ${ids} id ON CONFLICT (id) DO UPDATE SET geom = excluded.geom, chosen = excluded.chosen`;
  }

  async step(client) {
    const choice = this.random.below(100);
    if (choice === 0) return client.query(`VACUUM (SKIP_LOCKED, TRUNCATE false) ${this.table}`);
    const undone = choice < 20 ? `SAVEPOINT s; ${this.change()}; ROLLBACK TO s;` : '';
    await client.query(`BEGIN; ${this.change()}; ${undone} ${this.change()}`);
    await client.query(choice < 85 ? 'COMMIT' : 'ROLLBACK');
  }
}

export class Table {
  constructor(name, storage, isPartial) {
    Object.assign(this, { name, storage, index: `${name}_ix` });
    this.predicate = isPartial ? 'chosen' : 'true';
  }

  /** `parametersOf` gives FT_CreateIndex's parameters for a type. Returns those who work on it. */
  async renew(client, turn, parametersOf, fork) {
    const { name, index, storage, predicate } = this;
    const device = storage === 'flash' ? 'block_count=512 page_size1=512' : '';
    this.options = `${parametersOf(TYPES[turn % TYPES.length])} storage=${storage} ${device}`
      .match(/\S+/g)
      .map((pair) => pair.replace(/=(.*)/, "='$1'"));
    await client.query(`
      DROP TABLE IF EXISTS ${name};
      CREATE TABLE ${name} (id int PRIMARY KEY, geom geometry, chosen bool DEFAULT true)
        WITH (autovacuum_vacuum_threshold = 10, autovacuum_vacuum_scale_factor = 0);
      INSERT INTO ${name} VALUES ${CORNERS};
      INSERT INTO ${name} SELECT id, ${geometryOf('id')} FROM generate_series(0, ${ROWS}) id;
      CREATE INDEX ${index} ON ${name} USING festival (geom) WITH (${this.options}) WHERE ${predicate}`);
    const random = fork();
    const step = (reader) => this.compare(reader, random.below(1e9), 12, 20, random.below(2) === 0);
    return [
      ...Array.from({ length: WRITERS_PER_TABLE }, (_, i) => new TableWriter(name, i, fork())),
      { step },
    ];
  }

  /** A window and the nearest rows, as they come from `source`. */
  answers(source, key, reach, count) {
    const rows = `FROM ${source} WHERE ${this.predicate}`;
    const distance = `geom <-> place(${key})`;
    return `json_build_array(
      ARRAY(SELECT id ${rows} AND ST_Intersects(geom, ST_Expand(place(${key}), ${reach})) ORDER BY id + 0),
      ARRAY(SELECT ${distance} ${rows} ORDER BY ${distance} LIMIT ${count}))`;
  }

  /** One statement, and so one snapshot. */
  async compare(client, key, reach, count, asBitmap) {
    const results = await client.query(`
      SET enable_seqscan = off; SET enable_bitmapscan = ${asBitmap};
      WITH scanned AS MATERIALIZED (TABLE ${this.name})
      SELECT ${this.answers(this.name, key, reach, count)} ours,
             ${this.answers('scanned', key, reach, count)} theirs`);
    const [{ ours, theirs }] = results.at(-1).rows;
    assert.deepEqual(ours, theirs, `${this.index} (${this.options}) around place(${key})`);
  }

  /** Checks every row. An index that is set aside is then built again, and the reason returned. */
  async verify(client) {
    const { index } = this;
    const column = async (sql) =>
      (await client.query(sql)).rows.map((row) => Object.values(row)[0]);
    const [reason] = await column(
      `SELECT reason FROM fds.Indexes WHERE index_name = '${index}'::regclass`,
    );
    for (const asBitmap of [true, false]) await this.compare(client, 1, 200, 'ALL', asBitmap);
    const plan = await column(`EXPLAIN SELECT ${this.answers(this.name, 1, 200, 'ALL')}`);
    const scans = plan.filter((line) => line.includes(index)).length;
    assert.equal(scans, reason === null ? 2 : 0, plan.join('\n'));
    if (reason !== null) await client.query(`REINDEX INDEX ${index}`);
    assert.deepEqual(await column(`SELECT FT_CheckIndex(FT_IndexPath('${index}'))`), []);
    return reason;
  }
}
