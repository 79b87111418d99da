/** What a worker does with a call: finds out whether the index is its own, and runs the function. */
import { randomUUID } from 'node:crypto';
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { diskFiles } from '../../engine/core/files.js';
import { Limits } from '../../engine/core/limits.js';
import { Meter } from '../../engine/core/meter.js';
import { Catalogue } from '../../engine/lifecycle/catalogue.js';
import '../../methods/index.js';
import type { InstalledPlugin } from '../../plugin/installed.js';
import { blame, load } from '../plugins/host.js';
import type { Call } from '../protocol/call.js';
import { type Caller, requireUpdatedDatabase } from '../protocol/caller.js';
import { isTableIndexPath, listPath } from './access-method-names.js';
import { discard } from './access-method/leftovers.js';
import { requireTableIndexUse } from './access-method/sql-use.js';
import { nullArgument } from './arguments.js';
import { GENERAL_FUNCTIONS, INDEX_FUNCTIONS } from './functions.js';
import {
  BUILD_FUNCTIONS,
  CONFIGURING_FUNCTIONS,
  type Lane,
  WrongLane,
  describeLane,
  isPluginLane,
  laneOf,
  pluginLane,
  storedDefinition,
} from './lanes.js';
import { pluginDirectory, resolveIndexOf } from './paths.js';
import { Request, type Target, type Workshop } from './request.js';

const TARGETS_PER_CALLER = 1024;

