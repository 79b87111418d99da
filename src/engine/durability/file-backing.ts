import { dirname } from 'node:path';
import { type Change, ChangeSet } from '../assembly/change.js';
import { CommitEncoder } from '../assembly/commit-state.js';
import type { IndexFacts } from '../assembly/facts.js';
import { type Environment, Storage } from '../assembly/storage.js';
import { Structure } from '../assembly/structure.js';
import type { Durability } from '../core/configuration.js';
import { Timer } from '../core/counters.js';
import type { File, FileInfo } from '../core/files.js';
import { atOnce } from '../core/steps.js';
import { NO_BUFFER } from '../parameters/common-parameters.js';
import type { RedoLog } from '../store/node-store.js';
import type { Backing } from './backing.js';
import { bestEffort, foreignFile } from './errors.js';
import { signatureOf } from './file-format.js';
import { headerPath, journalPath, logPath } from './file-names.js';
import { type Header, writeHeader } from './header.js';
import { Journal } from './journal.js';
import { PageFile } from './page-file.js';
import { type Recovery, recover } from './recovery.js';

/** After a checkpoint each page is journalled at its first write. This many changes share that cost. */
const CHANGES_PER_PAGE = 32;
/** Bounds the time that recovery takes, unless the checkpoint itself is large. */
const MOST_CHANGES = 2 ** 17;
/**
 * A checkpoint writes every buffered page, so a large one must be followed by many changes before the
 * next: one change for each `usual` bytes that it wrote. MOST_CHANGES caps that number, but never
 * below one change for each `most` bytes.
 */
const CHECKPOINT_BYTES_PER_CHANGE = { usual: 64, most: 256 };

export interface FileEnvironment extends Environment {
  /** The fewest changes between two routine checkpoints. */
  checkpointInterval: number;
}

/**
 * An index in a file. On disk it is clean (the header describes the page file), dirty with a
 * journal (recoverable), or dirty without one (durability `off`).
 */
export class FileBacking implements Backing {
  readonly structure: Structure;
  readonly isEmulated = false;
  readonly refusal = null;
  private readonly pages: PageFile;
  private readonly log: RedoLog | null;
  private readonly encoder = new CommitEncoder();
  private headerInfo: FileInfo | null = null;
  private headerIsSynced = false;
  private dirty: boolean;
  private epoch: number;
  private logIsStarted = false;
  /** Once a change was synced, later ones must not put it at risk, whatever their own level. */
  private syncs = false;
  private changesUntilCheckpoint = 0;
  /** The tree's `stateVersion` at the checkpoint. */
  private treeStateVersion: number | undefined;
  /** A recovery that the disk had no room for. Its result is in memory, and can be read. */
  private unsaved: Recovery | null = null;

  /** Opens the index that `header` describes or, given only its facts, starts a build. */
  constructor(
    private readonly env: FileEnvironment,
    private path: string,
    private readonly lock: File,
    private readonly facts: IndexFacts,
    header: Header | null,
  ) {
    this.pages = new PageFile(env.files, path, lock, facts.definition, env.meter);
    this.epoch = header?.epoch ?? 0;
    this.dirty = header === null;
    try {
      if (header?.dirty) this.unsaved = atOnce(recover(env, path, header, this.pages));
      else if (header) this.requireWholeFile(header);
      const { medium, state } = this.unsaved ?? { medium: this.pages, state: header?.state };
      const storage = new Storage(env, logPath(path), facts, medium);
      this.structure = new Structure(storage, facts, env.meter, state ?? null);
      this.log = storage.store.log;
      if (this.unsaved?.isSaved) this.unsaved = null;
      if (header === null) this.startLog();
      this.headerInfo = env.files.info(headerPath(path));
    } catch (error) {
      bestEffort(() => this.pages.close());
      throw error;
    }
  }

  get memoryBytes(): number {
    const { settings, page_size } = this.facts.definition.config;
    const indexBytes = (this.structure.allocator.highestPage + 1) * page_size;
    const cached =
      settings.buf_type === NO_BUFFER ? 0 : Math.min(Number(settings.buf_size), indexBytes);
    return cached + this.structure.storage.store.gauges().cur_buffer_size;
  }

