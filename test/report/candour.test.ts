/** What a report must not keep to itself: things left out, and reasons to doubt what it shows. */
import fs from 'node:fs';
import { Writable } from 'node:stream';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { parseHTML } from 'linkedom';
import { Festival } from '../../src/client/festival.js';
import { writeComparison } from '../../src/lab/report/compare/write-comparison.js';
import { costContests } from '../../src/lab/report/contest.js';
import { exportLatex } from '../../src/lab/report/export/latex.js';
import { factor } from '../../src/lab/report/format.js';
import { markup } from '../../src/lab/report/html.js';
import { loadExperiment } from '../../src/lab/report/load/experiment.js';
import { costNote, describeRows } from '../../src/lab/report/paper/small-print.js';
import { alerts } from '../../src/lab/report/sections/alerts.js';
import { costs, timeShares } from '../../src/lab/report/sections/costs.js';
import { parameters } from '../../src/lab/report/sections/parameters.js';
import { querySizes } from '../../src/lab/report/sections/query-sizes.js';
import { seriesAlerts, seriesSections } from '../../src/lab/report/sections/series.js';
import { pageTraffic } from '../../src/lab/report/sections/traffic.js';
import { winners } from '../../src/lab/report/sections/winners.js';
import { useDatabase } from '../support/server.js';
import { inventExperiment } from './fixtures.js';

const db = useDatabase();
const six = (time) => [0, 1, 2, 3, 4, 5].map((i) => time + i / 10);
const textOf = (content) =>
  markup`${content}`.markup
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ');
const shown = (section, study) => textOf(section(study, costContests(study)));

const invent = async (entrants, design?) =>
  inventExperiment(await db.client(), 'invented', entrants, design);
const load = async (id) => loadExperiment(await Festival.connect(await db.client()), id);
const sized = (buf_size, time) => ({
  label: `rtree buf_size=${buf_size}`,
  parameters: { buf_size },
  times: [time],
});

async function latex(experiment) {
  const output = new Writable({ write: (_chunk, _, done) => done() });
  return exportLatex(await db.client(), { experiment }, output);
}

/** The study with other steps after its build, each of which has the measures of its second. */
function withSteps(study, later) {
  const ids = later.map((_, i) => i + 2);
  const spread = (rows) =>
    rows.flatMap((row) =>
      row.step === 1 ? row : row.step === 2 ? ids.map((step) => ({ ...row, step })) : [],
    );
  const times = ({ byHost }) => ({ byHost: spread(byHost), ratios: [] });
  const steps = later.map((step, i) => ({ ...study.steps[1], id: ids[i], ...step }));
  return {
    ...study,
    steps: [study.steps[0], ...steps],
    counts: spread(study.counts),
    own: times(study.own),
    elapsed: times(study.elapsed),
  };
}

const memberOf = (study, label, changes = {}) => {
  const { experiment } = study;
  const definition = { ...experiment.definition, ...changes };
  return { ...study, label, name: label, experiment: { ...experiment, definition } };
};

let plain;
beforeAll(async () => {
  await db.query(`CREATE TABLE one AS SELECT 1 AS id, ST_Point(0, 0) AS geom;
    SELECT FT_CreateIndex('${db.directory}/index', 'one'),
      FT_StoreStatisticalData('${db.directory}/index'::text, 1)`);
  plain = await load(await invent([sized('1MB', 1), sized('2MB', 2)]));
});

describe('what is left out is named', () => {
  const changes = [1, 2, 3, 4, 5, 6].map((n) => ({ kind: 'update', label: `change ${n}` }));

  test('steps', () => {
    const study = withSteps(plain, changes);
    expect(shown(timeShares, study)).toContain('3 of 7 steps');
    expect(textOf(parameters(costContests(study)))).toContain('3 of 7 steps');
    const pages = shown(pageTraffic, study);
    expect(pages).toContain('4 of 7 steps');
    expect(pages.match(/change \d pages written/g)).toHaveLength(3);
  });

  test('steps of a series', () => {
    const short = (study) => ({ ...study, own: { byHost: [], ratios: [] } });
    const study = short(withSteps({ ...plain, counts: plain.counts.slice(0, 3) }, changes));
    const members = ['north', 'south'].map((label) => memberOf(study, label));
    const { content } = seriesSections({ members, absent: [] }, members[0]).at(-1);
    expect(textOf(content)).toContain('6 of 7 steps');
  });

  test('hosts, and configurations that the first host did not run', async () => {
    const entrants = [0, 1, 2, 3, 4].map((i) => ({ label: `tree${i}`, times: [1], hosts: [i] }));
    const study = withSteps(await load(await invent(entrants, { hostSlowness: six(1) })), []);
    expect(shown(costs, study)).toContain('1 more host');
    expect(shown(timeShares, study)).toContain('1 of 5 configurations');
    expect(shown(pageTraffic, study)).toContain('tree4');
  });

  test('notes of the checks', () => {
    const checkNotes = [...'abcdefgh'].map((note) => ({ note, labels: ['rtree'] }));
    const study = { ...plain, experiment: { ...plain.experiment, checkNotes } };
    expect(textOf(alerts(study))).toContain('And 2 more');
  });
});

