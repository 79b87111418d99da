import fs from 'node:fs';
import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { writeReport } from '../../src/lab/report/write-report.js';
import { useDatabase } from '../support/server.js';
import { misplacedLabels, readBars, useBrowser } from './browser.js';
import { inventExperiment, largeGrid, runCli, runWorkload } from './fixtures.js';

const db = useDatabase();
const open = useBrowser();

const HOSTILE = '<script>alert(1)</script>&amp;\u0001';

/** Every report must be quiet, offline and legible. */
async function openChecked(file) {
  const { page, complaints } = await open(file);
  expect(await misplacedLabels(page)).toEqual([]);
  expect(await page.locator('main').innerHTML()).not.toMatch(/NaN|undefined|Infinity/);
  expect(complaints).toEqual([]);
  return page;
}

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((page) => page.close())));

let reports = 0;
async function report(selection) {
  const file = `${db.directory}/${reports++}.html`;
  await writeReport(await db.client(), { file, ...selection });
  const page = await openChecked(file);
  opened.push(page);
  return { page, bytes: fs.statSync(file).size };
}

async function invented(entrants, design?) {
  const experiment = await inventExperiment(await db.client(), HOSTILE, entrants, design);
  return report({ experiment });
}

const six = (time) => [0, 1, 2, 3, 4, 5].map((i) => time + i / 10);
const figure = (page, name) => page.locator(`figure[data-name="${name}"]`);
const firstRow = (page) => page.locator('#winners tbody tr').first().locator('td').allInnerTexts();
const sections = (page) => page.locator('section').evaluateAll((all) => all.map(({ id }) => id));

/** `rows` have a panel's title, a bar's name and its value in seconds or units. */
async function expectBars(figure, rows) {
  const panels = await readBars(figure);
  expect(rows.length).toBeGreaterThan(1);
  expect(panels.flatMap(({ bars }) => Object.keys(bars))).toHaveLength(rows.length);
  for (const { title, name, value } of rows) {
    const { axis, bars } = panels.find((panel) => panel.title === title);
    const unit = { ms: 1e-3, µs: 1e-6 }[/\((.*)\)/.exec(axis)?.[1]] ?? 1;
    const longest = Math.max(...Object.values(bars));
    expect(Math.abs(bars[name] - value / unit)).toBeLessThan(longest / 1000);
  }
}

beforeAll(async () => {
  await db.query(
    'CREATE TABLE few AS SELECT * FROM counties WHERE id % 4 = 0 AND ST_IsValid(geom)',
  );
  await db.query('ALTER TABLE few ADD PRIMARY KEY (id)');
  for (const [i, parameters] of [
    'type=rtree page_size=1024',
    'type=rtree page_size=2048',
    'type=efind_rtree page_size=2048 storage=flash',
  ].entries()) {
    const apath = `${db.directory}/index${i}`;
    await runWorkload(await db.client(), {
      apath,
      source: 'few',
      parameters,
      names: [HOSTILE, '=1+1'],
    });
  }
});