  get hasFailed(): boolean {
    return this.unsaved === null && this.pages.writeIsUnfinished;
  }

  verifyFiles(): boolean {
    const { files } = this.env;
    const { journal } = this.pages;
    // All that a lost or cut journal held is still in memory, so the next change can start another.
    if (journal !== null && (files.info(journalPath(this.path))?.size ?? 0) < journal.length) {
      this.changesUntilCheckpoint = 0;
    }
    const header = files.info(headerPath(this.path));
    return (
      this.pages.verifyFiles() &&
      header?.identity === this.headerInfo?.identity &&
      header?.modifiedAt === this.headerInfo?.modifiedAt &&
      header?.size === this.headerInfo?.size
    );
  }

  reservedBytes(): number {
    const { journal } = this.pages;
    if (journal === null) return 0;
    return Math.max(0, (this.env.files.info(journalPath(this.path))?.size ?? 0) - journal.length);
  }

  requireRoom(): void {
    const { unsaved } = this;
    if (unsaved === null) return;
    this.env.meter.aside(Timer.recovery_log, () => unsaved.save());
    this.unsaved = null;
    this.headerInfo = this.env.files.info(headerPath(this.path));
  }

  prepare(durability: Durability): void {
    const { journal } = this.pages;
    const isReady =
      durability === 'off'
        ? this.dirty && journal === null
        : journal !== null &&
          this.changesUntilCheckpoint > 0 &&
          (journal.sync || durability === 'process');
    if (!isReady || this.log?.needsCheckpoint) this.aside(() => this.protect(durability));
  }

  commit(change: Change | ChangeSet, durability: Durability): void {
    const { meter } = this.env;
    const { journal } = this.pages;
    const { allocator, nodes, inventory, tree } = this.structure;
    const logLacksState = journal !== null && tree.stateVersion !== this.treeStateVersion;
    if (this.log !== null && (this.log.needsCheckpoint || logLacksState)) {
      this.aside(() => this.commitByCheckpoint());
    } else if (journal !== null) {
      const sync = durability === 'sync';
      meter.start(Timer.journal);
      try {
        if (this.log === null) journal.commit(change, sync);
        else this.log.commit(this.encoder.encode(inventory, nodes, allocator), sync);
      } finally {
        meter.stop(Timer.journal);
      }
      this.changesUntilCheckpoint -= change instanceof ChangeSet ? change.count : 1;
    }
    allocator.released.length = 0;
  }

  saveState(durability: Durability): void {
    this.aside(() => this.protect(durability));
  }

  prepareFlush(durability: Durability): void {
    if (this.dirty) this.prepare(durability);
    else this.aside(() => this.startLog());
  }

  finishFlush(durability: Durability): void {
    if (durability === 'sync') this.syncs = true;
    this.aside(() => {
      if (this.structure.storage.isWrittenOut) {
        this.markClean();
        this.pause();
      } else {
        if (this.log?.needsCheckpoint) this.commitByCheckpoint();
        this.saveHeader(true);
      }
    });
  }

  pause(): void {
    this.structure.allocator.released.length = 0;
    this.settleLog();
  }

  seal(durability: Durability): void {
    this.syncs = durability === 'sync';
    this.aside(() => {
      this.pause();
      if (this.syncs) this.env.files.syncDirectory(dirname(this.path));
      if (this.structure.storage.isWrittenOut) return this.markClean();
      if (durability !== 'off') this.checkpoint();
      this.saveHeader(true);
    });
  }

  movedTo(path: string): void {
    this.path = this.pages.path = path;
    this.log?.movedTo(logPath(path));
  }

  wear(): null {
    return null;
  }

  writeOut(): void {
    if (!this.dirty) return;
    this.structure.storage.writeOut();
    this.markClean();
    // The log is void now, and need not take up room.
    bestEffort(() => this.log?.restart());
  }

  release(): void {
    bestEffort(() => this.log?.close());
    bestEffort(() => this.pages.close());
    bestEffort(() => this.lock.close());
  }

