/** A step's requests to storage, to be replayed on a device or in a simulator. */
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { inputName, type Configuration, type Definition } from '../../experiment/definition.js';
import { storedMembers } from '../../experiment/series.js';
import { KEPT_REQUESTS } from '../../experiment/trace.js';
import { findSubject, inSnapshot, notFound } from '../selection.js';
import { TRACE_FORMATS, replayFiles } from './trace-formats.js';
import type { Outline, StorageRequest, TraceFormatName } from './trace-formats.js';

export interface TraceOptions {
  format: TraceFormatName;
  experiment?: number | string;
  /** Each is a label or a number, and may be left out if there is only one. */
  configuration?: string;
  step?: string;
  /** The device's logical block, in bytes. */
  block?: '512' | '4096';
}

export interface ExportedTrace {
  /** Names the experiment, the configuration and the step. */
  subject: string;
  pageReads: number;
  pageWrites: number;
  logReads: number;
  logWrites: number;
  /** Those that fio needs. */
  files: ReturnType<typeof replayFiles>;
  warnings: string[];
}

const RECORD_IN_FULL = 'Add "trace: true" to the experiment, and run it again.';

const count = (value: number): string => value.toLocaleString('en-US');

/** Returns its number, from 1. `all` may have gaps for those that cannot be chosen. */
function choose(what: string, all: (string | null)[], wanted?: string): number {
  const choices = all.flatMap((label, i) => (label === null ? [] : { label, number: i + 1 }));
  const chosen =
    wanted === undefined
      ? choices.length === 1 && choices[0]
      : (choices.find(({ label }) => label === wanted) ??
        choices.find(({ number }) => String(number) === wanted));
  if (chosen) return chosen.number;
  const list = choices.map(({ label, number }) => `\n  ${number}  ${label}`).join('');
  const hint = `Give --${what} with one of these numbers or labels:${list}`;
  throw wanted === undefined
    ? invalidParameter(`a trace is of one ${what}, and the experiment has several`, { hint })
    : notFound(`no ${what} "${wanted}" can have a trace`, hint);
}

/** A name stands for all the data sets of a file, and each has a number of its own. */
async function requireOneDataSet(db: Festival, experiment: number): Promise<void> {
  const members = await db.sql<{ id: number; label: string }>(
    `SELECT exp_id AS id, definition -> 'series' ->> 'label' AS label
     FROM fds.Experiment WHERE exp_id = ANY ($1) ORDER BY exp_id`,
    [await storedMembers(db, experiment)],
  );
  if (members.length < 2) return;
  const list = members.map(({ id, label }) => `\n  ${id}  ${label}`).join('');
  throw invalidParameter('a trace is of one data set, and the experiment has several', {
    hint: `Give --experiment with one of these numbers:${list}`,
  });
}

interface Recording {
  trial_id: number;
  status: string;
  isMeasured: boolean;
  isFlash: boolean;
  /** Null if it was not traced. */
  requests: number | null;
}

async function findRecording(db: Festival, key: number[], subject: string): Promise<Recording> {
  const [found] = await db.sql<Recording>(
    `SELECT t.trial_id, status, m.step IS NOT NULL AS "isMeasured", requests,
       EXISTS (SELECT FROM fds.FlashSimulatorStatistics f WHERE f.pe_id = m.pe_id) AS "isFlash"
     FROM fds.Trial t
     LEFT JOIN fds.TrialStep m ON (m.trial_id, m.step) = (t.trial_id, $3)
     LEFT JOIN fds.TrialTrace r ON (r.trial_id, r.step) = (t.trial_id, $3)
     WHERE (exp_id, configuration, repetition) = ($1, $2, 1)`,
    key,
  );
  const none = (reason: string, hint?: string): Error =>
    notFound(`${subject} has no trace: ${reason}`, hint);
  if (!found) throw none('repetition 1, which records it, has not run');
  if (found.status === 'failed') throw none('repetition 1, which records it, failed');
  if (!found.isMeasured) throw none('that configuration skips the step');
  if (found.requests === null) throw none('its requests were not recorded', RECORD_IN_FULL);
  if (found.requests === 0) {
    throw none(
      'it made no request to storage',
      'Its buffers held all that it needed. Make them smaller, or give "cache: cold".',
    );
  }
  return found;
}