/** The pool's record of who owns which index. */
interface Registrar {
  /** Null if the path is now this worker's; otherwise its owner. */
  claim(path: string): Promise<number | null>;
  release(path: string): void;
  announce(name: string): void;
  /** A worker of that lane for one more index; null if none could be started. */
  place(lane: Lane, path: string): Promise<number | null>;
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
    beforeBuild: (path, definition) => {
      // `usePlugins` has brought a build with plug-ins here, and would have sent any other away.
      if (!this.runsPlugins) this.requireLane(path, laneOf(definition));
    },
  });
  readonly lists = new Catalogue({ files: diskFiles, meter: new Meter() });
  /** A path stays ours while its index is open or a call about it is under way. */
  private readonly claims = new Map<string, Claim>();
  private readonly targets = new WeakMap<Caller, Map<string, Target>>();
  private readonly introduced = new WeakSet<Caller>();
  private readonly runsPlugins: boolean;

  constructor(
    private readonly lane: Lane,
    private readonly registrar: Registrar,
  ) {
    this.runsPlugins = isPluginLane(lane);
  }

  /** Whether the worker could end now, and no call or emulated device with it. */
  get isDispensable(): boolean {
    return [...this.claims].every(
      ([path, { calls }]) => calls === 0 && this.catalogue.definitionOf(path).config.flash === null,
    );
  }

  async handle(call: Call): Promise<void> {
    requireUpdatedDatabase(call.caller);
    if (this.runsPlugins && !this.introduced.has(call.caller)) {
      this.introduced.add(call.caller);
      call.label(describeLane(this.lane));
    }
    let path = '';
    try {
      const run = INDEX_FUNCTIONS.get(call.name);
      if (run === undefined) return await this.handleGeneral(call);
      if (call.path === null) throw nullArgument("the index's path");
      const target = this.targetOf(call, call.path);
      path = target.path;
      call.movedTo = await this.owning(path, () => {
        this.admit(call, target);
        if (target.isOfTable) requireTableIndexUse(call, this.catalogue, path);
        return run(new Request(call, this, target));
      });
    } catch (error) {
      if (!(error instanceof WrongLane)) throw blame(error);
      call.movedTo = await this.workerIn(error.wanted, path);
    }
  }

  /** Removes the files of an index that no relation refers to. False if another worker owns it. */
  async discard(path: string): Promise<boolean> {
    return (await this.owning(path, () => discard(this, path))) === null;
  }

  closeAll(): void {
    try {
      this.lists.closeAll();
    } finally {
      this.catalogue.closeAll();
    }
  }

  announce(name: string): void {
    this.registrar.announce(name);
  }

  isLaneOf(plugins: InstalledPlugin[]): boolean {
    return plugins.length === 0 ? !this.runsPlugins : this.lane === pluginLane(plugins);
  }

  usePlugins(plugins: InstalledPlugin[], path?: string): void {
    if (this.isLaneOf(plugins)) return load(plugins);
    const isHeld = path !== undefined && this.catalogue.holds(path);
    if (isHeld && (this.claims.get(path)!.working > 1 || !this.catalogue.letGo(path, true))) {
      const message = `index "${path}" cannot be replaced now by one with other plug-ins`;
      throw new FestivalError(SqlState.objectInUse, message, {
        detail: 'It is on emulated flash, or in use by another call.',
        hint: 'Drop it first with FT_DropIndex.',
      });
    }
    throw new WrongLane(plugins.length > 0 ? pluginLane(plugins) : 'ordinary');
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

  /** Sends the call on, unless its index belongs here. */
  private admit(call: Call, target: Target): void {
    const { path } = target;
    const isNewStatement = target.validated !== call.statement;
    if (isNewStatement) this.catalogue.revalidate(path);
    if (isNewStatement && target.isOfTable) this.lists.revalidate(listPath(path));
    target.validated = call.statement;
    const isHeld = this.catalogue.holds(path);
    if (this.runsPlugins) call.attend();
    if (this.runsPlugins && !isHeld) this.requireVacancy(path);
    // Neither a build nor a drop opens the index that is there, so neither needs its plug-ins.
    if (BUILD_FUNCTIONS.has(call.name) || call.name === 'ft_dropindex') return;
    // The plug-ins of an open index may have been replaced or removed.
    if (isHeld && !(this.runsPlugins && isNewStatement && !this.builds.has(path))) return;
    try {
      const definition = isHeld ? this.catalogue.definitionOf(path) : storedDefinition(path);
      if (definition !== null) this.followDefinition(call, path, definition);
    } catch (error) {
      // A plug-in that cannot be loaded must not end the list. Its index's row says that it lacks it.
      if (call.name !== '_list_entry' || !(error instanceof FestivalError)) throw error;
    }
  }

  /** An index whose plug-ins are not all there goes where none is, and cannot be opened. */
  private followDefinition(call: Call, path: string, definition: IndexDefinition): void {
    const recorded = definition.config.plugins;
    if (recorded.length === 0) return this.requireLane(path, laneOf(definition));
    const directory = pluginDirectory(call.caller);
    const plugins = recorded.flatMap(({ name }) => directory.find(name) ?? []);
    const lane = plugins.length === recorded.length ? pluginLane(plugins) : 'ordinary';
    if (lane !== this.lane && !this.catalogue.holds(path)) throw new WrongLane(lane);
    this.requireLane(path, lane, true);
    if (this.runsPlugins && lane === this.lane) load(plugins);
  }

  /** A worker that runs plug-ins serves one index at a time. */
  private requireVacancy(path: string): void {
    for (const [other, { working }] of this.claims) {
      if (other !== path && (working > 0 || this.catalogue.holds(other))) {
        throw new WrongLane('ordinary');
      }
    }
  }

  /** An index stays in the wrong lane while other calls use it, or its device is in our memory. */
  private requireLane(path: string, wanted: Lane, insists = false): void {
    if (wanted === this.lane) return;
    const isShared = this.claims.get(path)!.working > 1;
    if (isShared && (!this.runsPlugins || this.catalogue.holds(path))) return;
    if (this.catalogue.letGo(path, insists)) throw new WrongLane(wanted);
  }

  private async workerIn(lane: Lane, path: string): Promise<number> {
    const worker = await this.registrar.place(lane, path);
    if (worker !== null) return worker;
    throw new FestivalError(SqlState.insufficientResources, 'could not start a festival worker', {
      detail: isPluginLane(lane)
        ? `At most ${Limits.pluginWorkers} indices with plug-ins can be in use or on emulated flash at once.`
        : undefined,
      hint: 'The server log may say why.',
    });
  }

  private async handleGeneral(call: Call): Promise<void> {
    const run = GENERAL_FUNCTIONS.get(call.name);
    if (run === undefined) {
      throw new FestivalError(SqlState.featureNotSupported, `the running pool lacks ${call.name}`, {
        hint: 'Restart the server after installing another version of the extension.',
      });
    }
    if (!this.runsPlugins) return run(call, this);
    if (!CONFIGURING_FUNCTIONS.has(call.name)) throw new WrongLane('ordinary');
    // It runs plug-ins, so it takes up the worker as an index would.
    const standIn = randomUUID();
    await this.owning(standIn, () => {
      call.attend();
      this.requireVacancy(standIn);
      return run(call, this);
    });
  }

  private releaseIfIdle(path: string): void {
    const claim = this.claims.get(path);
    if (claim === undefined || claim.calls > 0 || this.catalogue.holds(path)) return;
    this.claims.delete(path);
    this.lists.letGo(listPath(path), true);
    if (claim.isGranted) this.registrar.release(path);
  }

  /** Paths are resolved once per statement: a system call for each of a million rows is too slow. */
  private targetOf(call: Call, written: string): Target {
    const { caller, statement } = call;
    let targets = this.targets.get(caller);
    if (targets === undefined || targets.size > TARGETS_PER_CALLER) {
      this.targets.set(caller, (targets = new Map()));
    }
    let target = targets.get(written);
    if (target?.statement === statement) return target;
    const path = resolveIndexOf(call, written);
    if (target?.path !== path) {
      const isOfTable = isTableIndexPath(path);
      const unknown = { validated: NaN, identity: '', access: null };
      targets.set(written, (target = { path, isOfTable, statement, ...unknown }));
    }
    target.statement = statement;
    return target;
  }
}
