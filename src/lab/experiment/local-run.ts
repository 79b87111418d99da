/** Runs what is left of an experiment in one database. */
import type pg from 'pg';
import { notReady } from '../server/programs.js';
import { Bench } from './bench.js';
import { isGist, nameOfTrial, type Definition, type TrialKey } from './definition.js';
import { describeHost } from './host.js';
import type { Copy } from './inputs.js';
import { registerExperiment, registerHost, storeTrial } from './results.js';
import {
  dropFailuresOfAbsentHosts,
  failedBaselines,
  missingBaselines,
  pendingTrials,
  scheduleOf,
  type FailedBaseline,
} from './schedule.js';
import { ServerWarnings } from './server-warnings.js';
import type { TrialRecord } from './trial.js';

/** Follows a run, local or distributed. */
export interface Observer {
  copied(copies: Copy[]): void;
  begin(done: number, total: number): void;
  /** What is being done now. */
  working(what: string): void;
  /** The part of that work, or of the preparations, that has just begun. */
  stage?(what: string): void;
  /** A trial has ended, and `done` have by now. */
  ended(
    trial: TrialKey & Pick<TrialRecord, 'status' | 'error'> & { host?: string },
    done: number,
  ): void;
  remark(text: string): void;
}

/** The pending trials, and the baselines that this host owes, in the schedule's order. */
async function trialsFor(
  bench: Bench,
  experiment: number,
  host: number,
  failed: FailedBaseline[],
): Promise<TrialKey[]> {
  const { client, definition } = bench;
  const keys = await pendingTrials(client, experiment, definition);
  for (const repetition of new Set(keys.map((key) => key.repetition))) {
    keys.push(...(await missingBaselines(client, experiment, host, repetition)));
  }
  keys.push(...failed.filter(({ host_id }) => host_id === host));
  const wanted = new Set(keys.map(nameOfTrial));
  const trials = scheduleOf(definition).filter((key) => wanted.has(nameOfTrial(key)));
  // On large data the GiST baseline goes first: its answers check the others, with no second GiST.
  const gist = trials.findIndex((key) => isGist(definition.configurations[key.configuration - 1]));
  if (bench.hasLargeData && gist > 0) trials.unshift(...trials.splice(gist, 1));
  return trials;
}

/** Returns the exp_id. */
export async function runLocally(
  target: string | pg.ClientConfig,
  definition: Definition,
  observer: Observer,
): Promise<number> {
  const warnings = new ServerWarnings((text) => observer.remark(text));
  const connect = async (): Promise<Bench> => {
    const connected = await Bench.connect(target, definition, warnings);
    connected.onStage = (what) => observer.stage?.(what);
    return connected;
  };
  let bench = await connect();
  try {
    const { copies, fingerprint } = await bench.copyInputs();
    observer.copied(copies);
    await bench.claim(fingerprint);
    const experiment = await registerExperiment(bench.client, definition, fingerprint, copies);
    const host = await registerHost(bench.client, await describeHost(bench.client));
    const failed = await failedBaselines(bench.client, experiment);
    const trials = await trialsFor(bench, experiment, host, failed);
    const total = definition.configurations.length * definition.repetitions;
    let done = total - trials.length;
    observer.begin(done, total);

    for (const key of trials) {
      observer.working(definition.configurations[key.configuration - 1].label);
      const record = await bench.measure(key);
      if (!(await bench.isConnected())) {
        await bench.close();
        bench = await connect();
        if ((await bench.copyInputs()).fingerprint !== fingerprint) {
          throw notReady('the connection was lost, and the data has changed since the run began');
        }
        await bench.claim(fingerprint);
      }
      await storeTrial(bench.client, experiment, host, record);
      observer.ended(record, ++done);
    }
    await dropFailuresOfAbsentHosts(bench.client, failed, (text) => observer.remark(text));
    return experiment;
  } finally {
    await bench.close();
  }
}
