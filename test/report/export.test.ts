import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from '@jest/globals';
import { exportBoxes } from '../../src/lab/report/export/boxes.js';
import { exportResults } from '../../src/lab/report/export/results.js';
import { writeOutputFile } from '../../src/lab/report/output-file.js';
import { useDatabase } from '../support/server.js';
import { until } from '../support/until.js';
import { CLI, inventExperiment, runCli, runWorkload } from './fixtures.js';

const db = useDatabase();
const apath = `${db.directory}/index`;
const NAMES = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', 'a,"b"\n=1', 'a\r=1', '<script>'];

async function exported(write, options) {
  let text = '';
  const collect = (chunk, _encoding, done) => ((text += chunk), done());
  await write(await db.client(), options, new Writable({ write: collect }));
  return text;
}

/** PostgreSQL is the judge of what the CSV says. */
async function readCsv(csv) {
  const columns = csv.slice(0, csv.indexOf('\n')).split(',');
  const file = `${db.directory}/rows.csv`;
  fs.writeFileSync(file, csv, { mode: 0o644 });
  return db.query(`DROP TABLE IF EXISTS csv; CREATE TABLE csv (${columns.map((name) => `"${name}" text`)});
    COPY csv FROM '${file}' (FORMAT csv, HEADER); TABLE csv`);
}

beforeAll(async () => {
  const client = await db.client();
  await db.query(`CREATE TABLE projected AS
    SELECT id, ST_Transform(geom, 3857) AS geom FROM cities WHERE id <= 6000;
    ALTER TABLE projected ADD PRIMARY KEY (id)`);
  await runWorkload(client, {
    apath,
    source: 'projected',
    parameters: 'type=hilbert page_size=2048',
  });
  await inventExperiment(client, 'names', [
    ...NAMES.map((label) => ({ label, times: [-0.5] })),
    { label: 'crasher', times: [1], status: 'failed' },
  ]);
});

test('CSV neutralises formulas, but leaves negative numbers and other names alone', async () => {
  const rows = (await readCsv(await exported(exportResults, { format: 'csv' }))).filter(
    ({ step }) => step === '1',
  );
  expect(rows.map((row) => row.configuration_label)).toEqual(
    NAMES.map((name, i) => (i < 5 ? `'${name}` : name)),
  );
  expect(rows[0]).toMatchObject({
    index_time: '-0.5',
    baseline: 'false',
    parameters: '{}',
    reads_num: '101',
  });
});

test('JSON keeps names and numbers as they are, and includes failed trials', async () => {
  const rows = JSON.parse(await exported(exportResults, { format: 'json', experiment: 'names' }));
  expect(rows).toHaveLength(3 * NAMES.length + 1);
  expect(rows[0]).toMatchObject({ configuration_label: '=1+1', index_time: -0.5, host: 'host0' });
  expect(rows.at(-1)).toMatchObject({
    status: 'failed',
    error: '<img src=x> went failed',
    step: null,
  });
});

test('a summary is fds.ExperimentSummary', async () => {
  const rows = JSON.parse(await exported(exportResults, { format: 'json', summary: true }));
  expect(rows).toEqual(
    await db.value('SELECT json_agg(s ORDER BY configuration, step) FROM fds.ExperimentSummary s'),
  );
});

test.each([
  [false, { cache: 'cold', pages_read: 2101, node_accesses: 3150 }],
  [true, { cache: 'carry', pages_read: null, node_accesses: 3150 }],
])(
  'an sql step is not exported as passed, and has its cache (0.1.0: %s)',
  async (released, row) => {
    const entrants = [{ label: 'rtree', times: [1] }];
    const design = { released, lastKind: 'sql' };
    const experiment = await inventExperiment(await db.client(), 'own', entrants, design);
    const rows = JSON.parse(await exported(exportResults, { format: 'json', experiment }));
    await db.query('DELETE FROM fds.Experiment WHERE exp_id = $1', [experiment]);
    expect(rows.map(({ check_outcome }) => check_outcome)).toEqual(['passed', 'passed', 'none']);
    expect(rows[2]).toMatchObject(row);
  },
);

