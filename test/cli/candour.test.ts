/** The commands say what they run, and what they have not checked. */
import fs from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { withClient } from '../../src/client/connection.js';
import { readClaims } from '../../src/lab/report/referee/claims.js';
import { planFor } from '../../src/lab/report/referee/plan.js';
import { verify } from '../../src/lab/report/referee/verify.js';
import { writeReport } from '../../src/lab/report/write-report.js';
import { cli, experimentFile, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const file = `${workDirectory}/gaps.html`;
const small = { data: { generate: 'uniform', rows: 50 }, workloads: [], labels: { rtree: 'R*' } };
const run = () => cli(['run', experimentFile('gaps', small)], db.env);
let first, html;

beforeAll(async () => {
  first = await run();
  await withClient(db.connection, (client) => writeReport(client, { file }));
  html = fs.readFileSync(file, 'utf8');
});

test('a label does not hide what verify will run', async () => {
  const { stdout } = await cli(['verify', file, '--dry-run']);
  expect(stdout).toContain('rtree page_size=512, labelled "R*"');
});

test.each([
  ['beside its mark', '$&0'],
  ['in place of its mark', '7'],
])('a number %s in the table of measures is damage', (_, replacement) => {
  const mark = /<span data-count="1 1 1 nodeAccesses">\d+<\/span>/;
  const twoRows = html.replace(/<tr>(?:(?!<tr>).)*data-count.*\n/, '$&$&');
  expect(readClaims('r', twoRows).shown.length).toBeGreaterThan(2);
  expect(() => readClaims('r', twoRows.replace(mark, replacement))).toThrow('damaged');
});

test('verify names the counts that a report lacks', async () => {
  const claims = readClaims(
    'r',
    html.replace(/^(1,1,1,.*,)\d+/m, '$1').replace(/ data-count/g, ' a'),
  );
  const { members } = await planFor('r', claims, { hasDatabase: true });
  expect((await verify(db.connection, members, claims, () => {})).remarks).toEqual([
    'Not compared where the report lacks them: written_leaf_nodes_num.',
    'The table of measures has no counts.',
  ]);
});

test('a run that resumes an older experiment says how to report on that one', async () => {
  expect(first.stdout).toMatch(/Next: pg-festival report\n$/);
  await db.query(`INSERT INTO fds.Experiment
    (name, fingerprint, definition, version, seed, repetitions, source, data_rows, data_bytes)
    VALUES ('gaps', 'edited', '{}', '', 1, 1, '', 0, 0)`);
  expect((await run()).stdout).toMatch(/Next: pg-festival report -e 1\n$/);
});

test('a dry run says that it has not read a data file', async () => {
  const unread = experimentFile('unread', { data: { file: 'mistyped.csv' } });
  expect((await cli(['run', unread, '--dry-run'])).stdout).toContain('The data was not checked');
});

test('a trace is refused a name that promises another format', async () => {
  expect(await cli(['export', 'trace', '-o', 'step.trace.gz'], db.env)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot write "step.trace.gz" as GZ'),
  });
});
