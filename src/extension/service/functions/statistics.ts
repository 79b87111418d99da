/** Storing the statistics period, alone or as the last step of an atomic function. */
import { TALLY_LENGTH, Timer, WALL_SLOTS } from '../../../engine/core/counters.js';
import { FestivalError, SqlState, invalidParameter } from '../../../engine/core/errors.js';
import { IO_RECORD_LENGTH } from '../../../engine/core/meter.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { predicateName } from '../../refine/predicate.js';
import { type Runner, storeExecution, storeSnapshot } from '../../statistics/store.js';
import type { Period } from '../../statistics/period.js';
import { Right } from '../access.js';
import { warnIfDirectToMemory } from '../direct-access.js';
import { readInTurns } from '../long-reads.js';
import { isPathOf } from '../paths.js';
import type { Request } from '../request.js';
import { StatisticsFile } from '../statistics-file.js';

const IN_SCHEMA = 1;
const IN_FILE = 2;
const OPTIONS_WITHOUT_BOXES = [1, 5];
const LAST_OPTION = 8;

/** Takes the arguments `loc_stat_data` and `file`. Null means the schema. */
function takeLocation({ args, call }: Request): StatisticsFile | null {
  const location = args.required<number>('loc_stat_data');
  if (location === IN_FILE) {
    return new StatisticsFile(args.required('file'), call.caller);
  }
  if (location === IN_SCHEMA && call.isReadOnly) {
    const message = 'cannot store statistics in fds in a read-only transaction';
    throw new FestivalError(SqlState.readOnlySqlTransaction, message, {
      hint: 'Store them in a file.',
    });
  }
  if (location === IN_SCHEMA) return null;
  throw invalidParameter(`unknown location ${location} for statistics`, {
    hint: 'Use 1 for the schema fds, or 2 for a file.',
  });
}

function runnerOf(request: Request): Runner {
  return (steps) => readInTurns(request, steps);
}

function doubles(bytes: Buffer): Float64Array {
  const aligned = new Float64Array(bytes.length / Float64Array.BYTES_PER_ELEMENT);
  bytes.copy(new Uint8Array(aligned.buffer));
  return aligned;
}

/** A period sums over all indices, but its execution is labelled with one. */
function warnIfShared(request: Request, usedPaths: (string | null)[]): void {
  const { call } = request;
  const other = usedPaths.find(
    (used) => used !== null && used !== call.path && !isPathOf(used, request.path, call.caller),
  );
  if (other === undefined) return;
  request.warnOnce(
    `the statistics stored for index "${call.path}" include the work of index "${other}"`,
    { hint: 'Call FT_StartCollectStatistics before the work of each index.' },
  );
}

async function readPeriod(request: Request): Promise<Period> {
  const [total, cpu, inCalls, predicate, name, slots, order, started, ...usedPaths] =
    await request.call.readPeriod();
  if (started === 0) {
    request.warnOnce('the statistics period was never started on this connection', {
      detail: 'The execution holds all that the connection has done since it began.',
      hint: 'Call FT_StartCollectStatistics first. A connection pooler must be in session mode.',
    });
  } else {
    warnIfShared(request, usedPaths as (string | null)[]);
  }
  const tally = doubles(slots as Buffer).subarray(0, TALLY_LENGTH);
  return {
    tally,
    totalTime: total as number,
    backendCpuTime: cpu as number,
    // What the backend spent in our calls, less its queries and less the workers' own work.
    bridgeTime: Math.max(0, (inCalls as number) - tally[WALL_SLOTS + Timer.worker]),
    predicate: predicate === 0 ? null : predicateName(predicate as number),
    ioOrder: order === null ? null : doubles(order as Buffer),
    executionName: name as string | null,
  };
}

/** Snapshots and printed boxes are planar. An experiment's report says so beside its figures. */
function warnIfProjected(request: Request, { definition }: SpatialIndex): void {
  const { dims } = definition.config;
  if (dims <= 2) return;
  request.warnOnce(
    `the stored areas and boxes cover only the first 2 of the index's ${dims} axes`,
    {
      detail:
        definition.content === 'geography'
          ? "They are geocentric X and Y, in units of the Earth's radius, so the hemispheres overlap."
          : 'Boxes that overlap on these two may lie apart along another.',
      hint: 'Compare such trees by their counts of nodes and entries, which are exact.',
    },
  );
}

