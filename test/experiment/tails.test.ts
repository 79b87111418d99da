/** Latencies and traces, of one experiment that most cases share. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { latencyTables } from '../../src/cli/latency-tables.js';
import { fioCommands } from '../../src/cli/trace-notes.js';
import { withClient } from '../../src/client/connection.js';
import { Festival } from '../../src/client/festival.js';
import { histogramOf } from '../../src/lab/experiment/latency.js';
import { runLocally } from '../../src/lab/experiment/local-run.js';
import { readExperiment } from '../../src/lab/experiment/read-file.js';
import { exportTrace } from '../../src/lab/report/export/trace.js';
import { amount } from '../../src/lab/report/format.js';
import { loadExperiment } from '../../src/lab/report/load/experiment.js';
import { latencies } from '../../src/lab/report/sections/latency.js';
import { experimentFile, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const unheard = { copied() {}, begin() {}, working() {}, ended() {}, remark() {} };
const define = (name, changes) =>
  readExperiment(experimentFile(name, { data: { table: 'few' }, ...changes }));

async function run(name, changes) {
  const definition = define(name, changes);
  await runLocally(db.connection, definition, unheard);
  expect(await db.column("SELECT error FROM fds.Trial WHERE status <> 'ok'")).toEqual([]);
  return definition;
}

beforeAll(() => db.query('CREATE TABLE few AS SELECT id, geom FROM cities ORDER BY id LIMIT 400'));

describe('latency', () => {
  /** Of 1,000 insertions, 60 wait for 1 ms, 15 more for 5 ms, and one for 50 ms. */
  const DELAYS = `
    CREATE FUNCTION pg_temp.delay() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      PERFORM pg_sleep(CASE WHEN NEW.id = 900 THEN 0.05 WHEN NEW.id BETWEEN 501 AND 515 THEN 0.005
                            WHEN NEW.id BETWEEN 601 AND 660 THEN 0.001 ELSE 0 END);
      RETURN NEW;
    END $$;
    CREATE TRIGGER delay BEFORE INSERT ON trial_data FOR EACH ROW EXECUTE FUNCTION pg_temp.delay()`;
  const summaryOf = (name) =>
    db.query(
      'SELECT * FROM fds.ExperimentSummary WHERE experiment = $1 ORDER BY step, configuration',
      [name],
    );
  let definition;

  beforeAll(async () => {
    definition = await run('delays', {
      baselines: 'gist',
      repetitions: 2,
      workloads: [
        { sql: { run: DELAYS, baseline: DELAYS } },
        { insert: { count: 1000 } },
        { points: { count: 199, cache: 'warm' } },
      ],
    });
  });

  test('known delays show in their percentiles, for baselines too', async () => {
    const inserts = (await summaryOf('delays')).filter(({ kind }) => kind === 'insert');
    expect(inserts.map(({ type }) => type)).toEqual(['rtree', 'gist']);
    for (const { latency_p50, latency_p95, latency_p99, latency_max } of inserts) {
      expect(latency_p50).toBeLessThan(latency_p95);
      expect(latency_p95).toBeGreaterThanOrEqual(0.001);
      expect(latency_p99).toBeGreaterThanOrEqual(0.005);
      expect(latency_max).toBeGreaterThanOrEqual(0.05);
    }
  });

  test('each operation is timed once, with its work in the index, under either interface', async () => {
    await run('batches', {
      interface: 'index',
      flush: false,
      workloads: [{ insert: { count: 50 } }],
    });
    // The insertions of "delays" end with a flush, which is index time but no operation's.
    const steps = await db.query(`
      SELECT kind, r.operations = timed AS is_each, total <= wall_time * 1.01 AS fits,
        total >= coalesce(index_time, 0) OR (experiment, kind) = ('delays', 'insert') AS has_index
      FROM fds.TrialResults r JOIN fds.TrialLatency l USING (trial_id, step),
      LATERAL (SELECT sum(n) AS timed, sum(n * s) AS total FROM unnest(l.seconds, l.operations) b (s, n)) sums
      WHERE experiment IN ('delays', 'batches')`);
    expect(steps).toHaveLength(9);
    expect(steps.filter((it) => !(it.is_each && it.fits && it.has_index))).toEqual([]);
  });

  test('repetitions do not make up for too few operations', async () => {
    const summary = await summaryOf('delays');
    const given = (row) =>
      ['p50', 'p95', 'p99', 'max'].filter((it) => row[`latency_${it}`] !== null);
    expect(summary.filter(({ baseline }) => baseline).map(given)).toEqual([
      [],
      [],
      ['p50', 'p95', 'p99', 'max'],
      ['p50', 'max'],
    ]);
    const [caption, table] = latencyTables(definition, summary, 80);
    expect(caption.replace(/\s/g, ' ')).toContain('p95 needs a count of 200');
    expect(table).toMatch(/^points.* p50 +p95 +p99 +max\n +rtree +[\d,.]+ +- +- +[\d,.]+\n +gist/m);
  });

  test("the report has the summary's percentiles, and says which are missing", async () => {
    const summary = (await summaryOf('delays')).filter(({ latency_p50 }) => latency_p50 !== null);
    const [chart, table] = await withClient(db.connection, async (client) => {
      const festival = await Festival.connect(client);
      return latencies(festival, await loadExperiment(festival, summary[0].exp_id));
    });
    expect(chart.markup).toContain('p99 needs 1,000, which is more than there are in points');
    const cells = [...table.markup.matchAll(/<td class="number">([^<]*)/g)].map(([, text]) => text);
    expect(cells).toEqual(
      summary
        .flatMap((it) => [it.latency_p50, it.latency_p95, it.latency_p99, it.latency_max])
        .map((seconds) => (seconds === null ? 'too few' : amount('time', seconds))),
    );
  });

  test('percentiles are those of all the trials together, to 1%', async () => {
    const trials = await db.column('SELECT trial_id FROM fds.Trial ORDER BY 1 LIMIT 2');
    const times = (max) => fc.array(fc.nat(max), { minLength: 1000, maxLength: 1010 });
    const property = fc.asyncProperty(times(3000), times(1e9), async (...samples) => {
      await db.query('BEGIN');
      for (const [i, sample] of samples.entries()) {
        const { seconds, operations, slowest } = await histogramOf(sample);
        expect(sample[slowest - 1] / 1e9).toBe(seconds.at(-1));
        const values = [trials[i], seconds, operations, slowest];
        await db.query('INSERT INTO fds.TrialLatency VALUES ($1, 1, $2, $3, $4)', values);
      }
      const sorted = samples.flat().sort((a, b) => a - b);
      for (const percent of [25, 50, 95, 99, 100]) {
        const exact = sorted[Math.ceil((percent * sorted.length) / 100) - 1] / 1e9;
        const found = await db.value('SELECT fds.latency_percentile($1, 1, $2)', [trials, percent]);
        expect(found).toBeGreaterThanOrEqual(exact);
        expect(found).toBeLessThanOrEqual(exact * (percent === 100 ? 1 : 1.01));
      }
      await db.query('ROLLBACK');
    });
    await fc.assert(property, { seed: 1, numRuns: 5, endOnFailure: true });
  });
});

