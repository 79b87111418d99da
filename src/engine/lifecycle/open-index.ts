import { type Change, ChangeSet, type ItemBatch } from '../assembly/change.js';
import type { IndexFacts } from '../assembly/facts.js';
import type { Environment } from '../assembly/storage.js';
import type { Structure } from '../assembly/structure.js';
import type { Durability, IndexDefinition } from '../core/configuration.js';
import { type Gauges, Timer } from '../core/counters.js';
import { FestivalError, SqlState, invalidParameter } from '../core/errors.js';
import type { IntList } from '../core/lists.js';
import type { Steps } from '../core/steps.js';
import type { Backing } from '../durability/backing.js';
import { indexInUse, locateDamage, readOnlyIndex } from '../durability/errors.js';
import { companionPaths } from '../durability/file-names.js';
import { listParts } from '../durability/parts.js';
import type { BoxTest } from '../geometry/box-test.js';
import type { Fault, NearestCursor, Tree } from '../tree/tree.js';
import { RectangleSearch, type Searches } from './rectangle-search.js';
import type { IndexSummary, Space, SpatialIndex, TreeInspector } from './spatial-index.js';

let latestVersion = 0;

export class OpenIndex implements SpatialIndex {
  readonly definition: IndexDefinition;
  readonly identity: string;
  readonly tree: TreeInspector;
  version = ++latestVersion;
  /** Set while its successor is being built, which would not get the changes. */
  isFrozen = false;
  /** Reads in steps that have begun and not ended. The index is not idle while there are any. */
  readsUnderWay = 0;
  private isReleased = false;
  private readonly structure: Structure;
  private readonly searches: Searches;
  private readonly pending: Change = { oldKey: 0, oldItem: null, newKey: 0, newItem: null };

  constructor(
    private readonly env: Environment,
    public path: string,
    private readonly facts: IndexFacts,
    readonly backing: Backing,
    /** Called when the state in memory is lost. The next use starts from the files. */
    private readonly onFailure: (index: OpenIndex) => void,
  ) {
    this.definition = facts.definition;
    this.identity = facts.identity;
    this.structure = backing.structure;
    const { tree } = this.structure;
    this.tree = this.inspectorOf(tree);
    const hasRectangles = this.definition.options.rectangles !== undefined;
    this.searches = hasRectangles ? new RectangleSearch(tree, this.definition) : tree;
  }

  get space(): Space | null {
    return this.structure.space;
  }

  get requests(): number | undefined {
    return this.structure.requests;
  }

  fixSpace(space: Space, durability: Durability): void {
    if (this.structure.space !== null) return;
    this.requireChangeable();
    try {
      this.structure.fixSpace(space);
      this.backing.saveState(durability);
    } catch (error) {
      throw this.fail(error);
    }
  }

  insert(key: number, item: Float64Array, durability: Durability): void {
    this.change(0, null, key, item, durability);
  }

  delete(key: number, item: Float64Array, durability: Durability): boolean {
    return this.change(key, item, 0, null, durability);
  }

  update(
    oldKey: number,
    oldItem: Float64Array,
    newKey: number,
    newItem: Float64Array,
    durability: Durability,
  ): boolean {
    return this.change(oldKey, oldItem, newKey, newItem, durability);
  }

  changeAll(
    removed: ItemBatch,
    added: ItemBatch,
    durability: Durability,
    reloadsRoot = false,
  ): boolean {
    const { backing, structure } = this;
    const { meter } = this.env;
    const wanted = new ChangeSet(removed, added, structure.tree.itemLength);
    for (let i = removed.count; i < wanted.count; i++) this.admit(wanted.at(i).newItem!);
    this.requireChangeable();
    let done: ChangeSet;
    try {
      backing.prepare(durability);
      meter.start(Timer.index);
      try {
        done = structure.applyAll(wanted, reloadsRoot);
      } finally {
        meter.stop(Timer.index);
      }
      if (done.count === 0) return done === wanted;
      this.version = ++latestVersion;
      structure.countRequests();
      backing.commit(done, durability);
    } catch (error) {
      throw this.fail(error);
    }
    if (backing.refusal !== null) throw backing.refusal;
    return done === wanted;
  }

  flushWriteBuffer(durability: Durability): void {
    this.flush(this.structure.storage.store, durability);
  }

  flushPageBuffer(durability: Durability): void {
    this.flush(this.structure.storage.pages, durability);
  }

  emptyCaches(durability: Durability): void {
    const { storage } = this.structure;
    this.env.meter.uncounted(() => this.flush({ flush: () => storage.empty() }, durability));
  }

  forgetRoot(): void {
    this.structure.nodes.forgetRoot();
  }

  search(test: BoxTest, box: Float64Array, keys: IntList): void {
    this.filter(() => this.searches.search(test, box, keys));
  }

  searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    return this.guarded(this.searches.searchInSteps(test, box, keys), this.filter);
  }

  nearest(box: Float64Array, horizon?: number): NearestCursor {
    return this.timedCursor(this.filter(() => this.searches.nearest(box, horizon)));
  }

  nearestToVector(vector: Float64Array): NearestCursor {
    const cursor = this.filter(() => this.structure.tree.nearestToVector?.(vector));
    if (cursor !== undefined) return this.timedCursor(cursor);
    throw new FestivalError(SqlState.wrongObjectType, `index "${this.path}" is not an M-tree`);
  }

  gauges(): Gauges {
    return this.structure.storage.store.gauges();
  }

  summary(): IndexSummary {
    const { inventory, nodes, allocator } = this.structure;
    const { files } = this.env;
    const isSplit = this.definition.options.max_file_size !== undefined;
    const parts = isSplit ? listParts(files, this.path) : [];
    const sizes = [this.path, ...parts, ...companionPaths(this.path)].map(
      (file) => files.info(file)?.size ?? 0,
    );
    return {
      objects: inventory.objects,
      skipped: this.facts.skipped,
      height: nodes.height,
      pages: allocator.highestPage + 1,
      freePages: allocator.freeCount,
      bytes: sizes.reduce((sum, size) => sum + size) - this.backing.reservedBytes(),
    };
  }

  check(): Fault[] {
    return this.read(() => this.structure.check());
  }

  checkInSteps(): Steps<Fault[]> {
    return this.guarded(this.structure.checkInSteps());
  }

  flashWear(): ArrayLike<number> | null {
    return this.backing.wear();
  }

  /** Closes the files and writes nothing. */
  release(): void {
    if (!this.isReleased) this.backing.release();
    this.isReleased = true;
    this.version = ++latestVersion;
  }

  private change(
    oldKey: number,
    oldItem: Float64Array | null,
    newKey: number,
    newItem: Float64Array | null,
    durability: Durability,
  ): boolean {
    const { backing, pending, structure } = this;
    const { meter } = this.env;
    if (newItem !== null) this.admit(newItem);
    this.requireChangeable();
    pending.oldKey = oldKey;
    pending.oldItem = oldItem;
    pending.newKey = newKey;
    pending.newItem = newItem;
    try {
      backing.prepare(durability);
      meter.start(Timer.index);
      try {
        if (!structure.apply(pending)) return false;
      } finally {
        meter.stop(Timer.index);
      }
      this.version = ++latestVersion;
      structure.countRequests();
      backing.commit(pending, durability);
    } catch (error) {
      throw this.fail(error);
    }
    if (backing.refusal !== null) throw backing.refusal;
    return true;
  }

  private admit(item: Float64Array): void {
    const { tree } = this.structure;
    tree.admit?.(item);
    for (let i = 0; i < tree.itemLength; i++) {
      if (!Number.isFinite(item[i])) throw invalidParameter(`coordinate ${item[i]} is not finite`);
    }
  }

  private flush(buffer: { flush(): void }, durability: Durability): void {
    const { backing } = this;
    const { meter } = this.env;
    this.requireWritable();
    try {
      backing.prepareFlush(durability);
      meter.start(Timer.index);
      try {
        buffer.flush();
      } finally {
        meter.stop(Timer.index);
      }
      backing.finishFlush(durability);
    } catch (error) {
      throw this.fail(error);
    }
    this.forgetRoot();
    this.version = ++latestVersion;
    if (backing.refusal !== null) throw backing.refusal;
  }

  private requireOpen(): void {
    if (this.isReleased) throw indexInUse(this.path, 'being closed or replaced');
  }

  private requireChangeable(): void {
    if (this.definition.options.read_only) throw readOnlyIndex(this.path);
    this.requireWritable();
  }

  /** A read-only index may still be flushed: its build leaves pages in the buffers. */
  private requireWritable(): void {
    this.requireOpen();
    if (this.isFrozen) throw indexInUse(this.path, 'being rebuilt');
    this.backing.requireRoom();
  }

  private fail(error: unknown): unknown {
    this.onFailure(this);
    return locateDamage(error, this.path);
  }

  /** Reading can make a buffer write. Only a failure of that harms the state in memory. */
  private read<T>(work: () => T): T {
    this.requireOpen();
    try {
      return work();
    } catch (error) {
      throw this.backing.hasFailed ? this.fail(error) : locateDamage(error, this.path);
    }
  }

  private filter<T>(work: () => T): T {
    const { meter } = this.env;
    meter.start(Timer.index);
    meter.start(Timer.filter);
    try {
      return this.read(work);
    } finally {
      meter.stop(Timer.filter);
      meter.stop(Timer.index);
    }
  }

  /** Runs each step through `run`, and none on another version of the tree than the first. */
  private *guarded<T>(steps: Steps<T>, run = this.read): Steps<T> {
    const { version } = this;
    const next = (): IteratorResult<unknown, T> => {
      if (this.version !== version) throw indexInUse(this.path, 'being changed');
      return steps.next();
    };
    this.readsUnderWay++;
    try {
      for (; ; yield) {
        const step = (run<IteratorResult<unknown, T>>).call(this, next);
        if (step.done) return step.value;
      }
    } finally {
      this.readsUnderWay--;
    }
  }

  private timedCursor(cursor: NearestCursor): NearestCursor {
    return new GuardedCursor(cursor, (limit) => this.filter(() => cursor.advance(limit)));
  }

  private inspectorOf(tree: Tree): TreeInspector {
    return {
      itemLength: tree.itemLength,
      leafLimits: tree.leafLimits,
      internalLimits: tree.internalLimits,
      admit: tree.admit?.bind(tree),
      round: tree.round?.bind(tree),
      distance: tree.distance?.bind(tree),
      figures: tree.figures && (() => this.read(() => tree.figures!())),
      extent: () => this.read(() => tree.extent()),
      walk: (visitor) => this.read(() => tree.walk(visitor)),
      forEachObject: (visit) => this.read(() => tree.forEachObject(visit)),
      extentInSteps: () => this.guarded(tree.extentInSteps()),
      walkInSteps: (visitor) => this.guarded(tree.walkInSteps(visitor)),
      forEachObjectInSteps: (visit) => this.guarded(tree.forEachObjectInSteps(visit)),
    };
  }
}

class GuardedCursor implements NearestCursor {
  constructor(
    private readonly cursor: NearestCursor,
    readonly advance: (limit: number) => boolean,
  ) {}

  close(): void {
    this.cursor.close?.();
  }

  get key(): number {
    return this.cursor.key;
  }

  get distance(): number {
    return this.cursor.distance;
  }

  get item(): Float64Array {
    return this.cursor.item;
  }
}
