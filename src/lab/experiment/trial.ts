/**
 * One trial: every step for one configuration, on the data as it was at first. It runs in a
 * transaction that is rolled back (but see index-interface.ts), and returns its rows, which the
 * caller stores here or elsewhere.
 */
import { performance } from 'node:perf_hooks';
import type { Festival } from '../../client/festival.js';
import { messageOf, type ErrorNotes } from '../../engine/core/errors.js';
import { countResults, type Checker } from './answers.js';
import {
  asksQueries,
  isGist,
  isReadOnly,
  type Configuration,
  type Definition,
  type Step,
  type TrialKey,
} from './definition.js';
import { randomOfStep } from './draws.js';
import { sqlStateOf } from './failures.js';
import { indexInterfaceSubject } from './index-interface.js';
import { checksumOf, inputTable } from './input-table.js';
import { hasIndexInterface, interfaceOf } from './interfaces.js';
import { readLatency, type Latency } from './latency.js';
import { generateOperations, loadOperations, type Operations } from './operations.js';
import { adoptAnswers, expectedAnswers, type Question } from './oracle.js';
import { hasNdBaselines, isSpatial, spaceOf } from './space.js';
import { joinStatement, operationsStatement, type Engine } from './statements.js';
import {
  baselineSubject,
  festivalSubject,
  type Extras,
  type Oracle,
  type Subject,
} from './subject.js';
import { KEPT_REQUESTS, beginTrace, endTrace, takeTrace, type Trace } from './trace.js';
import { traitsOf } from './traits.js';
import { beginWithTable, isLarge, type TrialTable } from './trial-table.js';

/** The order of a longer step's accesses would take too much memory, and slow the step. */
const MOST_RECORDED_OPERATIONS = 50_000;

/** A row of fds.TrialStep, and what depends on it. */
interface StepRecord {
  step: number;
  operations: number;
  results: number | null;
  wall_time: number;
  execution: string | null;
  check_outcome: 'passed' | 'wrong' | 'none';
  check_detail: string | null;
  index_bytes: number;
  latency: Latency | null;
  trace: Trace | null;
}

export interface TrialRecord extends TrialKey {
  status: 'ok' | 'wrong' | 'failed';
  error: string | null;
  errorCode?: string;
  startedAt: Date;
  finishedAt: Date;
  steps: StepRecord[];
  wear: number[];
}

/** What a step does and what it must answer. The first trial to reach the step works it out. */
interface Plan {
  count: number;
  operations?: Operations;
  /** By the name of their oracle. */
  checkers: Map<string, Checker | null>;
}

/** What the trials of one experiment on one connection share. */
export interface Workspace {
  festival: Festival;
  definition: Definition;
  apath: string;
  table: TrialTable;
  plans: Map<string, Plan>;
  /** Is told what the trial is doing. */
  onStage(what: string): void;
}

function stepTables(definition: Definition): string {
  const { type } = spaceOf(definition);
  return `
    CREATE TEMP TABLE trial_operations (n int, action text, id int, geom ${type}, rectangles ${type});
    CREATE TEMP TABLE trial_answers (n int, ids int[], distances float8[]);
    ALTER TABLE trial_answers ALTER ids SET STORAGE external, ALTER distances SET STORAGE external`;
}

