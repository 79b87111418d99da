import { join } from 'node:path';
import type { IndexFacts } from '../assembly/facts.js';
import { hasLog, validateConfig } from '../assembly/validate.js';
import type { IndexDefinition } from '../core/configuration.js';
import { FestivalError, SqlState } from '../core/errors.js';
import type { Files } from '../core/files.js';
import { Limits } from '../core/limits.js';
import type { Meter } from '../core/meter.js';
import type { Steps } from '../core/steps.js';
import type { Backing } from '../durability/backing.js';
import { definitionSchema } from '../durability/definition-schema.js';
import { bestEffort, indexInUse, missingIndex } from '../durability/errors.js';
import type { FileEnvironment } from '../durability/file-backing.js';
import {
  headerPath,
  isReservedName,
  ownerOfReserved,
  stagedPath,
} from '../durability/file-names.js';
import { FlashBudget, type FlashEnvironment } from '../durability/flash-backing.js';
import { readHeader } from '../durability/header.js';
import { looksLikeIndex, survey } from '../durability/ownership.js';
import { listParts } from '../durability/parts.js';
import { requireHeader, requirePlace, requireSoundFiles } from './file-checks.js';
import { completePublication, dropIndex, moveIndex, settle } from './file-set.js';
import { OpenIndex } from './open-index.js';
import { openBacking, recoverAhead } from './opening.js';
import { whileLocked } from './page-lock.js';
import type { IndexBuild, IndexCatalogue, SpatialIndex } from './spatial-index.js';
import { StagedBuild } from './staged-build.js';

const DEFAULT_BOUNDS = {
  openIndices: Limits.openIndices as number,
  idleBufferBytes: Limits.idleBufferBytes,
  flashBytes: Limits.flashBytesPerWorker,
  checkpointInterval: 4096,
};

export interface CatalogueOptions {
  files: Files;
  meter: Meter;
  /** Called when `holds(path)` turns false. */
  onRelease?(path: string): void;
  /** Called when a build is about to begin, which it prevents by throwing. */
  beforeBuild?(path: string, definition: IndexDefinition): void;
  bounds?: Partial<typeof DEFAULT_BOUNDS>;
}

interface Held {
  index: OpenIndex;
  usedAt: number;
}

export class Catalogue implements IndexCatalogue {
  private readonly files: Files;
  private readonly env: FileEnvironment & FlashEnvironment;
  private readonly bounds: typeof DEFAULT_BOUNDS;
  private readonly opened = new Map<string, Held>();
  private readonly builds = new Map<string, StagedBuild>();
  /** Ticks at each use. With a real clock, counts would depend on when an idle index was closed. */
  private clock = 0;
  private lastLetGo = '';

  constructor(private readonly options: CatalogueOptions) {
    const { files, meter } = options;
    this.files = files;
    this.bounds = { ...DEFAULT_BOUNDS, ...options.bounds };
    this.env = {
      files,
      meter,
      checkpointInterval: this.bounds.checkpointInterval,
      flashBudget: new FlashBudget(this.bounds.flashBytes),
    };
  }

  open(path: string): SpatialIndex {
    const held = this.opened.get(path);
    if (held !== undefined) {
      held.usedAt = ++this.clock;
      return held.index;
    }
    const index = this.load(path);
    this.closeIdle(index);
    return index;
  }

  isOpen(path: string): boolean {
    return this.opened.has(path);
  }

  *recoverInSteps(path: string): Steps {
    if (this.opened.has(path)) return;
    this.settle(path);
    yield* recoverAhead(this.env, path);
  }

  inspect<T>(path: string, look: (index: SpatialIndex) => T): T {
    const held = this.opened.get(path);
    if (held !== undefined) return look(held.index);
    const index = this.load(path);
    try {
      return look(index);
    } finally {
      if (this.opened.has(path)) this.close(path);
    }
  }

  holds(path: string): boolean {
    return this.opened.has(path) || this.builds.has(path);
  }

  revalidate(path: string): void {
    if (this.opened.get(path)?.index.backing.verifyFiles() === false) this.forget(path);
  }

  exists(path: string): boolean {
    if (this.opened.has(path)) return true;
    this.settle(path);
    return looksLikeIndex(this.files, path);
  }

  definitionOf(path: string): IndexDefinition {
    const held = this.opened.get(path);
    if (held !== undefined) return held.index.definition;
    this.settle(path);
    requireHeader(this.files, path);
    return readHeader(this.files, path).definition;
  }

  build(path: string, definition: IndexDefinition, bulk: boolean): IndexBuild {
    const { config } = definition;
    validateConfig(config);
    // What could not be read back must not be written.
    definitionSchema.parse(definition);
    this.prepareToReplace(path);
    requirePlace(this.files, path, hasLog(config));
    // Refuses at once an index that another process has open.
    this.withLock(path, () => {});
    this.options.beforeBuild?.(path, definition);
    const build = new StagedBuild(this.env, path, definition, bulk, {
      publish: (...parts) => this.publish(path, ...parts),
      ended: () => this.endBuild(path),
    });
    this.builds.set(path, build);
    this.freeze(path);
    return build;
  }

  rename(from: string, to: string): void {
    const { files } = this;
    this.prepareToReplace(from);
    if (this.builds.has(to) || this.exists(to)) {
      throw new FestivalError(SqlState.duplicateObject, `index "${to}" already exists`, {
        hint: 'Drop it first with FT_DropIndex.',
      });
    }
    if (!this.opened.has(from)) requireSoundFiles(files, from);
    const leftovers = requirePlace(files, to, hasLog(this.definitionOf(from).config));
    try {
      this.withLock(from, () => {
        for (const file of leftovers) files.remove(file);
        moveIndex(files, from, to, survey(files, from).owned);
      });
    } catch (error) {
      // Past the commit, the next use of either name completes the move.
      if (files.info(from) === null) this.forget(from);
      throw error;
    }
    const held = this.opened.get(from);
    if (held === undefined) return;
    held.index.path = to;
    held.index.backing.movedTo(to);
    this.opened.delete(from);
    this.opened.set(to, held);
    this.released(from);
  }

