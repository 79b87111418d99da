/** What the tests of an index's life cycle share. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from '@jest/globals';
import { isAlive } from '../../../src/lab/server/processes.js';
import { until } from '../../support/until.js';

/** Rows (id, geom), scattered over 101 × 97. */
export const dots = (first, last) =>
  `SELECT i AS id, ST_Point(i * 37 % 101, i * 53 % 97) AS geom FROM generate_series(${first}, ${last}) i`;

/** A table of 200 rows, with the index NAME_ix. */
export const indexedTable = (name, options = '', kind = '') => `
  CREATE ${kind} TABLE ${name} WITH (autovacuum_enabled = off) AS ${dots(1, 200)};
  CREATE INDEX ${name}_ix ON ${name} USING festival (geom) ${options && `WITH (${options})`};`;

export const stateOf = (db, index) =>
  db.value(
    "SELECT concat_ws(': ', state, reason) FROM fds.Indexes WHERE index_name = $1::regclass",
    [index],
  );

export const pathOf = (db, index) => db.value('SELECT FT_IndexPath($1)', [index]);

/** The files of the index at this path, its list's included. */
export function filesOf(index) {
  const directory = path.dirname(index);
  return fs
    .readdirSync(directory)
    .filter((name) => name.startsWith(path.basename(index)))
    .map((name) => path.join(directory, name));
}

/** Waits until the files and the register are those of the indices at these paths, and no more. */
export async function expectOnlyFilesOf({ dataDirectory }, paths, ...elsewhere) {
  const namesIn = (...directories) => {
    const files = directories.flatMap((directory) => fs.readdirSync(directory));
    return [...new Set(files.flatMap((file) => file.match(/^pg_index_\w{24}/) ?? []))].sort();
  };
  const found = () => [
    namesIn(`${dataDirectory}/festival`, ...elsewhere),
    namesIn(`${dataDirectory}/pg_festival`),
  ];
  const names = paths.map((file) => path.basename(file)).sort();
  await until(() => String(found()) === String([names, names])).catch(() =>
    expect(found()).toEqual([names, names]),
  );
}

export async function killPool(server) {
  const pid = server.poolPid();
  process.kill(pid, 'SIGKILL');
  await until(() => !isAlive(pid));
}

const SCANS = {
  plain: [false, /Index Scan using/],
  bitmap: [true, /Bitmap Index Scan/],
  nearest: [false, /Order By:/],
};

/** Expects each kind of scan to equal a sequential one, and to use an index if `isUsed`. */
export async function expectRightAnswers(
  db,
  table,
  { isUsed = true, where = 'true', column = 'geom' } = {},
) {
  for (const [kind, [asBitmap, node]] of Object.entries(SCANS)) {
    const distance = `${column} <-> ST_Point(20, 30)`;
    const query = (source) =>
      kind === 'nearest'
        ? `SELECT ${distance} FROM ${source} WHERE ${where} ORDER BY 1`
        : `SELECT id FROM ${source} WHERE ${where} AND ${column} && ST_MakeEnvelope(0, 0, 60, 70) ORDER BY id + 0`;
    const settings = `SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = ${asBitmap};
      SET LOCAL enable_indexscan = ${!asBitmap};`;
    const plan = await db.column(`${settings} EXPLAIN ${query(table)}`);
    expect([kind, node.test(plan.join('\n'))]).toEqual([kind, isUsed]);
    const [{ ours, theirs }] = await db.query(`${settings}
      WITH scanned AS MATERIALIZED (TABLE ${table})
      SELECT ARRAY(${query(table)}) ours, ARRAY(${query('scanned')}) theirs`);
    expect(theirs.length).toBeGreaterThan(0);
    expect(ours).toEqual(theirs);
  }
}

/** Expects NAME_ix to be set aside, its table to work without it, and REINDEX to bring it back. */
export async function expectAsideUntilReindex(db, table, reason) {
  await expectRightAnswers(db, table, { isUsed: false });
  await db.query(`INSERT INTO ${table} ${dots(9001, 9010)}; DELETE FROM ${table} WHERE id = 7`);
  await db.query(`VACUUM ${table}`);
  expect(await stateOf(db, `${table}_ix`)).toMatch(new RegExp(`^set aside: .*${reason}`));
  expect(db.notices.splice(0).filter((notice) => notice.includes(`"${table}_ix"`))).toEqual([
    `index "${table}_ix" is set aside, so queries do without it`,
  ]);
  await db.query(`REINDEX INDEX ${table}_ix`);
  await expectRightAnswers(db, table);
}
