/** What a heavy call does to the other indices of its worker, to a cancel and to a shutdown. */
import fs from 'node:fs';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { diskFiles } from '../src/engine/core/files.js';
import { headerPath } from '../src/engine/durability/file-names.js';
import { readHeader } from '../src/engine/durability/header.js';
import { type Bench, heading, median, row, timed } from './bench.js';
import { HEAVY_CALLS, type HeavyCall, TABLES } from './heavy-calls.js';

const SMALL_QUERY =
  "SELECT count(*) FROM FT_QuerySpatialIndex('small', 2, ST_MakeEnvelope(0, 0, 50, 50), 1)";
const CANCELLED = '57014';
// All in milliseconds.
/** A call is cancelled once it has been watched for this long. */
const LONGEST_WATCH = 15_000;
const BETWEEN_QUERIES = 5;
/** A pool whose CPU time stands still for this long has stopped working. */
const QUIET = 300;

interface Running {
  hasEnded: boolean;
  /** Settles with the call's error, or null. */
  ended: Promise<{ code?: string } | null>;
  cancel(): Promise<unknown>;
}

async function begin(bench: Bench, call: HeavyCall): Promise<Running> {
  await bench.client.query(call.before ?? '');
  if (call.followsCrash) await bench.restart({}, 'kill');
  // This leaves the small index with a change that a shutdown must write out.
  await bench.client.query(`SELECT FT_Insert('small', 0, 'POINT(999 999)'); ${SMALL_QUERY}`);
  const client = (await bench.connect()).on('error', () => {});
  const [{ pid }] = (await client.query('SELECT pg_backend_pid() AS pid')).rows;
  const running: Running = {
    hasEnded: false,
    ended: client
      .query(call.sql)
      .then(
        () => null,
        (error) => error,
      )
      .finally(() => {
        running.hasEnded = true;
        return client.end();
      }),
    cancel: () => bench.client.query('SELECT pg_cancel_backend($1)', [pid]),
  };
  return running;
}

/** Whether the call was cancelled. Any other failure would make its figures meaningless. */
async function wasCancelled({ ended }: Running): Promise<boolean> {
  const error = await ended;
  if (error !== null && error.code !== CANCELLED) throw error;
  return error !== null;
}

async function watch(bench: Bench, call: HeavyCall): Promise<{ time: number; wait: number }> {
  const running = await begin(bench, call);
  const began = performance.now();
  let wait = 0;
  while (!running.hasEnded && performance.now() - began < LONGEST_WATCH) {
    wait = Math.max(wait, await timed(() => bench.client.query(SMALL_QUERY))());
    await sleep(BETWEEN_QUERIES);
  }
  const time = performance.now() - began;
  if (!running.hasEnded) await running.cancel();
  await wasCancelled(running);
  return { time, wait };
}

/** In clock ticks, which are 10 ms. */
function cpuTime(pid: number): number {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return Number(fields[11]) + Number(fields[12]);
}

/**
 * A worker that takes turns answers queries whether or not it has given the call up, so it is free
 * only once it also uses no CPU time. Null if the call ended first.
 */
async function timeToCancel(bench: Bench, call: HeavyCall, after: number): Promise<number | null> {
  const running = await begin(bench, call);
  const pool = bench.server.poolPid()!;
  await sleep(after);
  const began = performance.now();
  await running.cancel();
  if (!(await wasCancelled(running))) return null;
  await bench.client.query(SMALL_QUERY);
  let busyAt = performance.now();
  for (let used = cpuTime(pool); performance.now() - busyAt < QUIET; await sleep(10)) {
    const before = used;
    used = cpuTime(pool);
    if (used > before) busyAt = performance.now();
  }
  return busyAt - began;
}

async function shutDown(
  bench: Bench,
  call: HeavyCall,
  after: number,
  directory: string,
): Promise<{ time: number; isClean: boolean }> {
  const running = await begin(bench, call);
  await bench.client.end();
  await sleep(after);
  const time = await timed(() => bench.server.stop('fast'))();
  await running.ended;
  const headers = ['small', 'heavy']
    .map((name) => path.join(directory, name))
    .filter((index) => fs.existsSync(headerPath(index)))
    .map((index) => readHeader(diskFiles, index));
  // An emulated index ends with its worker.
  const isClean = headers.every(({ dirty, definition }) => !dirty || definition.config.flash);
  await bench.restart();
  return { time, isClean };
}

export async function turns(bench: Bench): Promise<void> {
  const calls = HEAVY_CALLS.filter(({ name }) => bench.only.test(`turns: ${name}`));
  if (calls.length === 0) return;
  await bench.restart({ 'festival.workers': 1 });
  await bench.client.query(TABLES);
  await bench.client.query('VACUUM FREEZE ANALYZE');
  await bench.client.query("SELECT FT_CreateIndex('small', 'few')");
  const small = (await bench.value("SELECT apath FROM FT_DescribeIndex('small')")) as string;

  heading(
    'Beside a heavy call',
    ...['Call', 'Its time, ms', 'Longest wait, ms', 'In the best round, ms'],
    ...['Cancel, ms', 'Shutdown, ms', 'All clean'],
  );
  for (const call of calls) {
    await bench.client.query(`SELECT FT_DropIndex('heavy', true); ${call.setUp ?? ''}`);
    const [watches, cancels, stops] = [[], [], []] as [
      { time: number; wait: number }[],
      number[],
      { time: number; isClean: boolean }[],
    ];
    for (let round = 1; round <= bench.rounds; round++) {
      const watched = await watch(bench, call);
      // Each round interrupts another phase of the call.
      const after = (watched.time * round) / (bench.rounds + 2);
      const cancel = await timeToCancel(bench, call, after);
      watches.push(watched);
      if (cancel !== null) cancels.push(cancel);
      stops.push(await shutDown(bench, call, after, path.dirname(small)));
    }
    const time = median(watches.map(({ time }) => time));
    const waits = watches.map(({ wait }) => wait);
    row(
      call.name,
      time < LONGEST_WATCH ? time : `over ${LONGEST_WATCH}`,
      Math.max(...waits),
      Math.min(...waits),
      cancels.length > 0 ? Math.max(...cancels) : 'ended first',
      Math.max(...stops.map(({ time }) => time)),
      stops.every(({ isClean }) => isClean) ? 'yes' : 'no',
    );
  }
}
