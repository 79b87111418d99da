import { type Change, ChangeSet } from '../assembly/change.js';
import type { IndexFacts } from '../assembly/facts.js';
import { type Environment, Storage } from '../assembly/storage.js';
import { Structure } from '../assembly/structure.js';
import type { Durability, FlashConfig } from '../core/configuration.js';
import { Timer } from '../core/counters.js';
import { limitExceeded } from '../core/errors.js';
import type { File } from '../core/files.js';
import type { Steps } from '../core/steps.js';
import { FlashExhaustedError } from '../device/flash/exhausted.js';
import { type FlashMedium, createFlashMedium } from '../device/flash/flash-medium.js';
import { LogRegion } from '../device/flash/log-region.js';
import type { Backing } from './backing.js';
import { bestEffort } from './errors.js';
import { headerPath, logPath } from './file-names.js';
import { writeHeader } from './header.js';
import { OverlayMedium } from './overlay-medium.js';

/** The memory of a worker's emulated devices, which cannot be closed to free it. */
export class FlashBudget {
  used = 0;

  constructor(private readonly limit: number) {}

  requireRoom(): void {
    if (this.used <= this.limit) return;
    throw limitExceeded('the emulated flash devices of this worker take too much memory', {
      detail: `They take ${this.used} bytes, and the limit is ${this.limit}.`,
      hint: 'Drop emulated indices with FT_DropIndex, or use nand_device_type 4.',
    });
  }
}

export interface FlashEnvironment extends Environment {
  flashBudget: FlashBudget;
}

/**
 * An index on emulated flash. It ends with its worker, so nothing is journalled, and its page file
 * is an empty one that only carries the lock.
 */
export class FlashBacking implements Backing {
  readonly structure: Structure;
  readonly isEmulated = true;
  readonly hasFailed = false;
  memoryBytes = 0;
  private readonly device: FlashMedium;
  private readonly overlay: OverlayMedium;
  private readonly logRegion: LogRegion;

  constructor(
    private readonly env: FlashEnvironment,
    private path: string,
    private readonly lock: File,
    private readonly facts: IndexFacts,
    flash: FlashConfig,
    scratchPath: string,
  ) {
    const { page_size } = facts.definition.config;
    this.device = createFlashMedium(flash, page_size, env.meter, env.files, scratchPath);
    const isExhaustion = (error: unknown): boolean => error instanceof FlashExhaustedError;
    this.overlay = new OverlayMedium(this.device, page_size, isExhaustion);
    this.logRegion = new LogRegion(flash, env.meter);
    try {
      const storage = new Storage(env, logPath(path), facts, this.overlay);
      this.structure = new Structure(storage, facts, env.meter, null);
      const { log } = storage.store;
      if (log !== null) log.region = this.logRegion;
      log?.restart();
    } catch (error) {
      bestEffort(() => this.device.close());
      throw error;
    }
  }

  get refusal(): unknown {
    return this.overlay.refusal;
  }

  age(): Steps {
    return this.device.age(this.facts.definition.config.seed);
  }

  verifyFiles(): boolean {
    const { files } = this.env;
    return (
      files.info(this.path)?.identity === this.lock.info().identity &&
      files.info(headerPath(this.path)) !== null
    );
  }

  reservedBytes(): number {
    return 0;
  }

  requireRoom(): void {
    this.env.flashBudget.requireRoom();
    if (this.overlay.refusal !== null) this.overlay.drain();
  }

  prepare(): void {}

  commit(change: Change | ChangeSet): void {
    if (this.overlay.refusal !== null) this.env.meter.uncounted(() => this.undo(change));
    this.logRegion.commit();
    this.pause();
  }

  saveState(): void {}

  prepareFlush(): void {}

  finishFlush(): void {
    this.logRegion.commit();
    this.pause();
  }

  pause(): void {
    const { log } = this.structure.storage.store;
    this.account(this.device.memoryBytes());
    this.structure.allocator.released.length = 0;
    if (log?.needsCheckpoint) this.env.meter.aside(Timer.journal, () => log.settle());
  }

  seal(durability: Durability): void {
    this.logRegion.commit();
    const header = { ...this.facts, dirty: true, epoch: 0, state: this.structure.state() };
    writeHeader(this.env.files, this.path, header, durability === 'sync');
  }

  movedTo(path: string): void {
    this.path = path;
    this.structure.storage.store.log?.movedTo(logPath(path));
  }

  wear(): ArrayLike<number> {
    return this.device.eraseCounts;
  }

  writeOut(): void {}

  release(): void {
    this.account(0);
    bestEffort(() => this.structure.storage.store.log?.close());
    bestEffort(() => this.device.close());
    bestEffort(() => this.lock.close());
  }

  private undo(change: Change | ChangeSet): void {
    const { structure } = this;
    if (change instanceof ChangeSet) {
      structure.applyAll(new ChangeSet(change.added, change.removed, structure.tree.itemLength));
    } else {
      const { oldKey, oldItem, newKey, newItem } = change;
      structure.apply({ oldKey: newKey, oldItem: newItem, newKey: oldKey, newItem: oldItem });
    }
  }

  private account(memoryBytes: number): void {
    this.env.flashBudget.used += memoryBytes - this.memoryBytes;
    this.memoryBytes = memoryBytes;
  }
}