describe('the report of an experiment that really ran', () => {
  let page;
  beforeAll(async () => {
    const file = `${db.directory}/real`;
    const experiment = {
      name: 'real',
      data: { dataset: 'cities', rows: 1500 },
      seed: 4711,
      repetitions: 2,
      warmup: 0,
      baselines: ['gist'],
      grid: [
        { type: 'rtree', build: 'insert', buf_type: 'none', page_size: [1024, 4096] },
        {
          type: ['rtree', 'fast_rtree'],
          build: 'insert',
          buf_type: 'none',
          storage: 'flash',
          block_count: 32,
        },
      ],
      workloads: ['build', { windows: { selectivity: [0.01, 1], count: 5 } }],
    };
    fs.writeFileSync(`${file}.json`, JSON.stringify(experiment));
    expect(await runCli(db.env, 'run', `${file}.json`)).toMatchObject({ code: 0 });
    const written = await runCli(db.env, 'report', '-e', 'real', '-o', `${file}.html`);
    expect(written).toEqual({ code: 0, stdout: `${file}.html\n`, stderr: '' });
    page = await openChecked(`${file}.html`);
  });

  const summary = (value, where) =>
    db.query(`SELECT step_label AS title, configuration_label AS name,
                ${value}::float8 / CASE kind WHEN 'build' THEN 1 ELSE operations END AS value
              FROM fds.ExperimentSummary WHERE experiment = 'real' AND ${where}`);

  test('has every section, and names its seed, machine and data', async () => {
    expect((await sections(page)).join(' ')).toBe(
      'winners costs query-size parameters time io accesses trees method referee',
    );
    expect(await page.locator('#method').innerText()).toMatch(/GeoNames.*4711.*postgis/s);
    expect(await page.locator('.alert, .caution').allInnerTexts()).toEqual([
      expect.stringMatching(/^Same tree, same work.*fast_rtree/s),
      expect.stringMatching(/^Under fast_rtree storage=flash the device.*erased nothing/),
    ]);
    expect(await figure(page, 'page-accesses').first().textContent()).toMatch(
      /the first 2,000 of \d/,
    );
  });

  test('draws the times that fds holds, and none of emulated flash', async () => {
    const onFiles = 'flash_latency IS NULL';
    await expectBars(
      figure(page, 'time'),
      await summary('index_time', `${onFiles} AND NOT baseline`),
    );
    await expectBars(figure(page, 'elapsed'), await summary('wall_time', onFiles));
  });

  test('draws the simulated costs and the wear that fds holds', async () => {
    const costs = await summary('simulated_cost', 'flash_latency IS NOT NULL');
    await expectBars(figure(page, 'flash-cost'), costs);
    const { total, most } = (
      await db.query(`SELECT sum(erase_count) AS total, max(erase_count) AS most
                      FROM fds.TrialWear WHERE trial_id IN (
                        SELECT trial_id FROM fds.TrialResults WHERE experiment = 'real')
                      GROUP BY trial_id ORDER BY 1 DESC LIMIT 1`)
    )[0];
    expect(await figure(page, 'wear').textContent()).toContain(
      `${total} erases; at most ${most} of`,
    );
    const top = (selector) =>
      figure(page, 'wear')
        .locator(selector)
        .first()
        .evaluate((mark) => mark.getBBox().y);
    expect(await top('[aria-label="area"]')).toBeGreaterThan(
      (await top('[aria-label="y-grid"]')) - 0.1,
    );
  });

  test('draws one box for each leaf of a tree', async () => {
    const leaves = await db.value(
      `SELECT num_leaf_nodes FROM fds.TrialResults JOIN fds.IndexSnapshot USING (pe_id)
       WHERE experiment = 'real' AND configuration = 1 AND kind = 'build'`,
    );
    const path = await figure(page, 'boxes').first().locator('.boxes').last().getAttribute('d');
    expect(path.match(/M/g)).toHaveLength(leaves);
  });

  test('saves a chart as an SVG file that stands alone', async () => {
    const boxes = figure(page, 'boxes').first();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      boxes.locator('button').click(),
    ]);
    expect(download.suggestedFilename()).toMatch(/^figure-\d+-boxes\.svg$/);
    await download.saveAs(`${db.directory}/saved.svg`);
    const saved = await open(`${db.directory}/saved.svg`);
    const looks = (svg) =>
      [...svg.querySelectorAll('text, path, use')].map((element) => {
        const { fill, stroke, fontFamily, fontSize, textAnchor } = getComputedStyle(element);
        return [
          element.textContent,
          fill,
          stroke,
          fontFamily,
          fontSize,
          textAnchor,
          element.getBBox().width > 0,
        ];
      });
    expect(await saved.page.locator('svg').evaluate(looks)).toEqual(
      await boxes.locator('svg').evaluate(looks),
    );
    expect(saved.complaints).toEqual([]);
  });
});