  drop(path: string, force: boolean): boolean {
    const { files } = this;
    const wasHalfBuilt = files.info(stagedPath(path)) !== null;
    this.prepareToReplace(path);
    if (!force && !this.opened.has(path)) requireSoundFiles(files, path);
    const { owned } = survey(files, path);
    if (owned.length === 0) {
      if (force) return wasHalfBuilt;
      throw missingIndex(path);
    }
    try {
      this.withLock(path, () => dropIndex(files, path, owned));
    } finally {
      if (files.info(path) === null) this.forget(path);
    }
    return true;
  }

  list(directory: string): string[] {
    const names = this.files.list(directory).filter(isReservedName).map(ownerOfReserved);
    const paths = new Set(names.filter(Boolean).map((name) => join(directory, name)));
    return [...paths].filter((path) => this.isListed(path)).sort();
  }

  /**
   * Closes an index so that another worker can open it. False, with nothing done, for one on emulated
   * flash, which exists only here. Also false for the index that was let go last, unless the caller
   * `insists`: the pool has sent it back here, so letting it go again would never end.
   */
  letGo(path: string, insists = false): boolean {
    const held = this.opened.get(path);
    if (held === undefined) return true;
    const { backing, identity } = held.index;
    if (backing.isEmulated || (identity === this.lastLetGo && !insists)) return false;
    this.lastLetGo = identity;
    // As with an idle index, the next use recovers from a failure here.
    bestEffort(() => this.close(path));
    return true;
  }

  /** Goes on after a failure, and throws the first at the end. */
  closeAll(): void {
    for (const build of [...this.builds.values()]) build.abandon();
    const failures: unknown[] = [];
    for (const path of [...this.opened.keys()]) {
      try {
        this.close(path);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  private isListed(path: string): boolean {
    try {
      return this.exists(path);
    } catch (error) {
      if (!(error instanceof FestivalError)) throw error;
      return this.files.info(headerPath(path)) !== null;
    }
  }

  private settle(path: string): void {
    if (isReservedName(path)) {
      throw new FestivalError(SqlState.invalidName, `"${path}" cannot name an index`, {
        detail: 'Its ending is kept for the further files of an index.',
      });
    }
    if (!this.builds.has(path)) settle(this.files, path);
  }

  private prepareToReplace(path: string): void {
    if (this.builds.has(path)) throw indexInUse(path, 'being built');
    this.revalidate(path);
    this.settle(path);
    if (this.files.info(stagedPath(path)) !== null) {
      throw indexInUse(path, 'being built by another process');
    }
  }

  private withLock<T>(path: string, work: () => T): T {
    return this.opened.has(path) ? work() : whileLocked(this.files, path, work);
  }

  private publish(
    path: string,
    facts: IndexFacts,
    backing: Backing,
    seal: () => void,
    sync: boolean,
  ): OpenIndex {
    this.revalidate(path);
    requirePlace(this.files, path, hasLog(facts.definition.config));
    this.withLock(path, () => {
      const isSplit = facts.definition.options.max_file_size !== undefined;
      seal();
      try {
        const parts = isSplit ? listParts(this.files, stagedPath(path)) : [];
        completePublication(this.files, path, sync, parts);
      } finally {
        this.forget(path);
      }
    });
    backing.movedTo(path);
    const index = this.register(path, facts, backing);
    this.closeIdle(index);
    return index;
  }

  private endBuild(path: string): void {
    if (!this.builds.delete(path)) return;
    this.freeze(path);
    this.released(path);
  }

  private freeze(path: string): void {
    const held = this.opened.get(path);
    if (held !== undefined) held.index.isFrozen = this.builds.has(path);
  }

  private load(path: string): OpenIndex {
    this.settle(path);
    const { facts, backing } = openBacking(this.env, path);
    return this.register(path, facts, backing);
  }

  private register(path: string, facts: IndexFacts, backing: Backing): OpenIndex {
    const index = new OpenIndex(this.env, path, facts, backing, (lost) => this.forget(lost.path));
    this.opened.set(path, { index, usedAt: ++this.clock });
    this.freeze(path);
    return index;
  }

  /** Makes room for the index just opened, closing the least recently used. */
  private closeIdle(newest: OpenIndex): void {
    const idle = [...this.opened.values()].filter(
      ({ index }) => index !== newest && !index.backing.isEmulated && index.readsUnderWay === 0,
    );
    idle.sort((a, b) => b.usedAt - a.usedAt);
    let bytes = 0;
    idle.forEach(({ index }, newer) => {
      bytes += index.backing.memoryBytes;
      const isOver = newer + 1 >= this.bounds.openIndices || bytes > this.bounds.idleBufferBytes;
      // A failure here is not this caller's. The index's own next use recovers it.
      if (isOver) bestEffort(() => this.close(index.path));
    });
  }

  private close(path: string): void {
    const { backing } = this.opened.get(path)!.index;
    try {
      // Files that are no longer the index's own must not be written to.
      if (backing.verifyFiles()) this.env.meter.uncounted(() => backing.writeOut());
    } finally {
      this.forget(path);
    }
  }

  private forget(path: string): void {
    const held = this.opened.get(path);
    if (held === undefined) return;
    this.opened.delete(path);
    held.index.release();
    this.released(path);
  }

  private released(path: string): void {
    if (!this.holds(path)) this.options.onRelease?.(path);
  }
}
