import { dirname } from 'node:path';
import { DamagedPageError } from '../core/errors.js';
import type { File, Files, OpenMode } from '../core/files.js';
import { Limits } from '../core/limits.js';
import type { Medium } from './device.js';
import { openFileMedium } from './file-medium.js';

export interface SplitLayout {
  pageSize: number;
  pagesPerFile: number;
  direct: boolean;
  /** Of the file that holds the pages from `part` × `pagesPerFile` on. Files may be renamed. */
  pathOf(part: number): string;
}

interface OpenPart {
  medium: Medium;
  identity: string | undefined;
  usedAt: number;
}

/**
 * Pages in a row of files. Each but the last is full, if only of holes, so the row ends at the
 * first that is not. Any file beyond that was left by a crash, and holds nothing that is needed.
 */
export class SplitMedium implements Medium {
  readonly transfersRuns = true;
  /** In pages. */
  length = 0;
  /** The files of the row. The first always exists. */
  private parts = 0;
  private readonly opened = new Map<number, OpenPart>();
  /** At first all, since whoever wrote them may not have synced them. */
  private readonly unsynced = new Set<number>();
  private namesAreSynced = false;
  private clock = 0;

  constructor(
    private readonly files: Files,
    private readonly layout: SplitLayout,
  ) {
    const { pageSize, pagesPerFile } = layout;
    while (this.length === this.parts * pagesPerFile) {
      const info = files.info(layout.pathOf(this.parts));
      if (!info?.isRegular) break;
      this.length += Math.min(pagesPerFile, Math.floor(info.size / pageSize));
      this.unsynced.add(this.parts++);
    }
    // Refuses now a direct access that cannot work.
    this.open(0);
  }

  /** The file in which the next page would lie. */
  get endPath(): string {
    return this.layout.pathOf(Math.floor(this.length / this.layout.pagesPerFile));
  }

  read(page: number, into: Uint8Array): void {
    const { pagesPerFile } = this.layout;
    if (page < 0 || page >= this.length) {
      throw new DamagedPageError(page, 'lies beyond the end of the last file');
    }
    const part = Math.floor(page / pagesPerFile);
    try {
      this.open(part).read(page - part * pagesPerFile, into);
    } catch (error) {
      if (!(error instanceof DamagedPageError)) throw error;
      throw new DamagedPageError(page, `lies beyond the end of "${this.layout.pathOf(part)}"`);
    }
  }

  peek(page: number, into: Uint8Array): void {
    this.read(page, into);
  }

  write(firstPage: number, count: number, bytes: Uint8Array): void {
    const { pageSize, pagesPerFile } = this.layout;
    for (let done = 0; done < count;) {
      const page = firstPage + done;
      const part = Math.floor(page / pagesPerFile);
      const first = page - part * pagesPerFile;
      const pages = Math.min(count - done, pagesPerFile - first);
      while (this.parts <= part) this.addPart();
      this.unsynced.add(part);
      this.open(part).write(first, pages, done === 0 ? bytes : bytes.subarray(done * pageSize));
      this.length = Math.max(this.length, page + pages);
      done += pages;
    }
  }

  discard(page: number, mark: Uint8Array): void {
    this.write(page, 1, mark);
  }

  sync(): void {
    for (const part of this.unsynced) {
      this.withPart(part, 'read', (file) => file.sync());
      this.unsynced.delete(part);
    }
    if (!this.namesAreSynced) this.files.syncDirectory(dirname(this.layout.pathOf(0)));
    this.namesAreSynced = true;
  }

  /** Whether the open files still have their names and their pages. The others show when opened. */
  verifyFiles(): boolean {
    const { pageSize, pagesPerFile } = this.layout;
    for (const [part, { identity }] of this.opened) {
      const info = this.files.info(this.layout.pathOf(part));
      const pages = Math.min(pagesPerFile, this.length - part * pagesPerFile);
      if (info === null || info.identity !== identity || info.size < pages * pageSize) return false;
    }
    return true;
  }

  close(): void {
    const failures: unknown[] = [];
    for (const part of this.opened.keys()) {
      try {
        this.closePart(part);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  private addPart(): void {
    const { pageSize, pagesPerFile } = this.layout;
    const fullLength = this.parts * pagesPerFile;
    if (this.length < fullLength) {
      this.unsynced.add(this.parts - 1);
      this.withPart(this.parts - 1, 'update', (file) => file.truncate(pagesPerFile * pageSize));
      this.length = fullLength;
    }
    this.namesAreSynced = false;
    this.files.remove(this.layout.pathOf(this.parts));
    this.withPart(this.parts, 'create', () => {});
    this.unsynced.add(this.parts++);
  }

  private withPart(part: number, mode: OpenMode, use: (file: File) => void): void {
    const file = this.files.open(this.layout.pathOf(part), mode);
    try {
      use(file);
    } finally {
      file.close();
    }
  }

  private open(part: number): Medium {
    let open = this.opened.get(part);
    if (open === undefined) {
      if (this.opened.size >= Limits.openPageFiles) this.closeLeastRecent();
      const { pageSize, direct } = this.layout;
      const path = this.layout.pathOf(part);
      const identity = this.files.info(path)?.identity;
      open = { medium: openFileMedium(this.files, path, pageSize, direct), identity, usedAt: 0 };
      this.opened.set(part, open);
    }
    open.usedAt = ++this.clock;
    return open.medium;
  }

  private closeLeastRecent(): void {
    const [part] = [...this.opened].reduce((a, b) => (a[1].usedAt < b[1].usedAt ? a : b));
    this.closePart(part);
  }

  private closePart(part: number): void {
    const { medium } = this.opened.get(part)!;
    this.opened.delete(part);
    medium.close();
  }
}
