/** What a worker does with a call: finds out whether the index is its own, and runs the function. */
import { FestivalError, SqlState } from '../core/errors.js';
import { diskFiles } from '../core/files.js';
import { Meter } from '../core/meter.js';
import { Catalogue } from '../index/catalogue.js';
import type { IndexCatalogue } from '../index/spatial-index.js';
import type { Call } from '../protocol/call.js';
import type { Caller } from '../protocol/caller.js';
import { nullArgument } from './arguments.js';
import { GENERAL_FUNCTIONS, INDEX_FUNCTIONS } from './functions.js';
import { resolveFile } from './paths.js';
import { Request, type Target, type Workshop } from './request.js';

const TARGETS_PER_CALLER = 1024;

/** The pool's record of who owns which index. */
interface Registrar {
  /** Null if the path is now this worker's; otherwise its owner. */
  claim(path: string): Promise<number | null>;
  release(path: string): void;
}

export class Service implements Workshop {
  readonly meter = new Meter();
  readonly builds = new Map<string, Promise<void>>();
  readonly catalogue: IndexCatalogue = new Catalogue({
    files: diskFiles,
    meter: this.meter,
    onRelease: (path) => this.releaseIfIdle(path),
  });
  /** A path stays ours while its index is open or a call about it is under way. */
  private readonly claims = new Map<string, { calls: number; isGranted: boolean }>();
  private readonly targets = new WeakMap<Caller, Map<string, Target>>();

  constructor(private readonly registrar: Registrar) {}

  async handle(call: Call): Promise<void> {
    const run = INDEX_FUNCTIONS.get(call.name);
    if (run === undefined) return this.handleGeneral(call);
    if (call.path === null) throw nullArgument("the index's path");
    const target = this.targetOf(call, call.path);
    call.movedTo = await this.owning(target.path, () => {
      if (target.validated !== call.statement) this.catalogue.revalidate(target.path);
      target.validated = call.statement;
      return run(new Request(call, this, target));
    });
  }

  async owning(path: string, work: () => Promise<void>): Promise<number | null> {
    let claim = this.claims.get(path);
    if (claim === undefined) this.claims.set(path, (claim = { calls: 0, isGranted: false }));
    claim.calls++;
    try {
      if (!claim.isGranted) {
        const owner = await this.registrar.claim(path);
        if (owner !== null) return owner;
        claim.isGranted = true;
      }
      await work();
      return null;
    } finally {
      claim.calls--;
      this.releaseIfIdle(path);
    }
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