/** Whether a query uses such an index is the planner's choice, and zeros would look like a result. */
function warnIfUnused(request: Request, { definition }: SpatialIndex, { tally }: Period): void {
  if (definition.accessMethod === undefined || tally[WALL_SLOTS + Timer.index] > 0) return;
  request.warnOnce('no index has done any work since the statistics period began', {
    hint: 'EXPLAIN shows whether a query uses the index. SET enable_seqscan = off encourages that.',
  });
}

/** The arguments `statistic_option`, `loc_stat_data` and `file`, checked before any work. */
export class StoreOrder {
  private readonly option: number;
  private readonly file: StatisticsFile | null;

  constructor(private readonly request: Request) {
    const option = request.args.optional<number>() ?? 1;
    this.option = option >= 1 && option <= LAST_OPTION ? option : 1;
    if (this.option !== option) {
      request.warnOnce(`unknown statistic_option ${option} acts as 1`, {
        hint: `The options are 1 to ${LAST_OPTION}.`,
      });
    }
    this.file = takeLocation(request);
  }

  get right(): Right {
    return OPTIONS_WITHOUT_BOXES.includes(this.option) ? Right.measure : Right.readWhole;
  }

  /** Returns the new `pe_id`, or −1 for a file. */
  async store(): Promise<number> {
    const { request, file } = this;
    const { call } = request;
    const period = await readPeriod(request);
    const index = await request.open(Right.measure);
    request.access.require(this.right, call.path!);
    warnIfDirectToMemory(request, index.definition.config);
    warnIfUnused(request, index, period);
    if (!OPTIONS_WITHOUT_BOXES.includes(this.option)) warnIfProjected(request, index);
    const id = await storeExecution(
      call,
      index,
      period,
      this.option,
      file?.append ?? null,
      runnerOf(request),
    );
    file?.write();
    call.stopRecording();
    return id;
  }
}

export async function storeStatisticalData(request: Request): Promise<void> {
  request.call.emit(await new StoreOrder(request).store());
}

/** A store for experiments: no boxes below `lowest_height`, and only the first `accesses`. */
export async function storeAbridged(request: Request): Promise<void> {
  const { args, call } = request;
  const option = args.required<number>('statistic_option');
  const lowestHeight = args.required<number>('lowest_height');
  const accesses = args.required<number>('accesses');
  const period = await readPeriod(request);
  const ioOrder = period.ioOrder?.subarray(0, accesses * IO_RECORD_LENGTH) ?? null;
  const index = await request.open(Right.readWhole);
  warnIfDirectToMemory(request, index.definition.config);
  call.emit(
    await storeExecution(
      call,
      index,
      { ...period, ioOrder },
      option,
      null,
      runnerOf(request),
      lowestHeight,
    ),
  );
  call.stopRecording();
}

export async function storeIndexSnapshot(request: Request): Promise<void> {
  const { args, call } = request;
  const executionId = args.required<number>('execution_id');
  const printIndex = args.optional<boolean>() ?? false;
  const file = takeLocation(request);
  const index = await request.open(Right.measure);
  request.access.require(Right.readWhole, call.path!);
  warnIfProjected(request, index);
  await storeSnapshot(
    call,
    index,
    executionId,
    printIndex,
    file?.append ?? null,
    runnerOf(request),
  );
  file?.write();
  call.emit(true);
}

/** Starts a period, runs the operation unless an operand is NULL, and stores the period. */
export async function atomically(
  request: Request,
  operation: (() => Promise<unknown>) | null,
): Promise<number> {
  const order = new StoreOrder(request);
  await request.open(Right.measure);
  request.access.require(order.right, request.call.path!);
  await request.call.startPeriod();
  await operation?.();
  return order.store();
}

export async function flashWear(request: Request): Promise<void> {
  const { call } = request;
  const erases = (await request.open(Right.measure)).flashWear();
  if (erases === null) {
    throw invalidParameter(`index "${call.path}" is not on emulated flash`, {
      hint: 'Create it with storage=flash.',
    });
  }
  for (let block = 0; block < erases.length; block++) call.emit(block, erases[block]);
}