async function secondsOf(work: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

class Trial {
  /** The table's checksum after the user's latest SQL, which may differ between configurations. */
  private tableState = '';

  constructor(
    private readonly workspace: Workspace,
    private readonly subject: Subject,
    private readonly configuration: Configuration,
    private readonly isFirst: boolean,
  ) {}

  async run(step: Step, number: number): Promise<StepRecord | null> {
    const { subject } = this;
    const record = subject.takesPartIn(step) ? await this.measure(step, number) : null;
    if (step.kind === 'sql')
      this.tableState = await checksumOf(this.workspace.festival, 'trial_data');
    return record;
  }

  private async measure(step: Step, number: number): Promise<StepRecord> {
    const { subject } = this;
    const { festival, definition, onStage } = this.workspace;
    onStage(`preparing ${step.label}`);
    const plan = await this.prepare(step, number);
    const isOracle = this.isOracleOf(step);
    let checker = isOracle ? null : await this.checkerOf(step, plan);
    onStage(step.label);
    const extras = this.extrasOf(step, plan);
    // Version 0.1.0 flushed after a mix of queries too, which leaves a record in eFIND's log.
    const changesIndex = !isReadOnly(step) || (step.kind === 'mix' && definition.cache === 'carry');
    await subject.checkPlan?.(step);
    await this.setCaches(step);

    const keptRequests = this.keptRequests(extras);
    if (keptRequests > 0) await beginTrace(festival, keptRequests);
    await subject.startStatistics(`${definition.name}: ${step.label}`, extras);
    let seconds = await secondsOf(() => this.perform(step));
    await subject.review?.(step);
    seconds += await secondsOf(async () => {
      await subject.vacuum?.();
      if (changesIndex && definition.flush) await subject.flush();
    });
    const execution = await subject.takeStatistics(extras);
    const trace = keptRequests > 0 ? await takeTrace(festival) : null;
    const latency = this.isTimed(step) ? await readLatency(festival) : null;

    onStage(`checking ${step.label}`);
    if (isOracle) checker = await this.checkerOf(step, plan);
    const answers = await checker?.();
    const structure = changesIndex ? await subject.check?.() : undefined;
    const checks = [answers, structure].filter((outcome) => outcome !== undefined);
    const problem = [answers, answers && subject.excuse, structure].filter(Boolean).join('; ');
    // A sound index says nothing of the answers that the user's SQL got from it.
    const isChecked = step.kind === 'sql' ? checker && !checker.doubt : checks.length > 0;
    const doubt = checker?.doubt && `for "${step.label}", ${checker.doubt}`;
    const remarks = (await subject.remarksOn?.(step)) ?? [];
    return {
      step: number,
      operations: plan.count,
      results: asksQueries(step) || checker?.hasRows ? await countResults(festival) : null,
      wall_time: seconds,
      execution,
      check_outcome: problem ? 'wrong' : isChecked ? 'passed' : 'none',
      check_detail: [problem, doubt, ...remarks].filter(Boolean).join('; ') || null,
      index_bytes: await subject.bytes(),
      latency,
      trace,
    };
  }

  private async perform(step: Step): Promise<void> {
    const { subject } = this;
    if (step.kind === 'build') return subject.build();
    const isTimed = this.isTimed(step);
    await this.workspace.festival.sql(
      step.kind === 'sql'
        ? subject.sqlOf(step)
        : this.statementOf(step, subject.engineFor(step), isTimed),
    );
  }

  /** A warm step is emptied first too, so that nothing but its own rehearsal has warmed it. */
  private async setCaches(step: Step): Promise<void> {
    const { kind, cache = 'carry' } = step;
    if (kind === 'build' || cache === 'carry') return;
    await this.subject.emptyCaches();
    if (cache === 'cold') return;
    await this.perform(step);
    await this.workspace.festival.sql('TRUNCATE trial_answers');
  }

  private extrasOf({ kind }: Step, { count }: Plan): Extras {
    const details = this.isFirst && this.workspace.definition.details;
    return {
      snapshot: this.isFirst && kind === 'build',
      boxes: details && kind === 'build',
      order: details && kind !== 'sql' && count <= MOST_RECORDED_OPERATIONS,
    };
  }

  /** Whether single operations are timed. The real time of emulated flash is the simulator's. */
  private isTimed(step: Step): boolean {
    const { configuration } = this;
    const isReal = configuration.baseline || traitsOf(configuration).settings.storage !== 'flash';
    return isReal && 'count' in step;
  }

  private keptRequests({ order }: Extras): number {
    if (!this.isFirst || this.configuration.baseline) return 0;
    if (this.workspace.definition.trace) return KEPT_REQUESTS.trace;
    return order ? KEPT_REQUESTS.details : 0;
  }

  /** Empties trial_answers and fills trial_operations. */
  private async prepare(step: Step, number: number): Promise<Plan> {
    const { festival, plans } = this.workspace;
    const key = `${number} ${this.tableState}`;
    await festival.sql('TRUNCATE trial_operations, trial_answers');
    const plan = plans.get(key) ?? { ...(await this.draft(step, number)), checkers: new Map() };
    if (plan.operations) await loadOperations(festival, plan.operations);
    plans.set(key, plan);
    return plan;
  }

  /** Null if the step has no answers, or nothing knows the right ones. */
  private async checkerOf(step: Step, { checkers }: Plan): Promise<Checker | null> {
    // Nobody reads a warm-up's answers, and no trial could use those of a sample.
    if (this.workspace.table.origin === 'sample') return null;
    const oracle = this.subject.oracleFor?.(step) ?? this.postgisOracle(step);
    if (oracle === undefined) return null;
    if (!checkers.has(oracle.name)) checkers.set(oracle.name, await oracle.consult());
    return checkers.get(oracle.name)!;
  }

  private postgisOracle(step: Step): Oracle | undefined {
    if (step.kind === 'build' || step.kind === 'sql' || !asksQueries(step)) return undefined;
    const { festival, definition, table } = this.workspace;
    const question: Question = {
      step,
      space: spaceOf(definition, step),
      rows: table.rows,
      statementFor: (engine) => this.statementOf(step, engine),
    };
    const consult = this.isOracleOf(step) ? adoptAnswers : expectedAnswers;
    return { name: 'PostGIS', consult: () => consult(festival, question) };
  }

  /** Whether this trial's index is the very one that the oracle would build on large data. */
  private isOracleOf(step: Step): boolean {
    const { definition, table } = this.workspace;
    return (
      isLarge(table) &&
      isGist(this.configuration) &&
      isReadOnly(step) &&
      hasNdBaselines(definition) === isSpatial(spaceOf(definition, step))
    );
  }

  private statementOf(
    step: Exclude<Step, { kind: 'build' | 'sql' }>,
    engine: Engine,
    isTimed = false,
  ): string {
    return step.kind === 'join'
      ? joinStatement(engine, inputTable(step.input), step.predicate)
      : operationsStatement(engine, this.workspace.definition, step, isTimed);
  }

  private async draft(step: Step, number: number): Promise<Omit<Plan, 'checkers'>> {
    const { festival, definition, table } = this.workspace;
    if (step.kind === 'sql') return { count: 1 };
    if (step.kind === 'build') return { count: table.rows };
    if (step.kind === 'join')
      return (await festival.sql<Plan>(`SELECT count(*) FROM ${inputTable(step.input)}`))[0];
    const random = randomOfStep(definition, number);
    return {
      count: step.count,
      operations: await generateOperations(festival, definition, step, random),
    };
  }
}

/** Also removes what a run that was killed left behind. It needs trial_data, for the rights. */
async function dropIndex({ festival, apath }: Workspace): Promise<void> {
  await festival.dropIndex(apath, { force: true });
}

/** Each part may fail, with the connection or for want of an index. The next trial drops it then. */
async function cleanUp(workspace: Workspace, subject: Subject, hasFailed: boolean): Promise<void> {
  const { festival } = workspace;
  const undo = (): Promise<unknown> => festival.sql('ROLLBACK TO trial');
  const endRecording = async (): Promise<unknown> => subject.endRecording?.();
  const stopTracing = (): Promise<unknown> => endTrace(festival);
  const drop = (): Promise<unknown> => dropIndex(workspace);
  for (const part of [...(hasFailed ? [undo, stopTracing, endRecording] : []), undo, drop])
    await part().catch(() => {});
  await festival.sql('ROLLBACK').catch(() => {});
  await subject.leave?.().catch(() => {});
}

function subjectOf(
  { festival, definition, apath }: Workspace,
  configuration: Configuration,
): Subject {
  const { baseline } = configuration;
  if (baseline ? hasIndexInterface(definition) : interfaceOf(configuration) === 'index') {
    return indexInterfaceSubject(festival, definition, configuration);
  }
  return baseline
    ? baselineSubject(festival, definition, configuration)
    : festivalSubject(festival, definition, configuration, apath);
}

/** Never throws: an error makes a trial that failed. Repetition 0 is a warm-up. */
export async function runTrial(workspace: Workspace, key: TrialKey): Promise<TrialRecord> {
  const { festival, definition } = workspace;
  const configuration = definition.configurations[key.configuration - 1];
  const subject = subjectOf(workspace, configuration);
  const trial = new Trial(workspace, subject, configuration, key.repetition === 1);
  const startedAt = new Date();
  const steps: StepRecord[] = [];
  const problems: string[] = [];
  let wear: number[] = [];
  let stage = 'copying the data';
  let hasFailed = false;
  let errorCode: string | undefined;
  try {
    workspace.onStage('preparing the table');
    await beginWithTable(festival, definition, workspace.table);
    await festival.sql(stepTables(definition));
    await dropIndex(workspace);
    await subject.enter?.();
    await festival.sql('SAVEPOINT trial');
    for (const [i, step] of definition.steps.entries()) {
      stage = step.label;
      const record = await trial.run(step, i + 1);
      if (record !== null) steps.push(record);
      if (record?.check_detail) problems.push(`${stage}: ${record.check_detail}`);
    }
    if (key.repetition === 1) wear = await subject.wear();
  } catch (error) {
    const { detail, hint } = error as ErrorNotes;
    problems.push([`${stage}: ${messageOf(error)}`, detail, hint].filter(Boolean).join('\n'));
    hasFailed = true;
    errorCode = sqlStateOf(error);
  }
  await cleanUp(workspace, subject, hasFailed);

  const isWrong = steps.some(({ check_outcome }) => check_outcome === 'wrong');
  const status = hasFailed ? 'failed' : isWrong ? 'wrong' : 'ok';
  return {
    ...key,
    status,
    error: status === 'ok' ? null : problems.join('\n'),
    errorCode,
    startedAt,
    finishedAt: new Date(),
    steps: hasFailed ? [] : steps,
    wear,
  };
}
