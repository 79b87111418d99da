/** What a worker does with a call: finds out whether the index is its own, and runs the function. */
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { diskFiles } from '../../engine/core/files.js';
import { Meter } from '../../engine/core/meter.js';
import { Catalogue } from '../../engine/lifecycle/catalogue.js';
import '../../methods/index.js';
import type { Call } from '../protocol/call.js';
import { type Caller, requireUpdatedDatabase } from '../protocol/caller.js';
import { nullArgument } from './arguments.js';
import { GENERAL_FUNCTIONS, INDEX_FUNCTIONS } from './functions.js';
import { BUILD_FUNCTIONS, type Lane, WrongLane, laneOf, storedLane } from './lanes.js';
import { resolveFile } from './paths.js';
import { Request, type Target, type Workshop } from './request.js';

const TARGETS_PER_CALLER = 1024;

/** The pool's record of who owns which index. */
interface Registrar {
  /** Null if the path is now this worker's; otherwise its owner. */
  claim(path: string): Promise<number | null>;
  release(path: string): void;
  /** A worker of that lane for one more index; null if none could be started. */
  place(lane: Lane): Promise<number | null>;
}

interface Claim {
  calls: number;
  /** Those of the calls that have begun their work. */
  working: number;
  isGranted: boolean;
}

export class Service implements Workshop {
  readonly meter = new Meter();
  readonly builds = new Map<string, Promise<void>>();
  readonly catalogue: Catalogue = new Catalogue({
    files: diskFiles,
    meter: this.meter,
    onRelease: (path) => this.releaseIfIdle(path),
    beforeBuild: (path, definition) => this.requireLane(path, laneOf(definition)),
  });
  /** A path stays ours while its index is open or a call about it is under way. */
  private readonly claims = new Map<string, Claim>();
  private readonly targets = new WeakMap<Caller, Map<string, Target>>();

  constructor(
    private readonly lane: Lane,
    private readonly registrar: Registrar,
  ) {}

  async handle(call: Call): Promise<void> {
    requireUpdatedDatabase(call.caller);
    const run = INDEX_FUNCTIONS.get(call.name);
    if (run === undefined) return this.handleGeneral(call);
    if (call.path === null) throw nullArgument("the index's path");
    const target = this.targetOf(call, call.path);
    const work = (): Promise<void> => {
      if (target.validated !== call.statement) this.catalogue.revalidate(target.path);
      target.validated = call.statement;
      if (!this.catalogue.holds(target.path) && !BUILD_FUNCTIONS.has(call.name)) {
        this.requireLane(target.path, storedLane(target.path) ?? this.lane);
      }
      return run(new Request(call, this, target));
    };
    try {
      call.movedTo = await this.owning(target.path, work);
    } catch (error) {
      if (!(error instanceof WrongLane)) throw error;
      call.movedTo = await this.workerIn(error.wanted);
    }
  }

  async owning(path: string, work: () => Promise<void>): Promise<number | null> {
    let claim = this.claims.get(path);
    if (claim === undefined)
      this.claims.set(path, (claim = { calls: 0, working: 0, isGranted: false }));
    claim.calls++;
    try {
      if (!claim.isGranted) {
        const owner = await this.registrar.claim(path);
        if (owner !== null) return owner;
        claim.isGranted = true;
      }
      claim.working++;
      try {
        await work();
      } finally {
        claim.working--;
      }
      return null;
    } finally {
      claim.calls--;
      this.releaseIfIdle(path);
    }
  }

  /** An index stays in the wrong lane while other calls use it, or its device is in our memory. */
  private requireLane(path: string, wanted: Lane): void {
    if (wanted === this.lane || this.claims.get(path)!.working > 1) return;
    if (this.catalogue.letGo(path)) throw new WrongLane(wanted);
  }

  private async workerIn(lane: Lane): Promise<number> {
    const worker = await this.registrar.place(lane);
    if (worker !== null) return worker;
    throw new FestivalError(SqlState.insufficientResources, 'could not start a festival worker', {
      hint: 'The server log may say why.',
    });
  }

  private handleGeneral(call: Call): Promise<void> {
    const run = GENERAL_FUNCTIONS.get(call.name);
    if (run !== undefined) return run(call, this);
    throw new FestivalError(SqlState.featureNotSupported, `the running pool lacks ${call.name}`, {
      hint: 'Restart the server after installing another version of the extension.',
    });
  }

  private releaseIfIdle(path: string): void {
    const claim = this.claims.get(path);
    if (claim === undefined || claim.calls > 0 || this.catalogue.holds(path)) return;
    this.claims.delete(path);
    if (claim.isGranted) this.registrar.release(path);
  }

  /** Paths are resolved once per statement: a system call for each of a million rows is too slow. */
  private targetOf({ caller, statement }: Call, written: string): Target {
    let targets = this.targets.get(caller);
    if (targets === undefined || targets.size > TARGETS_PER_CALLER) {
      this.targets.set(caller, (targets = new Map()));
    }
    let target = targets.get(written);
    if (target?.statement === statement) return target;
    const path = resolveFile(written, caller);
    if (target?.path !== path) {
      targets.set(
        written,
        (target = { path, statement, validated: NaN, identity: '', access: null, warnings: null }),
      );
    }
    target.statement = statement;
    target.warnings = null;
    return target;
  }
}