  private aside(work: () => void): void {
    this.env.meter.aside(Timer.journal, work);
  }

  private requireWholeFile({ state }: Header): void {
    if (this.pages.length <= state.highestPage) throw this.pages.lacking(state.highestPage + 1);
  }

  /** The log of a clean index is void. It is replaced only when something is to be added. */
  private startLog(): void {
    if (this.logIsStarted) return;
    this.log?.restart();
    this.logIsStarted = true;
  }

  /** Makes the files ready for changes at this level. */
  private protect(durability: Durability): void {
    if (durability === 'sync') this.syncs = true;
    this.startLog();
    if (!this.dirty) this.epoch++;
    if (durability === 'off') this.removeJournal();
    else this.checkpoint();
    this.settleLog();
    // The journal comes first: a dirty header without one means that the index is lost.
    if (!this.dirty || (this.syncs && !this.headerIsSynced)) this.saveHeader(true);
    if (durability === 'off') this.syncs = false;
  }

  private checkpoint(): void {
    const { files, checkpointInterval } = this.env;
    const { storage, tree, allocator } = this.structure;
    const path = journalPath(this.path);
    if (this.pages.journal === null && signatureOf(files, path) === 'foreign') {
      throw foreignFile(path);
    }
    if (this.syncs) this.pages.sync();
    const checkpoint = {
      identity: this.facts.identity,
      epoch: this.epoch,
      itemLength: tree.itemLength,
      filePages: this.pages.length,
      log: this.log?.position(this.syncs) ?? null,
      state: this.structure.state(),
    };
    const unwritten = storage.forEachUnwritten.bind(storage);
    const pages = { size: storage.pageSize, salt: storage.salt, unwritten };
    // The checkpoint names a log file, which must not vanish in a power cut.
    if (this.syncs && this.log !== null) files.syncDirectory(dirname(path));
    const journal = Journal.begin(files, path, checkpoint, pages, this.syncs);
    this.pages.useJournal(journal);
    this.treeStateVersion = tree.stateVersion;
    allocator.released.length = 0;
    this.changesUntilCheckpoint = Math.max(
      checkpointInterval,
      Math.min(MOST_CHANGES, CHANGES_PER_PAGE * this.pages.length),
      Math.min(MOST_CHANGES, journal.checkpointBytes / CHECKPOINT_BYTES_PER_CHANGE.usual),
      journal.checkpointBytes / CHECKPOINT_BYTES_PER_CHANGE.most,
    );
  }

  /** For what a commit item cannot make safe: a compaction, or a change of the tree's own state. */
  private commitByCheckpoint(): void {
    if (this.pages.journal !== null) this.checkpoint();
    // The request is safe by now, so it must not fail. The next one tries again before it begins.
    bestEffort(() => this.settleLog());
  }

  /** Must follow a checkpoint before the log is compacted again. */
  private settleLog(): void {
    if (!this.log?.needsCheckpoint) return;
    this.log.settle();
    if (this.syncs) this.env.files.syncDirectory(dirname(this.path));
  }

  /**
   * Recovery checks the whole tree, but a clean header is believed. An index of the access method
   * must not be wrong even after a power cut. So it syncs every header, and the disk never has a
   * clean one beside pages that have changed since.
   */
  private get syncsHeader(): boolean {
    return this.syncs || this.facts.definition.accessMethod !== undefined;
  }

  private markClean(): void {
    if (this.syncsHeader) this.pages.sync();
    this.saveHeader(false);
    this.removeJournal();
  }

  private saveHeader(dirty: boolean): void {
    const { files } = this.env;
    const header = { ...this.facts, dirty, epoch: this.epoch, state: this.structure.state() };
    writeHeader(files, this.path, header, this.syncsHeader);
    this.dirty = dirty;
    this.headerIsSynced = this.syncs;
    this.headerInfo = files.info(headerPath(this.path));
  }

  private removeJournal(): void {
    const { files } = this.env;
    const path = journalPath(this.path);
    this.pages.useJournal(null);
    if (signatureOf(files, path) !== 'ours') return;
    files.remove(path);
    if (this.syncs) files.syncDirectory(dirname(path));
  }
}
