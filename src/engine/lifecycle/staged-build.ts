import { randomBytes } from 'node:crypto';
import type { IndexFacts } from '../assembly/facts.js';
import type { Durability, IndexDefinition } from '../core/configuration.js';
import { Timer } from '../core/counters.js';
import { FestivalError, SqlState } from '../core/errors.js';
import { type Steps, atOnce } from '../core/steps.js';
import type { Backing } from '../durability/backing.js';
import { bestEffort, locateDamage } from '../durability/errors.js';
import { FileBacking, type FileEnvironment } from '../durability/file-backing.js';
import { scratchPath, stagedPath } from '../durability/file-names.js';
import { FlashBacking, type FlashEnvironment } from '../durability/flash-backing.js';
import { hasSlowSteps } from '../parameters/index-config.js';
import type { BulkLoader, Tree } from '../tree/tree.js';
import { removeStaged } from './file-set.js';
import { lockPages } from './page-lock.js';
import type { IndexBuild, ItemBatch, Space, SpatialIndex } from './spatial-index.js';

const MiB = 2 ** 20;

/** The catalogue's part in ending a build. */
interface BuildOwner {
  /** Calls `seal`, which commits the build, and puts the files in place. */
  publish(facts: IndexFacts, backing: Backing, seal: () => void, sync: boolean): SpatialIndex;
  ended(): void;
}

/** An index that has no header yet, and so needs no journal: a crash leaves only leftovers. */
export class StagedBuild implements IndexBuild {
  readonly tree: Tree;
  reloadsRoot = false;
  readonly preparation: Steps = this.prepare();
  private readonly backing: Backing;
  private readonly facts: IndexFacts;
  readonly isBulk: boolean;
  private readonly item: Float64Array;
  private loader: BulkLoader | null = null;
  /** Where `add` goes on in a batch that it left unfinished. */
  private nextRow = 0;
  private isOver = false;

  constructor(
    private readonly env: FileEnvironment & FlashEnvironment,
    private readonly path: string,
    definition: IndexDefinition,
    bulk: boolean,
    private readonly owner: BuildOwner,
  ) {
    this.facts = { identity: randomBytes(16).toString('hex'), definition, skipped: {} };
    this.backing = this.createBacking();
    this.tree = this.backing.structure.tree;
    this.item = new Float64Array(this.tree.itemLength);
    this.isBulk = bulk && this.tree.bulkLoader !== undefined;
    if (!definition.config.flash?.device_fill) atOnce(this.preparation);
  }

  fixSpace(space: Space): void {
    const { structure } = this.backing;
    if (structure.space === null) structure.fixSpace(space);
  }

  add({ count, keys, items }: ItemBatch, turn?: { readonly isOver: boolean }): boolean {
    atOnce(this.preparation);
    const { backing, item, tree } = this;
    // Asking whether the turn is over reads the clock, which costs about as much as a bulk build's
    // collecting of a row. So such a build asks only if its rows can be slow.
    const watched = !this.isBulk || hasSlowSteps(this.facts.definition.config) ? turn : undefined;
    this.timedStep(() => {
      const loader = this.isBulk ? this.bulkLoader() : null;
      let row = this.nextRow;
      for (let at = row * item.length; row < count && backing.refusal === null;) {
        for (let i = 0; i < item.length; i++) item[i] = items[at++];
        if (this.reloadsRoot) backing.structure.nodes.forgetRoot();
        if (loader === null) tree.insert(keys[row], item);
        else loader.add(keys[row], item);
        if (++row < count && watched?.isOver) break;
      }
      this.nextRow = row < count ? row : 0;
    });
    if (this.nextRow > 0) return false;
    const { inventory } = backing.structure;
    for (let row = 0; row < count; row++) inventory.add(keys[row], items, row * item.length);
    return true;
  }

  *finish(): Iterable<number> {
    atOnce(this.preparation);
    if (this.loader !== null) {
      const steps = this.loader.finish()[Symbol.iterator]();
      for (;;) {
        const step = this.timedStep(() => steps.next());
        if (step.done) break;
        yield step.value;
      }
      this.disposeLoader();
    }
    const { nodes } = this.backing.structure;
    if (nodes.rootPage < 0) this.step(() => nodes.plant());
  }

  publish(skipped: Record<string, number>, durability: Durability): SpatialIndex {
    // Does nothing if the caller has finished the build.
    Array.from(this.finish());
    this.requireRunning();
    this.facts.skipped = { ...skipped };
    try {
      const seal = (): void => {
        this.backing.seal(durability);
        this.isOver = true;
      };
      return this.owner.publish(this.facts, this.backing, seal, durability === 'sync');
    } catch (error) {
      // After the commit, the next use puts the files in place.
      if (this.isOver) this.backing.release();
      else this.abandon();
      throw error;
    } finally {
      this.owner.ended();
    }
  }

  abandon(): void {
    if (this.isOver) return;
    this.isOver = true;
    bestEffort(() => this.disposeLoader());
    bestEffort(() => removeStaged(this.env.files, this.path));
    this.backing.release();
    this.owner.ended();
  }

  private *prepare(): Steps {
    if (this.backing instanceof FlashBacking) yield* this.backing.age();
    if (!this.isBulk) this.step(() => this.backing.structure.nodes.plant());
  }

  private createBacking(): Backing {
    const { env, facts, path } = this;
    const { flash } = facts.definition.config;
    const staged = stagedPath(path);
    const lock = lockPages(env.files, staged, 'create');
    try {
      if (flash === null) return new FileBacking(env, staged, lock, facts, null);
      return new FlashBacking(env, staged, lock, facts, flash, scratchPath(path));
    } catch (error) {
      bestEffort(() => removeStaged(env.files, path));
      bestEffort(() => lock.close());
      throw error;
    }
  }

  private bulkLoader(): BulkLoader {
    const { pctfree, max_mem_mb } = this.facts.definition.options;
    return (this.loader ??= this.tree.bulkLoader!({
      pctfree,
      memoryBytes: max_mem_mb * MiB,
      files: this.env.files,
      scratchPath: scratchPath(this.path),
    }));
  }

  private disposeLoader(): void {
    const { loader } = this;
    this.loader = null;
    loader?.dispose();
  }

  private requireRunning(): void {
    if (!this.isOver) return;
    const message = `the build of index "${this.path}" has ended`;
    throw new FestivalError(SqlState.objectNotInPrerequisiteState, message);
  }

  /** A failure leaves half a change in the tree, so it ends the build. */
  private step<T>(work: () => T): T {
    this.requireRunning();
    try {
      const result = work();
      if (this.backing.refusal !== null) throw this.backing.refusal;
      // This may compact a log. So that no count depends on the clock, it awaits the batch's end.
      if (this.nextRow === 0) this.backing.pause();
      this.backing.requireRoom();
      return result;
    } catch (error) {
      this.abandon();
      throw locateDamage(error, stagedPath(this.path));
    }
  }

  private timedStep<T>(work: () => T): T {
    const { meter } = this.env;
    return this.step(() => {
      meter.start(Timer.index);
      try {
        return work();
      } finally {
        meter.stop(Timer.index);
      }
    });
  }
}
