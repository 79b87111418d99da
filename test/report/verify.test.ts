import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { readClaims } from '../../src/lab/report/referee/claims.js';
import { planFor } from '../../src/lab/report/referee/plan.js';
import { verify } from '../../src/lab/report/referee/verify.js';
import { packageRoot } from '../../src/lab/server/package.js';
import { cli, experimentFile, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const at = (name) => path.join(workDirectory, name);
const read = (name) => fs.readFileSync(at(name), 'utf8');
const points = (last) =>
  `x,y\n${Array.from({ length: 99 }, (_, i) => `${i},${(i * 37) % 80}\n`).join('')}${last}\n`;

async function publish(name, changes, where = []) {
  const ran = await cli(['run', experimentFile(name, changes), ...where], db.env);
  const reported = await cli(['report', '-o', `${name}.html`, ...where], db.env);
  if (ran.code !== 0 || reported.code !== 0)
    throw new Error(ran.stdout + ran.stderr + reported.stderr);
  return read(`${name}.html`);
}

async function verdictOn(html) {
  const claims = readClaims('r.html', html);
  const { members } = await planFor('r.html', claims, { hasDatabase: true, data: workDirectory });
  return verify(db.connection, members, claims, () => {});
}

describe('a report on a table, joined with a file', () => {
  let html;
  beforeAll(async () => {
    await db.query('CREATE TABLE towns AS SELECT id, geom FROM cities ORDER BY id LIMIT 300');
    fs.writeFileSync(at('points.csv'), points('1,1'));
    html = await publish('towns', {
      data: { table: 'towns' },
      repetitions: 2,
      baselines: 'gist',
      grid: [
        { type: 'efind_rstar', storage: 'flash', build: 'insert' },
        { type: 'rtree', page_size: 512, interface: 'index' },
      ],
      workloads: [
        { update: { count: 20 } },
        { windows: { count: 10, selectivity: 1 } },
        { join: { file: 'points.csv', srid: 4326 } },
      ],
    });
  });

  test('is verified without storing anything, also as a browser saves it', async () => {
    const stored = 'SELECT count(*) + (SELECT count(*) FROM fds.Execution) FROM fds.Experiment';
    const before = await db.value(stored);
    const verdict = await verdictOn(html.replaceAll('&#34;', '"').replaceAll('\n', '\r\n'));
    expect(verdict).toMatchObject({ differences: [], remarks: [] });
    expect(verdict.compared).toBeGreaterThan(300);
    expect(await db.value(stored)).toBe(before);
  });

  test('has each altered count named, in the block or in the table of measures', async () => {
    const altered = html
      .replace(/^(1,2,3,.*,)(\d+)$/m, (_, rest, last) => rest + (Number(last) + 1))
      .replace(/(data-count="1 1 1 pagesWritten">)/, '$19')
      .replace(/^1,3,4,/m, '1,3,5,');
    expect((await verdictOn(altered)).differences).toEqual([
      expect.stringMatching(/^efind.*, build: pagesWritten in the table .* is (\d+), .* has 9\1.$/),
      expect.stringMatching(/^rtree.*, windows 1%: written_leaf_nodes_num is 0, .* has 1.$/),
      'gist, join points.csv: the report lacks this step.',
      expect.stringMatching(/experiment does not give, .* configuration 3, step 5/),
    ]);
  });

  test('fails when one row of the table and one of the file are altered', async () => {
    const flip = () =>
      db.query(
        'UPDATE towns SET geom = ST_FlipCoordinates(geom) WHERE id = (SELECT max(id) FROM towns)',
      );
    await flip();
    fs.writeFileSync(at('points.csv'), points('1,1.000001'));
    const { differences } = await verdictOn(html).finally(() => {
      fs.writeFileSync(at('points.csv'), points('1,1'));
      return flip();
    });
    expect(differences).toEqual([
      expect.stringMatching(/^towns: the data differs/),
      expect.stringMatching(/^points.csv: the data differs/),
    ]);
  });

  test('needs a database and a directory that the referee names', async () => {
    const { code, stdout, stderr } = await cli(['verify', 'towns.html'], db.env);
    expect([code, stdout]).toEqual([2, expect.stringContaining('Data: the table towns')]);
    expect(stderr).toMatch(
      /Nothing was run.\nGive --database.*"towns".\nGive --data.*"points.csv"/,
    );
  });

  test.each(['../points.csv', at('points.csv')])('reads %s only within --data', async (file) => {
    fs.mkdirSync(at('empty'), { recursive: true });
    const claims = readClaims('r.html', html.replace('file: points.csv', `file: ${file}`));
    claims.file += `directory: ${workDirectory}\n`;
    const plan = (data) => planFor('r.html', claims, { hasDatabase: true, data });
    expect((await plan(at('empty'))).needs).toEqual([expect.stringContaining('Give --data')]);
    expect((await plan(workDirectory)).members).toMatchObject([
      { inputs: [{}, { file: 'points.csv' }], directory: undefined },
    ]);
  });

  test('is refused if damaged, as is any other page', () => {
    expect(() => readClaims('r', html.replace('format: 1', 'format: 2'))).toThrow('later version');
    expect(() => readClaims('r', html.replace(/^1,1,1,/m, '1,1,x,'))).toThrow('damaged');
    expect(() => readClaims('r', '<p>Hello</p>')).toThrow('holds no experiment');
  });
});

describe('a report on generated data sets, with a plug-in and SQL', () => {
  beforeAll(async () => {
    fs.mkdirSync(at('code'));
    const template = fs.readFileSync(`${packageRoot}/src/plugin/templates/split.ts`, 'utf8');
    const code = template.replace(/^( {2}name: )'\w+'/m, "$1'refereed'");
    fs.writeFileSync(at('code/mine.ts'), code);
    await publish(
      'series',
      {
        data: { generate: ['uniform', 'bit'], rows: 200 },
        plugins: ['code/mine.ts'],
        grid: { type: 'rtree', split_type: 'refereed', page_size: 512, build: 'insert' },
        workloads: [{ nearest: { count: 5 } }, { sql: 'SELECT 1 -- \u001b[2K' }],
      },
      ['--results', at('results')],
    );
  });

  test('holds a file that runs as it is', async () => {
    fs.writeFileSync(at('again.yaml'), readClaims('r', read('series.html')).file);
    const [again, original] = await Promise.all(
      ['again.yaml', 'series.json'].map((file) => cli(['run', file, '--dry-run'])),
    );
    // jsonb has put the parameters in another order.
    const words = ({ stdout }) => stdout.split('\n').map((line) => line.split(' ').sort());
    expect([again.code, words(again)]).toEqual([0, words(original)]);
  });

  test("runs none of the author's code unless it is chosen, and shows the SQL whole", async () => {
    expect(await cli(['verify', 'series.html'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/plug-ins that you have not chosen\nsplit refereed/),
    });
    expect(await cli(['verify', 'series.html', '--plugins', 'code'])).toMatchObject({
      code: 2,
      stdout: expect.stringContaining('  | SELECT 1 -- \\u{1b}[2K'),
      stderr: expect.stringMatching(/^Nothing was run.*--allow-sql/s),
    });
  });

  test('is verified on a fresh server', async () => {
    const chosen = ['--plugins', 'code', '--allow-sql'];
    const { code, stdout, stderr } = await cli(['verify', 'series.html', ...chosen]);
    expect(stdout + stderr).toMatch(/\n\nVERIFIED: all \d+ counts.*Running uniform.*Running bit/s);
    expect(code).toBe(0);
  });
});