describe('the report of plain SQL workloads', () => {
  const everything = `${db.directory}/everything.html`;
  let means;
  // Before the tests add executions of their own.
  beforeAll(async () => {
    await writeReport(await db.client(), { file: everything, executions: '%' });
    means = await db.query(
      `SELECT replace(execution_name, chr(1), chr(65533)) AS title,
         'rtree storage=file page_size=' || page_size AS name,
         avg(index_time)::float8 AS value
       FROM fds.Results WHERE source = 'public.few' AND storage = 'file'
         AND pe_id NOT IN (SELECT pe_id FROM fds.TrialStep WHERE pe_id IS NOT NULL)
       GROUP BY 1, 2`,
    );
  });

  test('draws the means that fds holds, with names as text', async () => {
    const page = await openChecked(everything);
    opened.push(page);
    await expectBars(figure(page, 'time'), means);
    expect((await sections(page)).join(' ')).toBe(
      'winners costs parameters time io accesses trees method',
    );
    expect(await page.locator('script').count()).toBe(1);
    expect(await page.locator('main > .caution').innerText()).toMatch(
      /not checked.*hosts are not recorded/,
    );
  });

  test('compares executions that are named after their indices', async () => {
    for (const type of ['rstar', 'hilbert']) {
      const names = [`own ${type} build`, `own ${type} queries`];
      const apath = `${db.directory}/${type}`;
      await runWorkload(await db.client(), {
        apath,
        source: 'few',
        parameters: `type=${type}`,
        names,
      });
    }
    const { page } = await report({ executions: 'own %' });
    const panels = await readBars(figure(page, 'time'));
    expect(panels.map(({ title, bars }) => [title, ...Object.keys(bars).sort()])).toEqual([
      ['all names, changes', 'hilbert', 'rstar'],
      ['all names, intersects', 'hilbert', 'rstar'],
    ]);
  });

  test.each([
    ['one place', 'rtree', '5', '5'],
    ['a line', 'mtree', '0', 'id'],
    ['huge coordinates', 'rstar', 'id * 1e150', '-id * 1e150'],
    ['a small area far out', 'quadtree', '5e6 + id / 100.0', '4e6 + id % 17 / 10.0'],
  ])('draws a tree over %s', async (name, type, x, y) => {
    await db.query(`CREATE TABLE ${type} (id int PRIMARY KEY, geom geometry);
      INSERT INTO ${type} SELECT id, ST_Point(${x}, ${y}, 4326) FROM generate_series(1, 300) id`);
    const workload = { source: type, parameters: `type=${type}`, names: [name, 'unused'] };
    await runWorkload(await db.client(), { apath: `${db.directory}/${name}`, ...workload });
    const { page } = await report({ executions: name });
    expect(await page.locator('.boxes').last().getAttribute('d')).toMatch(/^(M[\d. HV]+Z)+$/);
  });

  test('stays small with a million recorded accesses', async () => {
    await db.query(`SET session_replication_role = replica; -- Skips a million foreign key checks.
      INSERT INTO fds.ReadWriteOrder (pe_id, op_type, op_timestamp, page_id)
      SELECT 1, (ARRAY['READ', 'WRITE'])[1 + i % 2], now(), i % 1999 FROM generate_series(1, 1000000) i;
      RESET session_replication_role`);
    const { page, bytes } = await report({ executions: '<script>%' });
    expect(await figure(page, 'page-accesses').textContent()).toMatch(/1,00\d,\d{3} accesses/);
    expect(bytes).toBeLessThan(500_000);
  });
});

