/** A file system in memory that can fail, crash and lose power. */
import { dirname } from 'node:path';
import {
  type File,
  FileError,
  type FileInfo,
  type Files,
  type OpenMode,
} from '../engine/core/files.js';
import type { Random } from '../engine/core/random.js';

export type DiskStep = 'create' | 'write' | 'truncate' | 'sync' | 'rename' | 'remove' | 'read';
/** A write that fails is half done; one that finds the disk full does nothing. */
type Mishap = 'fail' | 'full';

const APPEND_AHEAD_BYTES = 100;

class Content {
  bytes = new Uint8Array(0);
  size = 0;

  resize(size: number): void {
    if (size > this.bytes.length) {
      const larger = new Uint8Array(2 * size);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    if (size < this.size) this.bytes.fill(0, size, this.size);
    this.size = size;
  }

  write(bytes: Uint8Array, position: number): void {
    if (position + bytes.length > this.size) this.resize(position + bytes.length);
    this.bytes.set(bytes, position);
  }

  copy(): Content {
    const copy = new Content();
    copy.write(this.bytes.subarray(0, this.size), 0);
    return copy;
  }
}

let inodeCount = 0;

class Inode {
  readonly identity = String(++inodeCount);
  readonly synced = new Content();
  unsynced: ((content: Content) => void)[] = [];
  modifiedAt = 0;
  lockHolder: object | null = null;

  constructor(readonly content = new Content()) {}

  info(): FileInfo {
    return {
      size: this.content.size,
      identity: this.identity,
      isRegular: true,
      modifiedAt: this.modifiedAt,
    };
  }
}

type Names = Map<string, Inode>;

export class MemoryFiles implements Files {
  /** Asked before every step. `tear` gives the disk as a crash amid the step would leave it. */
  mishap: (step: DiskStep, tear: () => MemoryFiles) => Mishap | null = () => null;
  /** Steps that changed something. */
  changes = 0;
  openFiles = 0;
  private readonly names: Names = new Map();
  private readonly syncedNames: Names = new Map();
  private unsyncedNames: { directory: string; apply(names: Names): void }[] = [];

  /** `afterPowerCut` needs `tracksSyncs`, which is costly: it keeps each step until the next sync. */
  constructor(private readonly tracksSyncs = false) {}

  /** The disk as the next process finds it after this one is killed. */
  afterKill(): MemoryFiles {
    return this.successor([...this.names].map(([name, inode]) => [name, inode.content.copy()]));
  }

  /** As `afterKill`, but each step that was not synced survives only with this probability. */
  afterPowerCut(random: Random, survival: number): MemoryFiles {
    const names = new Map(this.syncedNames);
    for (const step of this.unsyncedNames) if (random.next() < survival) step.apply(names);
    return this.successor(
      [...names].map(([name, inode]) => {
        const content = inode.synced.copy();
        for (const step of inode.unsynced) if (random.next() < survival) step(content);
        return [name, content];
      }),
    );
  }

  paths(): string[] {
    return [...this.names.keys()].sort();
  }

  get(path: string): Buffer {
    const { bytes, size } = this.inodeAt(path).content;
    return Buffer.from(bytes.subarray(0, size));
  }

  /** Overwrites a file in place, or creates it. */
  put(path: string, bytes: Uint8Array | string): void {
    if (!this.names.has(path)) this.names.set(path, new Inode());
    const { content } = this.inodeAt(path);
    this.inodeAt(path).modifiedAt++;
    content.resize(0);
    content.write(Buffer.from(bytes), 0);
  }

