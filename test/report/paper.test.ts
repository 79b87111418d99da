import fs from 'node:fs';
import { Writable } from 'node:stream';
import zlib from 'node:zlib';
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { writeComparison } from '../../src/lab/report/compare/write-comparison.js';
import { exportLatex } from '../../src/lab/report/export/latex.js';
import { slug } from '../../src/lab/report/format.js';
import { misnomer } from '../../src/lab/report/output-file.js';
import { hatching } from '../../src/lab/report/paper/hatching.js';
import { tex } from '../../src/lab/report/paper/tex.js';
import { writeReport } from '../../src/lab/report/write-report.js';
import { useDatabase } from '../support/server.js';
import { inventExperiment, largeGrid, runCli } from './fixtures.js';

const db = useDatabase();
const six = (time) => [0, 1, 2, 3, 4, 5].map((i) => time + i / 10);
const read = (file) => fs.readFileSync(`${db.directory}/${file}`, 'utf8');
const textOf = (svg) =>
  [...parseHTML(svg).document.querySelectorAll('text')].map((each) => each.textContent).join(' ');

beforeAll(async () => {
  await db.query(`SELECT FT_CreateIndex('${db.directory}/index', 'counties', 'type=rtree'),
    FT_StoreStatisticalData('${db.directory}/index'::text, 1)`);
  const client = await db.client();
  const first = [
    { label: 'r_tree & 50%', times: six(1) },
    { label: 'rstar', times: six(2) },
    { label: 'gist', times: six(3) },
    { label: 'liar', times: six(0.1), status: 'wrong' as const },
  ];
  await inventExperiment(client, 'first', first, { lastKind: 'sql' });
  const second = [
    { label: 'rstar', times: six(4.25), work: 2 },
    { label: 'r_tree & 50%', times: six(1.1), work: 23 },
    { label: '木', times: six(1), work: 5 },
  ];
  await inventExperiment(client, 'second', second);
});

describe('figures', () => {
  const told = [];
  beforeAll(async () => {
    fs.mkdirSync(`${db.directory}/figures`);
    fs.writeFileSync(`${db.directory}/figures/old.pdf`, 'old');
    await writeReport(await db.client(), {
      experiment: 'first',
      file: `${db.directory}/first.html`,
      figures: `${db.directory}/figures`,
      tell: (line) => told.push(line),
    });
  });

  test('every panel of the report is a PDF and an SVG, which figures.tex includes', () => {
    const names = [...read('figures/figures.tex').matchAll(/includegraphics\{(.*)\}/g)].map(
      ([, name]) => name,
    );
    expect(names).toHaveLength(read('first.html').match(/class="panel"/g).length);
    expect(fs.readdirSync(`${db.directory}/figures`).sort()).toEqual(
      ['figures.tex', 'old.pdf', ...names.flatMap((name) => [`${name}.pdf`, `${name}.svg`])].sort(),
    );
    expect(told.filter((line) => !line.startsWith('Printed'))).toEqual([
      expect.stringMatching(/not of these results.*old\.pdf/),
      expect.stringMatching(`^Figures: ${names.length},`),
    ]);
  });

  test('a PDF is a column wide, fills its page, and embeds its fonts', () => {
    const pdf = fs.readFileSync(`${db.directory}/figures/elapsed-build.pdf`, 'latin1');
    expect(pdf).toMatch(/MediaBox \[0 0 240 \d+\]/);
    expect(pdf).not.toMatch(/Helvetica|Subtype \/Image/);
    expect(pdf.match(/FontFile2/g)).toHaveLength(2);
    const streams = [...pdf.matchAll(/FlateDecode\n>>\nstream\n(.*?)\nendstream/gs)];
    const drawing = streams
      .map(([, bytes]) => zlib.inflateSync(Buffer.from(bytes, 'latin1')).toString())
      .find((text) => text.includes(' cm'));
    const scales = [...drawing.slice(0, drawing.indexOf('BT')).matchAll(/^(\S+) .* cm$/gm)];
    expect(412 * scales.reduce((product, [, scale]) => product * Number(scale), 1)).toBeCloseTo(
      240,
      0,
    );
  });

  test('a figure has its unit, legend, data and spread, and a texture for greys that are alike', () => {
    const svg = read('figures/elapsed-windows-0_1.svg');
    for (const text of [
      'wall time per query (ms)',
      "PostGIS's own index",
      '3,231 rows of counties',
      'medians of 6 trials; whiskers are 95% confidence intervals',
      'Caches: cold',
    ]) {
      expect(textOf(svg)).toContain(text);
    }
    expect(svg.match(/class="hatching"/g)).toHaveLength(2);
  });

  test('wrong answers are named on every figure, and unchecked ones where they are drawn', () => {
    for (const file of fs
      .readdirSync(`${db.directory}/figures`)
      .filter((name) => name.endsWith('.svg'))) {
      const text = textOf(read(`figures/${file}`));
      expect(text).toContain('Left out for wrong answers: liar.');
      expect(text.match(/liar/g)).toHaveLength(1);
    }
    expect(textOf(read('figures/time-sql-1.svg'))).toContain('Answers unchecked: sql 1%.');
    expect(textOf(read('figures/time-build.svg'))).not.toContain('unchecked');
  });
});

