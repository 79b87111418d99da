/**
 * usage: node scripts/run.js test/release/record.ts CHECKOUT
 * Runs the release that is built in CHECKOUT, and keeps what it writes in test/release/VERSION/.
 */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import pg from 'pg';
import { packageRoot, readManifest } from '../../src/lab/server/package.js';
import { FLASH_AWARE_TYPES, TYPES, createTable, rows, sourceFor } from './data.js';
import { CONFIGURATIONS, TABLES, measure } from './workload.js';

const checkout = path.resolve(process.argv[2]);
const { version } = readManifest(checkout);
const folder = path.join(packageRoot, 'test/release', version);
const { PrivateServer } = await import(path.join(checkout, 'dist/src/server/private-server.js'));
const server = await PrivateServer.start();
const indexDirectory = path.join(server.dataDirectory, 'festival');

const ROWS = 160;
const EXPERIMENT = {
  name: 'released',
  data: { table: 'shapes' },
  repetitions: 2,
  warmup: 0,
  grid: { type: ['rstar', 'efind_rtree'], storage: ['file', 'flash'], page_size: 512 },
  workloads: ['build', { windows: { count: 5, selectivity: 1 } }, { update: { count: 5 } }],
};

function keep(name: string, text: string) {
  const neutral = text
    .replaceAll(path.dirname(server.dataDirectory), '/var/lib/pg-festival')
    .replace(/^\\(un)?restrict .*\n/gm, '');
  fs.writeFileSync(path.join(folder, name), name.endsWith('.gz') ? gzipSync(neutral) : neutral);
}

async function connected<T>(use: (client: pg.Client) => Promise<T>, database = 'postgres') {
  const client = new pg.Client({ ...server.connection, database });
  await client.connect();
  return use(client).finally(() => client.end());
}

const sql = (text: string) => connected((client) => client.query(text));
const run = (program: string, ...args: string[]) =>
  execFileSync(program, args, { env: server.env, encoding: 'utf8', maxBuffer: 1 << 30 });
const cli = (...args: string[]) =>
  run(process.execPath, path.join(checkout, 'dist/src/cli/main.js'), ...args);

async function recordScript() {
  const { rows } = await sql("SELECT setting FROM pg_config WHERE name = 'SHAREDIR'");
  const name = `festival--${version}.sql`;
  keep(`${name}.gz`, fs.readFileSync(path.join(rows[0].setting, 'extension', name), 'utf8'));
}

async function recordCounts() {
  await sql('CREATE DATABASE counts');
  const measured: Record<string, string>[] = [];
  await connected(async (client) => {
    await client.query(`CREATE EXTENSION festival CASCADE; ${TABLES}`);
    for (const parameters of CONFIGURATIONS) measured.push(...(await measure(client, parameters)));
  }, 'counts');
  const names = [...new Set(measured.flatMap(Object.keys))];
  const lines = [names, ...measured.map((counts) => names.map((name) => counts[name] ?? ''))];
  keep('counts.tsv', lines.map((line) => `${line.join('\t')}\n`).join(''));
}

/** Takes an index from the rows in `first_SOURCE` to those in SOURCE. */
function catchUp(index: string) {
  const source = sourceFor(index);
  return `SELECT CASE
      WHEN new.geom IS NULL THEN FT_Delete('${index}', id, old.geom)
      WHEN old.geom IS NULL THEN FT_Insert('${index}', id, new.geom)
      ELSE FT_Update('${index}', id, old.geom, id, new.geom) END
    FROM first_${source} old FULL JOIN ${source} new USING (id)
    WHERE old.geom::text IS DISTINCT FROM new.geom::text ORDER BY id;`;
}

async function buildIndices() {
  await sql('CREATE EXTENSION festival CASCADE');
  for (const kind of ['shapes', 'places'] as const)
    await sql(createTable(kind, rows(kind, 1, ROWS)));
  for (const type of TYPES) {
    const buffer = FLASH_AWARE_TYPES.includes(type) ? 'buffer_size=4kB' : '';
    for (const [state, build] of Object.entries({ clean: 'bulk', dirty: 'insert' })) {
      await sql(`SELECT FT_CreateIndex('${state}_${type}', '${sourceFor(type)}',
        'type=${type} build=${build} page_size=512 buf_size=4kB ${buffer}')`);
    }
  }
  for (const kind of ['shapes', 'places'] as const) {
    await sql(`CREATE TABLE first_${kind} AS TABLE ${kind};
      DELETE FROM ${kind} WHERE id <= 50; INSERT INTO ${kind} ${rows(kind, 31, 50, 10)};
      INSERT INTO ${kind} ${rows(kind, ROWS + 1, ROWS + 20)}`);
  }
  await sql(`
    CREATE TABLE vectors AS SELECT id, ARRAY[ST_X(geom), ST_Y(geom), id % 7] AS vector FROM places;
    SELECT FT_CreateIndex('vectors', 'vectors',
      'type=mtree column=vector metric=L1 min=0 max=80 steps=5121 page_size=512');
    SELECT FT_CreateIndex('flash', 'shapes', 'storage=flash page_size=512');
    SELECT FT_CreateSpatialIndex(index_type, 'classic', src_id, bc_id, sc_id, buf_id)
    FROM FT_Configure('shapes', 'type=rtree');
    SELECT FT_StoreStatisticalData('flash', 6)`);
}

async function recordStatistics() {
  await sql("SELECT FT_SetExecutionName('it''s released')");
  for (const type of TYPES) {
    await sql(`SELECT FT_StartCollectStatistics(true); ${catchUp(`clean_${type}`)}
      SELECT FT_StoreStatisticalData('clean_${type}', ${type === 'hilbert' ? 4 : 2})`);
  }
  await sql(`SELECT FT_SetExecutionName('from a file', 2); SELECT FT_StartCollectStatistics(true);
    SELECT count(*) FROM FT_QuerySpatialIndex('flash', 2, ST_MakeEnvelope(0, 0, 9, 9, 4326), 1);
    SELECT FT_StoreStatisticalData('flash', 8, 2, 'statistics.sql');
    SELECT FT_StoreStatisticalData('clean_fortree', 1, 2, 'statistics.sql')`);
  const file = path.join(indexDirectory, 'statistics.sql');
  keep('statistics.sql.gz', fs.readFileSync(file, 'utf8'));
  fs.rmSync(file);
}

function recordExperiment() {
  const file = path.join(server.scratchDirectory, 'released.json');
  fs.writeFileSync(file, JSON.stringify(EXPERIMENT));
  cli('run', file);
}

async function recordDatabase() {
  await sql("UPDATE fds.Host SET name = 'lab', machine = '{}'");
  keep('export.json.gz', cli('export', '--format=json'));
  keep('database.sql.gz', run(server.program('pg_dump'), '--exclude-table=first_*'));
}

/** A fast shutdown leaves every index clean. Those changed after it die with the server. */
async function recordIndices() {
  await server.restart('fast');
  await sql(TYPES.map((type) => catchUp(`dirty_${type}`)).join('\n'));
  await server.stop('kill');
  const anonymous = ['--owner=0', '--group=0', '--numeric-owner', '--mtime=@0', '--sort=name'];
  run('tar', ...anonymous, '-czf', path.join(folder, 'indices.tar.gz'), '-C', indexDirectory, '.');
}

try {
  fs.mkdirSync(folder, { recursive: true });
  await recordScript();
  await recordCounts();
  await buildIndices();
  await recordStatistics();
  recordExperiment();
  await recordDatabase();
  await recordIndices();
} finally {
  await server.remove();
}