describe('the verdict', () => {
  test.each([
    [six(1), six(2), '1.80× faster', '95% intervals apart', /^Fastest: rtree/],
    [six(1), six(1.25), '–', 'too close: intervals overlap', /^No clear winner/],
    [[1, 2], [3, 6], '3.00× faster', 'ranges apart; few runs', /^Too few repetitions/],
    [[1], [2], '2.00× faster', 'one run: may be noise', /^Too few repetitions/],
    [[1, 2], [1, 2], '–', 'a tie', /^No clear winner/],
  ])('on %j against %j is "%s", "%s"', async (first, second, lead, evidence, sentence) => {
    const { page } = await invented([
      { label: 'rtree', times: first },
      { label: 'rstar', times: second },
    ]);
    const row = await firstRow(page);
    expect([row[2].split('\n')[0], row[3]]).toEqual([lead, evidence]);
    expect(await page.locator('.lead').first().innerText()).toMatch(sentence);
    const isWon = evidence === '95% intervals apart';
    expect(row[1].split('\n')[0] === 'rtree').toBe(isWon);
    expect(await figure(page, 'time').locator('rect[fill="#0072b2"]').count()).toBe(isWon ? 3 : 0);
  });

  test('shows wrong and failed configurations first, and nowhere else', async () => {
    const { page } = await invented([
      { label: 'liar', times: [0.1, 0.1], status: 'wrong' },
      { label: 'crasher', times: [0.1, 0.1], status: 'failed' },
      { label: HOSTILE, times: [2, 2] },
      { label: 'fortree', times: [0.1], flashCost: 500 },
      { label: 'gist', times: [1, 1] },
    ]);
    const [wrong, failed] = await page.locator('main > .alert').allTextContents();
    expect(wrong).toMatch(/Wrong answers.*liar, in 1 trial: <img src=x> went wrong/s);
    expect(failed).toMatch(/Failed.*crasher/s);
    expect(await page.locator('.caution').innerText()).toMatch(/Unfinished. 1 trial has not run/);
    expect((await page.locator('section').allTextContents()).join()).not.toMatch(/liar|crasher/);
    const row = await firstRow(page);
    expect([row[1], row[4]]).toEqual([
      expect.stringContaining('<script>'),
      expect.stringMatching(/^3.33× slower\n.* against gist/),
    ]);
    expect(await page.locator('h1').textContent()).toBe(HOSTILE);
    expect(await page.locator('img, script').count()).toBe(1);
  });

  test('is left out when every configuration failed', async () => {
    const { page } = await invented([{ label: 'rtree', times: [1], status: 'failed' }]);
    expect(await sections(page)).toEqual(['method', 'referee']);
  });

  // The R-tree is twice as fast, but mostly ran on a host that is ten times slower.
  const spreadOut = [
    { label: 'rtree', times: [1, 1, 1], hosts: [1, 1, 0] },
    { label: 'rstar', times: [2, 2, 2], hosts: [0, 0, 1] },
  ];

  test('sets times from several hosts against the baseline on each', async () => {
    const { page } = await invented([...spreadOut, { label: 'gist', times: [4, 4, 4] }], {
      hostSlowness: [1, 10],
    });
    expect(await page.locator('.caution').innerText()).toMatch(/2 hosts.*never pooled/);
    const [{ axis, bars }] = await readBars(figure(page, 'time'));
    expect(axis).toBe('index time (gist = 1)');
    const near = (value) => expect.closeTo(value, 2);
    expect(bars).toEqual({ rtree: near(0.25), rstar: near(0.5) });
    const [elapsed] = await readBars(figure(page, 'elapsed'));
    expect(elapsed.bars).toEqual({
      rtree: near(0.25 / 0.6),
      rstar: near(0.5 / 0.6),
      gist: near(1),
    });
  });

  test('keeps hosts apart when there is no baseline', async () => {
    const { page } = await invented(spreadOut, { hostSlowness: [1, 10] });
    expect(await page.locator('h3').allInnerTexts()).toEqual([
      'Time in the index on host host0',
      'Time in the index on host host1',
      'Node accesses',
    ]);
    for (const [host, slowness] of [1, 10].entries()) {
      const [{ bars }] = await readBars(figure(page, 'time').nth(host));
      expect(bars).toEqual({
        rtree: expect.closeTo(slowness, 1),
        rstar: expect.closeTo(2 * slowness, 1),
      });
    }
  });
});

