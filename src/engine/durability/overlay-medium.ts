import type { Medium } from '../device/device.js';

interface HeldPage {
  bytes: Uint8Array;
  discarded: boolean;
}

/**
 * Lets work go on over a medium that has no room left: the page that did not fit, and all written
 * after it, stay in memory until `drain` succeeds.
 */
export class OverlayMedium implements Medium {
  readonly transfersRuns: boolean;
  /** Why pages are being held, or null if none is. */
  refusal: unknown = null;
  private readonly held = new Map<number, HeldPage>();

  constructor(
    private readonly base: Medium,
    private readonly pageSize: number,
    /** Whether an error of the base means that it has no room. */
    public absorbs: (error: unknown) => boolean,
  ) {
    this.transfersRuns = base.transfersRuns;
  }

  read(page: number, into: Uint8Array): void {
    if (!this.copyHeld(page, into)) this.base.read(page, into);
  }

  peek(page: number, into: Uint8Array): void {
    if (!this.copyHeld(page, into)) this.base.peek(page, into);
  }

  write(firstPage: number, count: number, bytes: Uint8Array): void {
    if (this.tryBase(firstPage, count, bytes, false)) return;
    for (let i = 0; i < count; i++) {
      const content = bytes.subarray(i * this.pageSize, (i + 1) * this.pageSize);
      this.held.set(firstPage + i, { bytes: new Uint8Array(content), discarded: false });
    }
  }

  discard(page: number, mark: Uint8Array): void {
    if (this.tryBase(page, 1, mark, true)) return;
    this.held.set(page, { bytes: new Uint8Array(mark), discarded: true });
  }

  /** Hands the held pages to the base, or throws its error and keeps those that are left. */
  drain(): void {
    // Discards go first: they make room.
    const pages = [...this.held].sort(([, a], [, b]) => Number(b.discarded) - Number(a.discarded));
    for (const [page, { bytes, discarded }] of pages) {
      this.pass(page, 1, bytes, discarded);
      this.held.delete(page);
    }
    this.refusal = null;
  }

  close(): void {
    this.base.close();
  }

  private copyHeld(page: number, into: Uint8Array): boolean {
    const held = this.refusal === null ? undefined : this.held.get(page);
    if (held) into.set(held.bytes);
    return held !== undefined;
  }

  private tryBase(page: number, count: number, bytes: Uint8Array, discard: boolean): boolean {
    if (this.refusal !== null) return false;
    try {
      this.pass(page, count, bytes, discard);
      return true;
    } catch (error) {
      if (!this.absorbs(error)) throw error;
      this.refusal = error;
      return false;
    }
  }

  private pass(page: number, count: number, bytes: Uint8Array, discard: boolean): void {
    if (discard) this.base.discard(page, bytes);
    else this.base.write(page, count, bytes);
  }
}