  open(path: string, mode: OpenMode): File {
    if (mode === 'create') {
      if (this.names.has(path)) throw failure('open file', path, 'EEXIST');
      const created = new Inode();
      this.changeNames('create', path, (names) => names.set(path, created));
    }
    const inode = this.inodeAt(path);
    const change = (step: (content: Content) => void): void => {
      if (mode === 'read') throw failure('write file', path, 'EBADF');
      step(inode.content);
      inode.modifiedAt++;
      if (this.tracksSyncs) inode.unsynced.push(step);
    };
    let isOpen = true;
    this.openFiles++;
    const file: File = {
      read: (into, length, position) => {
        this.begin('read', path);
        const { bytes, size } = inode.content;
        const found = bytes.subarray(
          position,
          Math.max(position, Math.min(size, position + length)),
        );
        into.set(found);
        return found.length;
      },
      write: (bytes, length, position) => {
        const write = (count: number): void => {
          const part = bytes.subarray(0, count);
          const kept = this.tracksSyncs ? Uint8Array.from(part) : part;
          change((content) => content.write(kept, position));
        };
        this.begin('write', path, () => write(length >> 1));
        write(length);
      },
      append: (bytes, end) => {
        // Zeros run ahead of the content, as they do in a real file that is mapped.
        const room = end + bytes.length + APPEND_AHEAD_BYTES;
        change((content) => content.resize(Math.max(content.size, room)));
        file.write(bytes, bytes.length, end);
      },
      truncate: (size) => {
        this.begin('truncate', path);
        change((content) => content.resize(size));
      },
      sync: () => {
        this.begin('sync', path);
        for (const step of inode.unsynced.splice(0)) step(inode.synced);
      },
      info: () => inode.info(),
      tryLock: () => (inode.lockHolder ??= file) === file,
      close: () => {
        if (!isOpen) throw new Error(`"${path}" was closed twice`);
        isOpen = false;
        this.openFiles--;
        if (inode.lockHolder === file) inode.lockHolder = null;
      },
    };
    return file;
  }

  /** A path without a dot that ends in "dir" is a directory. */
  info(path: string): FileInfo | null {
    if (/^[^.]*dir$/.test(path))
      return { size: 0, identity: path, isRegular: false, modifiedAt: 0 };
    return this.names.get(path)?.info() ?? null;
  }

  rename(from: string, to: string): void {
    const inode = this.inodeAt(from);
    this.changeNames('rename', to, (names) => {
      if (names.get(from) === inode) names.delete(from);
      names.set(to, inode);
    });
  }

  remove(path: string): void {
    if (this.names.has(path)) this.changeNames('remove', path, (names) => names.delete(path));
  }

  list(directory: string): string[] {
    const inside = this.paths().filter((path) => dirname(path) === directory);
    return inside.map((path) => path.slice(directory.length + 1));
  }

  syncDirectory(directory: string): void {
    this.begin('sync', directory);
    for (const step of this.unsyncedNames) {
      if (step.directory === directory) step.apply(this.syncedNames);
    }
    this.unsyncedNames = this.unsyncedNames.filter((step) => step.directory !== directory);
  }

  private successor(contents: [string, Content][]): MemoryFiles {
    const files = new MemoryFiles(this.tracksSyncs);
    for (const [name, content] of contents) {
      const inode = new Inode(content);
      if (this.tracksSyncs) inode.synced.write(content.bytes.subarray(0, content.size), 0);
      files.names.set(name, inode);
      files.syncedNames.set(name, inode);
    }
    return files;
  }

  private inodeAt(path: string): Inode {
    const inode = this.names.get(path);
    if (!inode) throw failure('open file', path, 'ENOENT');
    return inode;
  }

  private changeNames(step: DiskStep, path: string, apply: (names: Names) => void): void {
    this.begin(step, path);
    apply(this.names);
    if (this.tracksSyncs) this.unsyncedNames.push({ directory: dirname(path), apply });
  }

  private begin(step: DiskStep, path: string, doHalf?: () => void): void {
    if (step !== 'read') this.changes++;
    const mishap = this.mishap(step, () => {
      doHalf?.();
      return this.afterKill();
    });
    if (mishap === null) return;
    if (mishap !== 'full') doHalf?.();
    throw failure(step, path, mishap === 'full' ? 'ENOSPC' : 'EIO');
  }
}

function failure(action: string, path: string, code: string): FileError {
  return new FileError(action, path, { code, message: code });
}