test('cost against selectivity is drawn for each list, and for no steps that change the index', () => {
  const list = (kind, series) =>
    [1, 2].map((selectivity) => ({ kind, series, selectivity, label: `${series} ${selectivity}` }));
  const steps = [...list('mix', 'mixed'), ...list('windows', 'near'), ...list('windows', 'far')];
  const study = withSteps(plain, steps);
  const { figures } = markup`${querySizes(study, costContests(study))}`;
  expect(figures.map(({ title }) => title)).toEqual([
    'Cost against selectivity, in near 1 and near 2',
    'Cost against selectivity, in far 1 and far 2',
  ]);
});

test('counts that differ between trials are not called exact', async () => {
  const id = await invent([
    { label: 'rtree', times: [1, 1] },
    { label: 'rstar', times: [1, 1] },
  ]);
  await db.query(`UPDATE fds.Execution SET visited_leaf_nodes_num = 9000 WHERE pe_id = (
    SELECT min(pe_id) FROM fds.TrialResults WHERE exp_id = ${id} AND step = 1)`);
  const study = await load(id);
  expect(shown(winners, study)).toMatch(
    /Node accesses.* build counts vary undecided .* between trials windows 0.1% .* exact/,
  );
  expect(textOf(alerts(study))).toMatch(/Counts vary.* in build,/);
  expect(await latex(id)).toEqual([expect.stringContaining('Counts vary between trials: build')]);
});

test('equal counts do not hide times that are clearly apart', async () => {
  const twins = (time) => [
    { label: 'rtree', times: six(4.25), work: 1 },
    { label: 'mine', times: six(time), work: 1 },
  ];
  const id = await invent(twins(2));
  const news = 'mine was 2.00× faster than rtree at build';
  expect(shown(winners, await load(id))).toContain(news);
  expect(await latex(id)).toEqual([expect.stringContaining(news)]);
  expect(shown(winners, await load(await invent(twins(4))))).not.toContain('was');
});

test('a series warns of each of its data sets, and its tables tell them apart', async () => {
  const flash = await invent([{ label: 'rtree', times: [1], flashCost: 9, isIdle: true }]);
  const found = { files: [{ input: 0, warnings: ['the axes seem to be swapped'] }] };
  const series = { label: 'city.gpkg layer=roads' };
  const members = [
    memberOf(await load(flash), 'first', { found, series }),
    memberOf(plain, 'last'),
  ];
  expect(textOf(seriesAlerts({ members, absent: [] }, members[1]))).toMatch(
    /On first.*swapped.*On first.*erased nothing/,
  );
  expect(describeRows(members[0])).toContain('rows of city.gpkg layer=roads');
  expect(await latex(flash)).toEqual([expect.stringContaining('erased nothing')]);
});

test('a ratio shows that its two numbers differ', () => {
  expect([100_003, 100_500, 150_000].map((each) => factor(each, 100_000))).toEqual([
    '1.00003×',
    '1.005×',
    '1.50×',
  ]);
});

test('a figure says so if only one of its experiments counts the logs', async () => {
  const entrants = [{ label: 'fast_rtree', times: [1], flashCost: 100 }];
  const old = await load(await invent(entrants, { released: true }));
  expect(costNote([old, plain])).toContain('only for some with the logs');
});

describe('a comparison', () => {
  let document;
  /** A row's last two cells: the difference, and the evidence for it. */
  const verdict = (title, name) => {
    const rows = [...document.querySelectorAll('section')]
      .find((each) => each.querySelector('h2').textContent === title)
      ?.querySelectorAll('tbody tr');
    const row = [...(rows ?? [])].find(({ children }) => children[1].textContent === name);
    return row && [...row.children].slice(-2).map((cell) => cell.textContent);
  };

  beforeAll(async () => {
    const entrants = (time, parameters) => [
      { label: 'rtree', times: six(1), work: 1 },
      { label: 'mine', times: six(time), work: 1 },
      { label: 'rstar', times: six(time), parameters },
      { label: 'hilbert', times: six(1), flashCost: 9, isIdle: true },
    ];
    const a = await invent(entrants(4.25, {}));
    const b = await invent(entrants(2, { interface: 'index' }));
    // Of 1,000 operations, 20 are slow: in B three times as slow as in A.
    await db.query(`INSERT INTO fds.TrialLatency
      SELECT trial_id, 2, ARRAY[0.001, (CASE exp_id WHEN ${a} THEN 1 ELSE 3 END) * 0.01], '{980, 20}', 1
      FROM fds.Trial WHERE exp_id IN (${a}, ${b}) AND configuration = 3`);
    const file = `${db.directory}/both.html`;
    await writeComparison(await db.client(), { experiments: [a, b], file });
    ({ document } = parseHTML(fs.readFileSync(file, 'utf8')));
  });

  test('shows the edit of a method that has the counts of another', () => {
    expect(verdict('Time in the index', 'mine')).toEqual(['2.00× lower', '95% intervals apart']);
  });

  test('has the latencies', () => {
    expect(
      ['p50', 'p99'].map((it) => verdict(`Latency of single operations, ${it}`, 'rstar')),
    ).toEqual([
      ['–', 'within the noise'],
      ['3.00× higher', '95% intervals apart'],
    ]);
  });

  test('sets two interfaces against each other only by what the client waited', () => {
    const titles = ['Node accesses', 'Time in the index', 'Wall time'];
    expect(titles.map((title) => verdict(title, 'rstar')[1])).toEqual([
      'interfaces differ',
      'interfaces differ',
      '95% intervals apart',
    ]);
  });

  test('warns of a device that erased nothing', () => {
    expect(document.querySelector('main').textContent).toContain('it erased nothing');
  });
});