function warningsOf({ requests, status, isFlash }: Recording, kept: number): string[] {
  const remedy = kept < KEPT_REQUESTS.trace ? RECORD_IN_FULL : 'No trace holds more.';
  return [
    kept < requests! &&
      `The trace is cut short: it has only the first ${count(kept)} of the step's ${count(requests!)} requests. ${remedy}`,
    status === 'wrong' && 'This configuration gave wrong answers.',
    isFlash &&
      "The index was on emulated flash, so the arrival times are the simulator's, and say nothing of a device.",
  ].filter((warning) => warning !== false);
}

const OF_STEP = 'FROM fds.TrialRequest WHERE (trial_id, step) = ($1, $2)';
const TOTALS = `
  SELECT count(*) AS kept, coalesce(max(arrival), 0) AS "lastArrival",
    coalesce(max(first_byte + bytes) FILTER (WHERE NOT to_log), 0) AS "pageBytes",
    coalesce(max(first_byte + bytes) FILTER (WHERE to_log), 0) AS "logBytes",
    count(*) FILTER (WHERE NOT to_log AND NOT is_write) AS "pageReads",
    count(*) FILTER (WHERE NOT to_log AND is_write) AS "pageWrites",
    count(*) FILTER (WHERE to_log AND NOT is_write) AS "logReads",
    count(*) FILTER (WHERE to_log AND is_write) AS "logWrites"
  ${OF_STEP}`;

export async function exportTrace(
  client: pg.ClientBase,
  options: TraceOptions,
  output: Writable,
): Promise<ExportedTrace> {
  const db = await Festival.connect(client);
  return inSnapshot(db, async () => {
    const found = await findSubject(db, { experiment: options.experiment });
    if (!('experiment' in found)) throw notFound('only the steps of an experiment have traces');
    const [{ definition, fingerprint }] = await db.sql<{
      definition: Definition;
      fingerprint: string;
    }>('SELECT definition, fingerprint FROM fds.Experiment WHERE exp_id = $1', [found.experiment]);
    if (String(options.experiment) !== String(found.experiment))
      await requireOneDataSet(db, found.experiment);
    const ours = ({ baseline, label }: Configuration): string | null => (baseline ? null : label);
    const configurations = definition.configurations.map(ours);
    const steps = definition.steps.map(({ label }) => label);
    const configuration = choose('configuration', configurations, options.configuration);
    const step = choose('step', steps, options.step);
    const subject = `"${steps[step - 1]}" of "${configurations[configuration - 1]}" in experiment ${found.experiment} (${definition.name}, on ${inputName(definition.inputs[0])})`;

    const recording = await findRecording(db, [found.experiment, configuration, step], subject);
    const key = [recording.trial_id, step];
    const [totals] = await db.sql<Outline & ExportedTrace & { kept: number }>(TOTALS, key);
    const stem = `festival-replay-${fingerprint.slice(0, 12)}-${configuration}-${step}`;
    const outline = { ...totals, stem, block: Number(options.block ?? 512) };
    const format = TRACE_FORMATS[options.format];
    async function* lines(): AsyncGenerator<string> {
      const text = (some: string[]): string => some.map((line) => `${line}\n`).join('');
      const requests = db.stream<StorageRequest>(`SELECT * ${OF_STEP} ORDER BY request`, key);
      const waiting: string[] = format.opening(outline);
      for await (const request of requests) {
        if (waiting.push(format.line(request, outline)) >= 1000) yield text(waiting.splice(0));
      }
      yield text([...waiting, ...format.closing(outline)]);
    }
    const warnings = warningsOf(recording, totals.kept);
    await pipeline(lines(), output);
    return { ...totals, subject, files: replayFiles(outline), warnings };
  });
}