test('plain executions go to a file in the format of its name', async () => {
  const file = `${db.directory}/out.json`;
  expect(await runCli(db.env, 'export', '--executions', 'win%', '-o', file)).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
  expect(JSON.parse(fs.readFileSync(file, 'utf8'))).toEqual(
    await db.value(
      `SELECT json_agg(r ORDER BY pe_id) FROM fds.Results r WHERE execution_name = 'windows'`,
    ),
  );
});

test('boxes have a feature for each node and object, exact and in the system of the source', async () => {
  const { crs, features } = JSON.parse(
    await exported(exportBoxes, { tree: { execution: 1 }, objects: true }),
  );
  expect(crs.properties.name).toBe('urn:ogc:def:crs:EPSG::3857');
  const at = (level) => features.filter(({ properties }) => properties.height === level);
  const levels = await db.value('SELECT num_nodes_pheight FROM fds.IndexSnapshot WHERE pe_id = 1');
  expect(levels.map(({ height }) => at(height).length)).toEqual(
    levels.map(({ nofnodes }) => nofnodes),
  );
  const objects = at(-1).map(({ properties, geometry }) => [
    properties.ref,
    ...geometry.coordinates,
  ]);
  expect(objects.sort(([a], [b]) => a - b)).toEqual(
    await db.column('SELECT ARRAY[id, ST_X(geom), ST_Y(geom)] FROM projected ORDER BY id'),
  );
  const root = JSON.stringify(at(levels.length - 1)[0].geometry);
  const isExtent =
    'SELECT ST_Equals(ST_SetSRID(ST_GeomFromGeoJSON($1), 0), ST_Extent(geom)) FROM projected';
  expect(await db.value(isExtent, [root])).toBe(true);
});

test("an index's boxes equal those stored for it, and leave no rows behind", async () => {
  const count = () => db.value('SELECT count(*) FROM fds.Execution');
  const before = await count();
  const { stdout } = await runCli(db.env, 'export', 'boxes', '--index', apath);
  expect(stdout).toBe(await exported(exportBoxes, { tree: { execution: 1 } }));
  expect(await count()).toBe(before);
});

test('an export waits for a slow reader with its cursor still open', async () => {
  const client = await db.connect();
  const stalled = new Writable({ write() {} });
  const running = exportBoxes(client, { tree: { execution: 1 }, objects: true }, stalled);
  await until(() => stalled.writableNeedDrain);
  // An export that did not wait would read on meanwhile.
  await sleep(300);
  expect(stalled.writableLength).toBeLessThan(200_000);
  const query = await db.value('SELECT query FROM pg_stat_activity WHERE pid = $1', [
    client.processID,
  ]);
  expect(query).toContain('FROM fds.PrintIndex');
  stalled.destroy(new Error('gone'));
  await expect(running).rejects.toThrow('gone');
  expect((await client.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
});

test('a reader that leaves early is no error', async () => {
  const child = spawn(process.execPath, [CLI, 'export', 'boxes', '--execution=1', '--objects'], {
    env: db.env,
  });
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  child.stdout.once('data', () => child.stdout.destroy());
  const [code] = await once(child, 'close');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
});

test.each([
  [['report', '-e', 'nope'], 1, /no experiment "nope"\nThe latest are 1 \(names\)/],
  [['export', 'boxes', '--execution=2'], 1, /no boxes for execution 2\n.* are 1\./],
  [['export', 'boxes'], 2, /give --execution or --index/],
  [['export', '-d', 'postgresql://me:se@cret@/x/@'], 1, /^(?!.*cret).*URL/s],
])('%j ends with code %i and keeps the old file', async (args, code, message) => {
  const directory = fs.mkdtempSync(`${db.directory}/kept`);
  fs.writeFileSync(`${directory}/old`, 'old');
  const result = await runCli(db.env, ...args, '-o', `${directory}/old`);
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
  expect(fs.readdirSync(directory)).toEqual(['old']);
  expect(fs.readFileSync(`${directory}/old`, 'utf8')).toBe('old');
});

test('a file that cannot be written is named, with the reason', async () => {
  const file = `${db.directory}/missing/results.csv`;
  await expect(writeOutputFile(file, async () => {})).rejects.toThrow(
    `could not write "${file}": no such file or directory`,
  );
});
