import { CPU_SLOTS, Timer, WALL_SLOTS } from '../../engine/core/counters.js';
import {
  type ErrorNotes,
  FestivalError,
  SqlState,
  limitExceeded,
} from '../../engine/core/errors.js';
import { Limits } from '../../engine/core/limits.js';
import { DoubleList } from '../../engine/core/lists.js';
import { IO_RECORD_LENGTH, type Meter } from '../../engine/core/meter.js';
import type { IndexCatalogue, SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import type { InstalledPlugin } from '../../plugin/installed.js';
import { changedSince } from '../plugins/host.js';
import type { Call, QueryCost } from '../protocol/call.js';
import { Access, Right } from './access.js';
import { Arguments, geographyInPlane } from './arguments.js';
import { awaitReads, isBeingRead, mustReadsWait, readInTurns } from './long-reads.js';
import type { Source } from './source/source.js';
import { isNewWarning } from './warnings.js';

const RECORDED_BYTES_LIMIT = Limits.recordedIo * IO_RECORD_LENGTH * Float64Array.BYTES_PER_ELEMENT;

/** What the requests of one worker share. */
export interface Workshop {
  readonly catalogue: IndexCatalogue;
  /** The lists of the indices created USING festival. Each is open only while its tree is ours. */
  readonly lists: IndexCatalogue;
  readonly meter: Meter;
  /** Settles when the build of that path ends. */
  readonly builds: Map<string, Promise<void>>;
  /** Does the work if this worker can own the path; otherwise returns the owner. */
  owning(path: string, work: () => Promise<void>): Promise<number | null>;
  /** Tells the pool that the register's entry of this name is new, or has changed. */
  announce(name: string): void;
  /** Whether a call that needs just these plug-ins, or none, may run here. */
  isLaneOf(plugins: InstalledPlugin[]): boolean;
  /** Loads them, or else closes the index at `path` and sends the call to where it may run. */
  usePlugins(plugins: InstalledPlugin[], path?: string): void;
}

/** What one caller has found out about one path. */
export interface Target {
  path: string;
  /** Whether it has the name of an index created USING festival. */
  isOfTable: boolean;
  /** The statement for which `path` was resolved. */
  statement: number;
  /** The statement for which the index's files were last looked at. */
  validated: number;
  /** The index that `access` is about. */
  identity: string;
  access: Access | null;
}

/** A call that has reached the worker that owns its index. */
export class Request {
  readonly args: Arguments;
  /** How warnings name the index. */
  shownAs: string;
  /** Under `festival.root = 'reload'`: the root is yet to be dropped, as it is once a call. */
  private mustForgetRoot: boolean;

  constructor(
    readonly call: Call,
    readonly workshop: Workshop,
    private readonly target: Target,
  ) {
    this.args = new Arguments(call.args);
    this.shownAs = call.path!;
    this.mustForgetRoot = call.caller.reloadsRoot;
  }

  get path(): string {
    return this.target.path;
  }

  /** Valid after `open`. */
  get access(): Access {
    return this.target.access!;
  }

  /** The index, if the caller has the right. Open it again after every `await`. */
  async open(right: Right): Promise<SpatialIndex> {
    const { target, call } = this;
    if (right !== Right.measure) this.requireRoomToRecord();
    for (;;) {
      if (this.mustWaitToRead) await this.awaitReadable();
      const index = this.current();
      if (target.identity === index.identity) return this.admit(index, right);
      const { identity, definition } = index;
      target.access = await Access.of(call, definition);
      target.identity = identity;
    }
  }

  /** As `open`, or null if that would have to wait. It spares most calls a promise. */
  ready(right: Right): SpatialIndex | null {
    if (this.mustWaitToRead) return null;
    if (right !== Right.measure) this.requireRoomToRecord();
    const index = this.current();
    return this.target.identity === index.identity ? this.admit(index, right) : null;
  }

  /** The same for `openToChange`. */
  readyToChange(right: Right): SpatialIndex | null {
    const { path } = this;
    return this.workshop.builds.has(path) || isBeingRead(path) ? null : this.ready(right);
  }

  /** The index that `open` gave, for work that cannot wait while rights are looked up. */
  reopen(): SpatialIndex {
    const index = this.current();
    if (index.identity === this.target.identity) return index;
    throw this.replacedMeanwhile();
  }

  replacedMeanwhile(): FestivalError {
    const message = `index "${this.call.path}" was replaced during the call`;
    return new FestivalError(SqlState.objectInUse, message, { hint: 'Try again.' });
  }

  /** As `open`, but waits for long reads, and for any build, whose index would lack the change. */
  async openToChange(right: Right): Promise<SpatialIndex> {
    for (;;) {
      if (this.workshop.builds.has(this.path)) await this.awaitBuild();
      const index = await this.open(right);
      if (isBeingRead(this.path)) await awaitReads(this);
      else if (!this.workshop.builds.has(this.path)) return index;
      // The calls that we waited for may have loaded the root again.
      this.mustForgetRoot = this.call.caller.reloadsRoot;
    }
  }

  /** Lets a waiting change go first, and recovers the index in turns if it needs that. */
  async awaitReadable(): Promise<void> {
    const { catalogue } = this.workshop;
    while (mustReadsWait(this.path)) await awaitReads(this);
    const steps = catalogue.recoverInSteps(this.path);
    await readInTurns(this, steps, (work) => this.measure(work), { alone: true });
  }

  async awaitBuild(): Promise<void> {
    const { builds } = this.workshop;
    while (builds.has(this.path)) {
      await builds.get(this.path);
      // A call that was cancelled while it waited must not go ahead.
      await this.call.pause();
    }
  }

  /** Warns once a statement, however many calls that makes. */
  warnOnce(message: string, notes?: ErrorNotes): void {
    if (isNewWarning(this.call, message)) this.call.warn(message, notes);
  }

  source(): Source | Promise<Source> {
    return this.access.openSource(this.call);
  }

  /** Runs synchronous work, and credits what it counts to the caller's period. */
  measure<T>(work: () => T): T {
    const { call } = this;
    const { meter } = this.workshop;
    if (call.recordedBytes >= 0) meter.ioOrder = new DoubleList();
    if (call.isTraced) meter.trace = new DoubleList();
    meter.start(Timer.worker);
    try {
      return work();
    } finally {
      meter.stopAll();
      call.creditAll(meter.tally);
      if (meter.ioOrder !== null) call.recordIoOrder(meter.ioOrder.view());
      if (meter.trace?.length) call.recordTrace(meter.trace.view());
      meter.ioOrder = meter.trace = null;
    }
  }

  /** Refuses further work once the period has recorded all the I/O order that it may. */
  requireRoomToRecord(): void {
    if (this.call.recordedBytes < RECORDED_BYTES_LIMIT) return;
    throw limitExceeded(`the order of more than ${Limits.recordedIo} pages cannot be recorded`, {
      hint: 'Store the statistics, or start a new statistics period, more often.',
    });
  }

  /** Credits a query of the refinement step, which ran in the backend. */
  charge(step: Timer.retrieving_objects | Timer.processing_predicates, cost: QueryCost): void {
    for (const timer of [step, Timer.refinement]) {
      this.call.credit(WALL_SLOTS + timer, cost.wallTime);
      this.call.credit(CPU_SLOTS + timer, cost.cpuTime);
    }
  }

  /** Runs exact tests, as `measure` does. */
  refine(work: () => void): void {
    const { meter } = this.workshop;
    this.measure(() => {
      meter.start(Timer.refinement);
      meter.start(Timer.processing_predicates);
      work();
      meter.stop(Timer.processing_predicates);
      meter.stop(Timer.refinement);
    });
  }

  private get mustWaitToRead(): boolean {
    const { path } = this;
    return mustReadsWait(path) || !this.workshop.catalogue.isOpen(path);
  }

  private admit(index: SpatialIndex, right: Right): SpatialIndex {
    const { call } = this;
    this.access.require(right, call.path!);
    if (index.definition.content === 'geometry' && this.args.hasGeography) {
      throw geographyInPlane(call.path!);
    }
    for (const [doubt, notes] of this.access.warnings) {
      this.warnOnce(`index "${call.path}" ${doubt}`, notes);
    }
    if (this.mustForgetRoot && right !== Right.measure) {
      index.forgetRoot();
      this.mustForgetRoot = false;
    }
    if (index.definition.config.plugins.length > 0) this.warnOfOtherCode(index);
    call.usedIndex = true;
    return index;
  }

  private warnOfOtherCode({ definition }: SpatialIndex): void {
    for (const { name } of changedSince(definition.config.plugins)) {
      this.warnOnce(`index "${this.call.path}" was built by other code of plug-in "${name}"`, {
        hint: 'Use FT_RebuildIndex before you measure it.',
      });
    }
  }

  /** Opening may recover the index, and the time that takes is the caller's. */
  private current(): SpatialIndex {
    const { catalogue, builds } = this.workshop;
    const { path } = this.target;
    const isOpen = catalogue.holds(path) && !builds.has(path);
    return isOpen ? catalogue.open(path) : this.measure(() => catalogue.open(path));
  }
}