describe('the LaTeX table', () => {
  async function table(experiment) {
    let text = '';
    const output = new Writable({ write: (chunk, _, done) => ((text += chunk), done()) });
    const warnings = await exportLatex(await db.client(), { experiment }, output);
    return { text, warnings };
  }

  test('has what fds holds, per operation, and says what is wrong or unchecked', async () => {
    const { text, warnings } = await table('first');
    expect(text).toContain(
      String.raw`\emph{windows 0.1\%, per query} & ms & ms &  &  &  & KiB \\
    r\_tree \& 50\% & 250 {\scriptsize[200--300]} & 417 {\scriptsize[333--500]} & 215 & 140 & 35 & 4 \\`,
    );
    expect(text).toContain(String.raw`\emph{sql 1\%, in all}$^!$`);
    expect(text.match(/.*liar.*/g)).toEqual([
      String.raw`    \textbf{Left out for wrong answers: liar.}}`,
    ]);
    expect(warnings).toEqual([
      expect.stringContaining('liar'),
      expect.stringContaining('unchecked'),
    ]);
  });

  test('of a large grid is split into tables that fit a page, and loses no row', async () => {
    const grid = largeGrid().slice(0, 50);
    const { text } = await table(await inventExperiment(await db.client(), 'large', grid));
    const rows = text
      .split('\\begin{table*}')
      .slice(1)
      .map((each) => each.match(/^ +rtree/gm).length);
    expect(Math.max(...rows)).toBeLessThanOrEqual(40);
    expect(rows.reduce((a, b) => a + b)).toBe(3 * grid.length);
  });

  test('names stay text', () => {
    expect(tex('[\\input{x}] ~^#$ a--b São ř α 木')).toBe(
      String.raw`{[}\textbackslash{}input\{x\}{]} \textasciitilde{}\textasciicircum{}\#\$ a-{}-b S\~{a}o \v{r} $\alpha$ {[}U+6728{]}`,
    );
    fc.assert(
      fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (name) => {
        expect(tex(name)).toMatch(/^[ -~]*$/);
        expect(tex(name).replace(/\\.|\$[^$]+\$/g, '')).not.toMatch(/[&%#_^~$]/);
        expect(slug(name)).toMatch(/^[\w-]*$/);
      }),
      { seed: 1 },
    );
  });
});

describe('a comparison', () => {
  const compare = async (...experiments: [string, string]) => {
    const told = [];
    const [file, figures] = ['both.html', 'both'].map((name) => `${db.directory}/${name}`);
    await writeComparison(await db.client(), {
      experiments,
      file,
      figures,
      tell: (line) => told.push(line),
    });
    return { told, document: parseHTML(read('both.html')).document };
  };

  test('pairs configurations, judges their differences and names what has no partner', async () => {
    const { told, document } = await compare('first', 'second');
    const rows = (title) =>
      [
        ...[...document.querySelectorAll('section')]
          .find((each) => each.querySelector('h2').textContent === title)
          .querySelectorAll('tbody tr'),
      ].map((row) =>
        [...row.children].map((cell) =>
          cell.textContent.replace(cell.querySelector('small')?.textContent ?? '', ''),
        ),
      );
    expect(rows('Time in the index').slice(0, 2)).toEqual([
      ['build', 'r_tree & 50%', '1.25 s', '1.35 s', '–', 'within the noise'],
      ['build', 'rstar', '2.25 s', '4.5 s', '2.00× higher', '95% intervals apart'],
    ]);
    expect(rows('Node accesses').slice(0, 2)).toEqual([
      ['build', 'r_tree & 50%', '1,150', '3,350', '2.91× higher', 'exact'],
      ['build', 'rstar', '1,250', '1,250', 'the same', 'exact'],
    ]);
    expect(document.querySelector('#differences').textContent).toMatch(
      /Only in A. sql 1% and gist.*Only in B. windows 1% and 木/s,
    );
    expect(document.querySelector('.alert').textContent).toContain('liar');
    expect(textOf(read('both/compared-time-build.svg'))).toMatch(
      /A: first.*B: second.*A: Left out for wrong answers: liar/,
    );
    expect(told).toContainEqual(expect.stringContaining('font lacks 木'));
  });

  test('passes no verdict on the times of different machines', async () => {
    const client = await db.client();
    const id = await inventExperiment(client, 'elsewhere', [{ label: 'rstar', times: six(9) }]);
    await db.query(`UPDATE fds.Host SET name = 'other' WHERE versions ->> 'experiment' = '${id}'`);
    await writeComparison(client, { experiments: ['first', id], file: `${db.directory}/far.html` });
    expect(read('far.html')).toContain('different machines');
    expect(read('far.html')).not.toContain('intervals apart');
  });

  test('calls no simulated cost exact against one that was stored without the logs', async () => {
    const client = await db.client();
    const entrants = [{ label: 'fast_rtree', times: [1], flashCost: 100, logCost: 50 }];
    const old = await inventExperiment(client, 'old', entrants, { released: true });
    const now = await inventExperiment(client, 'now', entrants);
    await writeComparison(client, { experiments: [old, now], file: `${db.directory}/logs.html` });
    expect(read('logs.html')).toMatch(/1\.50× higher<\/td><td[^>]*>only one includes the logs/);
  });

  test('tells when the data was edited, and when the baseline slowed down too', async () => {
    const client = await db.client();
    const entrants = [
      { label: 'rstar', times: six(4.25) },
      { label: 'gist', times: six(6.25) },
    ];
    await inventExperiment(client, 'calm', [
      { label: 'rstar', times: six(2) },
      { label: 'gist', times: six(3) },
    ]);
    await inventExperiment(client, 'busy', entrants);
    await db.query(
      "UPDATE fds.Experiment SET checksums = ARRAY[name] WHERE name IN ('calm', 'busy')",
    );
    await writeComparison(client, {
      experiments: ['calm', 'busy'],
      file: `${db.directory}/busy.html`,
    });
    expect(read('busy.html')).toContain('checksum</td><td>calm</td><td>busy');
    expect(read('busy.html')).toContain('2.00× higher<small>gist is 2.00× higher</small>');
  });

  test('of an experiment with itself is refused', async () => {
    await expect(compare('first', '1')).rejects.toThrow('both are experiment 1');
  });
});

test('hatching stays inside its bar', () => {
  const size = fc.integer({ min: 0, max: 60 });
  fc.assert(
    fc.property(size, size, (width, height) => {
      const path = hatching({ x: 10, y: 20, width, height }, '#d55e00')?.markup ?? '';
      for (const [, x, y] of / d="(.*?)"/.exec(path)?.[1].matchAll(/([\d.]+) ([\d.]+)/g) ?? []) {
        expect(Math.abs(x - 10 - width / 2)).toBeLessThanOrEqual(width / 2);
        expect(Math.abs(y - 20 - height / 2)).toBeLessThanOrEqual(height / 2);
      }
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('a name is refused only if it promises another format', () => {
  const refused = (name) => misnomer(name, ['csv', 'json']) !== undefined;
  expect(['r.XLSX', 'r.csv.gz', 'r.html'].filter(refused)).toHaveLength(3);
  expect(
    ['r.CSV', 'r', 'r.txt', 'run.2', 'a.pdf/r', '/dev/stdout', '-', undefined].filter(refused),
  ).toEqual([]);
});

test.each([
  [['report', '-o', 'r.pdf'], /cannot write "r.pdf" as PDF.*--figures/s],
  [['demo', '--report', 'r.pdf'], /cannot write "r.pdf" as PDF/],
  [['export', '-o', 't.tex'], /add --summary/],
])('%j is refused', async (args, message) => {
  expect(await runCli(db.env, ...args)).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