describe('a report that cannot mislead', () => {
  const text = (page, selector) => page.locator(selector).first().innerText();
  const caption = (page, name) => figure(page, name).locator('figcaption').innerText();
  const cells = (page, table) =>
    page.locator('#winners tbody').nth(table).locator('tr').first().locator('td').allInnerTexts();
  const variant = (key, value, rest) => ({
    label: `rtree ${key}=${value}`,
    parameters: { [key]: value },
    ...rest,
  });

  test('ranks by own time and node accesses, and meets PostGIS by wall time', async () => {
    const { page } = await invented([
      { label: 'rtree', times: six(1), overhead: 20, work: 2 },
      { label: 'rstar', times: six(2), work: 1 },
      { label: 'gist', times: six(10) },
    ]);
    const row = await cells(page, 0);
    expect([row[1], row[4]]).toEqual(['rtree\n1.25 s', '2.15× slower\nrtree against gist']);
    expect((await cells(page, 1)).slice(1)).toEqual([
      'rstar\n1,150',
      '1.09× fewer\nthan rtree',
      'exact',
    ]);

    // The number follows the bar, though the whisker reaches further.
    const [bar, whisker, label] = await Promise.all(
      ['[aria-label="bar"] rect', '[aria-label="rule"] line', 'text:text-is("1.25")'].map((mark) =>
        figure(page, 'time')
          .locator(mark)
          .first()
          .evaluate((each) => each.getBoundingClientRect().toJSON()),
      ),
    );
    expect(label.left - bar.right).toBeCloseTo(4, 0);
    expect(whisker.right).toBeGreaterThan(label.left + 5);
    expect(whisker.top).toBeGreaterThan(label.bottom);
  });

  test('names no winner among equal counts, and does not plot their parameter', async () => {
    const { page } = await invented([
      variant('split_type', 'linear', { times: six(2), work: 1 }),
      variant('split_type', 'quadratic', { times: six(1), work: 1 }),
    ]);
    expect((await firstRow(page)).slice(2)).toEqual(['–', 'same tree, same work']);
    expect(await text(page, '.caution')).toMatch(/linear and .*quadratic: every step/);
    expect(await page.locator('#parameters figure').count()).toBe(0);
    expect(await text(page, '#parameters')).toContain('split_type had no effect');
    const [{ bars }] = await readBars(figure(page, 'time'));
    expect(Object.keys(bars)).toEqual(['rtree split_type=linear']);

    // Their lines coincide, and both can be seen.
    const panel = figure(page, 'selectivity').locator('.panel').first();
    const turns = await panel
      .locator('[aria-label="line"] path')
      .evaluateAll((all) => all.map((path) => getComputedStyle(path).strokeDashoffset));
    expect(turns).toEqual(['0px', '-7px']);
    const places = await panel
      .locator('[aria-label="dot"] path')
      .evaluateAll((all) => all.map((dot) => dot.getBoundingClientRect().x));
    expect(places[1] - places[0]).toBeGreaterThan(6);
  });

  test('still ranks a parameter that changes times and no counts', async () => {
    const { page } = await invented([
      variant('io_access', 'direct', { times: six(2), work: 1 }),
      variant('io_access', 'normal', { times: six(1), work: 1 }),
    ]);
    expect((await firstRow(page))[1]).toMatch(/^rtree io_access=normal/);
    expect(await figure(page, 'io_access').count()).toBe(1);
    expect(await figure(page, 'node-accesses-io_access').count()).toBe(0);
  });

  test('says why a bulk build made one tree of several, and what to change', async () => {
    const file = `${db.directory}/bulk.json`;
    const grid = { type: ['rtree', 'rstar', 'hilbert'], split_type: ['linear', 'quadratic'] };
    const workloads = ['build', { windows: { selectivity: 1, count: 5 } }];
    const data = { dataset: 'cities', rows: 1000 };
    const once = { repetitions: 1, warmup: 0, baselines: [] };
    fs.writeFileSync(file, JSON.stringify({ data, grid, workloads, ...once }));
    expect(await runCli(db.env, 'run', file)).toMatchObject({ code: 0 });
    const { page } = await report({ experiment: 'bulk' });
    expect(await text(page, '.caution')).toMatch(/split_type.* had no effect.*build: insert/);
    for (const { bars } of await readBars(figure(page, 'time'))) {
      expect(Object.keys(bars).sort()).toEqual(['hilbert', 'rtree split_type=linear']);
    }
  });

  test('calls counts within 1% a tie', async () => {
    const { page } = await invented([
      { label: 'rtree', times: [1], work: 1000 },
      { label: 'rstar', times: [1], work: 1001 },
    ]);
    expect((await cells(page, 1)).slice(2)).toEqual(['–', 'a tie']);
  });

  const onFlash = [
    { label: 'fast_rtree', times: [1], flashCost: 100, logCost: 400, isIdle: true },
    { label: 'rtree', times: [1], flashCost: 300 },
  ];

  test('charges for the logs, and tells of amplification and of an empty device', async () => {
    const { page } = await invented(onFlash);
    expect((await cells(page, 1)).slice(1, 3)).toEqual([
      'rtree\n300 units',
      '1.67× cheaper\nthan fast_rtree',
    ]);
    expect(await figure(page, 'flash-cost').locator('.log line').first().textContent()).toBe(
      'log: 400 units',
    );
    expect(await text(page, '#winners .caution')).toMatch(
      /^Under fast_rtree the.*erased nothing.*device_fill/,
    );
    const { title, bars } = (await readBars(figure(page, 'flash-operations'))).at(-1);
    expect([title, bars.rtree]).toEqual(['write amplification', expect.closeTo(14 / 6, 1)]);
  });

  test('charts pages, shows results, and states the cache and the method', async () => {
    const { page } = await invented([variant('buf_size', '1MB', { times: [1] })]);
    const [, read, written] = await readBars(figure(page, 'pages'));
    expect([read, written].map(({ axis, bars }) => [axis, ...Object.values(bars)])).toEqual([
      ['pages read', expect.closeTo(701, 0)],
      ['pages written', expect.closeTo(350, 0)],
    ]);
    for (const name of ['time', 'elapsed', 'selectivity', 'time-shares', 'pages']) {
      expect(await caption(page, name)).toContain('Cache: cold');
    }
    expect(await text(page, '#winners')).toContain('25 results per query');
    expect(await text(page, '#method')).toMatch(
      /17 rows whose.*Packed in bulk, with 10%.*page buffer of 1MB under LRU.*reload.*Cache: cold/s,
    );
  });

  test('tells the truth of what version 0.1.0 stored', async () => {
    const { page } = await invented([...onFlash, { label: 'rstar', times: [1] }], {
      released: true,
      lastKind: 'sql',
      results: 0,
    });
    expect(await figure(page, 'pages').count()).toBe(0);
    expect(await caption(page, 'page-requests')).toMatch(/without counts of pages.*Cache: carry/);
    expect(await caption(page, 'flash-cost')).toContain('without the cost of the logs');
    expect(await text(page, '#method')).toMatch(/resident.*6 checks/s);
    expect(await page.locator('main > .caution').allInnerTexts()).toEqual([
      expect.stringMatching(/^Found nothing.*windows 0.1%/),
      expect.stringMatching(/^Unchecked.*sql 1%/),
    ]);
    expect(await figure(page, 'time').locator('svg').textContent()).toMatch(
      /found nothing.*answers unchecked/s,
    );
  });

  test('keeps given labels whole, and ranks counts within a page size', async () => {
    const sized = (label, type, page_size) => ({
      label,
      type,
      parameters: { page_size },
      times: [1],
    });
    const labels = ['Guttman M=113', 'Guttman M=455', 'Beckmann M=113', 'Beckmann M=455'];
    const { page } = await invented(
      labels.map((label, i) => sized(label, i < 2 ? 'rtree' : 'rstar', i % 2 ? '16kB' : '4kB')),
    );
    expect(await figure(page, 'page_size').textContent()).toContain(
      'Guttman M=113 / Guttman M=455',
    );
    const winners = page.locator('#winners tbody').nth(1).locator('b');
    expect((await winners.allInnerTexts()).slice(0, 2)).toEqual(labels.slice(0, 2));
  });

  test('names in a panel what sets it apart from those that are not drawn', async () => {
    const { page } = await invented(
      ['rtree', 'rstar', 'hilbert', 'fortree', 'fast_rtree', 'efind_rtree'].flatMap((type) =>
        ['4kB', '8kB'].map((page_size) => ({
          label: `${type} page_size=${page_size}`,
          parameters: { page_size },
          times: [1],
          flashCost: 100,
        })),
      ),
    );
    const titles = await figure(page, 'wear')
      .locator('.panel > text:first-child')
      .allTextContents();
    expect(titles).toEqual(Array(6).fill(expect.stringContaining('4kB')));
  });
});