describe('traces', () => {
  const small = { page_size: 512, build: 'insert', buf_type: 'none' };
  const buffered = { ...small, type: 'fast_rtree', buffer_size: '8kB', log_size: '32kB' };
  const workloads = [{ update: { count: 600, label: 'moves' } }];

  async function exported(
    experiment,
    configuration,
    step,
    format: 'fio' | 'mqsim' = 'fio',
    block?,
  ) {
    let text = '';
    const output = new Writable({
      write(chunk, _, done) {
        text += chunk;
        done();
      },
    });
    const options = { experiment, configuration, step, format, block };
    const trace = await withClient(db.connection, (it) => exportTrace(it, options, output));
    return { ...trace, text };
  }

  beforeAll(async () => {
    await run('full', {
      trace: true,
      grid: [buffered, { ...buffered, storage: 'flash' }, { ...small, interface: 'index' }],
      workloads,
    });
    await run('brief', { details: true, grid: buffered, workloads });
  });

  test('only "trace: true" changes the identity of an experiment', () => {
    const text = (changes) => JSON.stringify(define('same', changes));
    expect(text({})).not.toContain('trace');
    expect(text({ trace: false })).toBe(text({}));
  });

  test('they hold the requests and pages that fds counts', async () => {
    const steps = await db.query(`
      SELECT ARRAY[reads, writes, read, written, kept]::int[] AS traced,
        ARRAY[r.reads_num, r.writes_num, 512 * r.pages_read, 512 * r.pages_written, requests]::int[] AS counted,
        logged > 0 AS has_log, (logged / page_size1)::int AS programmed, log_write_count::int
      FROM fds.TrialResults t JOIN fds.Results r USING (pe_id) JOIN fds.TrialTrace USING (trial_id, step),
      LATERAL (SELECT count(*) AS kept,
          count(*) FILTER (WHERE NOT to_log AND NOT is_write) AS reads,
          count(*) FILTER (WHERE NOT to_log AND is_write) AS writes,
          sum(bytes) FILTER (WHERE NOT to_log AND NOT is_write) AS read,
          sum(bytes) FILTER (WHERE NOT to_log AND is_write) AS written,
          coalesce(sum(bytes) FILTER (WHERE to_log AND is_write), 0) AS logged
        FROM fds.TrialRequest q WHERE (q.trial_id, q.step) = (t.trial_id, t.step)) sums
      WHERE experiment = 'full' ORDER BY configuration, step`);
    expect(steps.map(({ has_log }) => has_log)).toEqual([true, true, true, true, false, false]);
    for (const { traced, counted, programmed, log_write_count } of steps) {
      expect(traced).toEqual(counted);
      expect(programmed).toBe(log_write_count);
    }
  });

  test('fio replays one with those counts, on files of its own', async () => {
    const trace = await exported('full', '1', 'moves');
    expect(trace.warnings).toEqual([]);
    const named = new Set(trace.text.match(/^\d+ \S+/gm)!.map((it) => it.split(' ')[1]));
    expect([...named]).toEqual(
      ['pages', 'log'].map((it) => expect.stringMatching(`^festival-replay-[\\w-]+\\.${it}$`)),
    );
    const cwd = fs.mkdtempSync(path.join(workDirectory, 'replay-'));
    fs.writeFileSync(path.join(cwd, 'TRACE'), trace.text);
    const jobs = fioCommands(trace).map((command) => {
      // Not every temporary directory allows direct access.
      const args = command.replace(' --direct=1', ' --replay_no_stall=1').split(' ').slice(1);
      const ended = spawnSync('fio', [...args, '--output-format=json'], { cwd, encoding: 'utf8' });
      expect(ended).toMatchObject({ status: 0, stderr: '' });
      return JSON.parse(ended.stdout).jobs[0];
    });
    const [counted] = await db.query(`
      SELECT reads_num::int, writes_num::int, pages_read::int FROM fds.TrialResults
      WHERE (experiment, configuration, step) = ('full', 1, 2)`);
    expect(trace.logWrites).toBeGreaterThanOrEqual(600);
    expect(jobs.at(-1)).toMatchObject({
      read: { total_ios: counted.reads_num, io_bytes: 512 * counted.pages_read, short_ios: 0 },
      write: { total_ios: counted.writes_num + trace.logWrites },
    });
  });

  test("MQSim's has the same requests in order, with the log after the pages", async () => {
    const [fio, mqsim] = [
      await exported('full', '1', '2'),
      await exported('full', '1', '2', 'mqsim'),
    ];
    expect(mqsim.text).toMatch(/^(\d+ 0 \d+ [1-9]\d* [01]\n)+$/);
    const lines = mqsim.text
      .trim()
      .split('\n')
      .map((line) => line.split(' ').map(Number));
    const arrivals = lines.map(([arrival]) => arrival);
    expect(arrivals).toEqual(arrivals.toSorted((a, b) => a - b));
    const log = fio.files[0].mebibytes * 2048;
    expect(
      lines.map(([arrival, , sector, count, isRead]) =>
        [
          Math.round(arrival / 1000),
          fio.files[sector < log ? 0 : 1].name,
          isRead ? 'read' : 'write',
          512 * (sector < log ? sector : sector - log),
          512 * count,
        ].join(' '),
      ),
    ).toEqual(fio.text.match(/^.* (read|write) .*$/gm));
  });

  test('requests are widened to the blocks that they touch', async () => {
    const spans = async (block) =>
      [...(await exported('brief', '1', '2', 'fio', block)).text.matchAll(/ (\d+) (\d+)$/gm)].map(
        ([, offset, length]) => [Number(offset), Number(offset) + Number(length)],
      );
    const stored = await db.query(`
      SELECT first_byte::int, (first_byte + bytes)::int AS end FROM fds.TrialRequest
      JOIN fds.TrialResults USING (trial_id, step) WHERE (experiment, step) = ('brief', 2) ORDER BY request`);
    for (const block of [512, 4096]) {
      expect(await spans(String(block))).toEqual(
        stored.map((it) => [
          it.first_byte - (it.first_byte % block),
          block * Math.ceil(it.end / block),
        ]),
      );
    }
  });

  test('one that is cut short says so, and so does one from emulated flash', async () => {
    const [brief, full] = [
      await exported('brief', undefined, '2'),
      await exported('full', '1', '2'),
    ];
    const all = (full.pageReads + full.pageWrites + full.logWrites).toLocaleString('en-US');
    expect(brief.warnings).toEqual([
      expect.stringMatching(`cut short.* first 2,000 of the step's ${all} .*trace: true`),
    ]);
    expect((await exported('full', '2', '2')).warnings).toEqual([
      expect.stringContaining("simulator's"),
    ]);
  });

  test('an unclear choice, or a step without a trace, is refused with the way forward', async () => {
    await expect(exported('full', '1', undefined)).rejects.toMatchObject({
      hint: expect.stringContaining('2  moves'),
    });
    await expect(exported('full', 'gist', '1')).rejects.toThrow('no configuration "gist"');
    await run('none', { workloads: [] });
    await expect(exported('none', undefined, undefined)).rejects.toMatchObject({
      hint: expect.stringContaining('trace: true'),
    });
  });
});