test('very long names and values are cut to fit, and still differ', async () => {
  const { page } = await invented(
    [1, 2, 3].map((i) => {
      const policy = `${'WIDE '.repeat(20)}${i}${' POLICY'.repeat(20)}`;
      return {
        label: `rtree flushing_policy=${policy}`,
        parameters: { flushing_policy: policy },
        times: [i],
      };
    }),
  );
  const names = figure(page, 'time').locator('[aria-label="y-axis tick label"] text');
  expect(new Set(await names.allTextContents()).size).toBe(3);
});

test('200 configurations stay legible, and nested timers are not counted twice', async () => {
  const { page, bytes } = await invented(largeGrid());
  expect(bytes).toBeLessThan(1_000_000);
  expect((await firstRow(page))[1]).toMatch(/rtree page_size=8kB buf_size=256MB/);
  const [{ bars }] = await readBars(figure(page, 'time'));
  expect(new Set(Object.keys(bars).map((name) => name.split(' ')[0])).size).toBe(4);
  const sizes = figure(page, 'buf_size').locator('[aria-label="x-axis tick label"]').first();
  expect(await sizes.textContent()).toBe('1MB4MB16MB64MB256MB');
  const shares = await figure(page, 'time-shares').locator('rect').allTextContents();
  expect(shares.slice(0, 7)).toEqual([
    'tree and buffers: 25.0%',
    'page reads: 10.0%',
    'page writes: 20.0%',
    'log and journal: 5.0%',
    'fetching rows: 15.0%',
    'exact tests: 10.0%',
    'SQL, bridge and the rest: 15.0%',
  ]);
});
