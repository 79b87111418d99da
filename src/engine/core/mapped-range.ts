/**
 * A range of a file, mapped into memory. What is stored there outlasts the process just as if it
 * had been written, and needs no system call.
 *
 * A store that the system cannot honour ends the process with SIGBUS. So a range opens only if:
 * - its bytes have been written and made writable, by calls that can report a full disk;
 * - the file system overwrites in place, and so needs no more room for them later;
 * - we hold the file's lease, which makes anyone who would open or cut it wait for us.
 */
import fs from 'node:fs';
import { performance } from 'node:perf_hooks';
import { getEnvironmentData, setEnvironmentData, threadId } from 'node:worker_threads';
import { type Mapping, endLease, mapFile, prepareStores, tryLease, unmap } from './native.js';

/** A multiple of every size that a page of memory has. */
const ALIGNMENT = 2 ** 16;
const RANGE_BYTES = 2 * ALIGNMENT;
/** How long a range stays open, and so how long others may have to wait. */
export const TERM_MS = 50;
/** The system breaks a lease for which someone has waited a set time, by default 45 s. */
const LEAST_LEASE_SECONDS = 10;
/** ext4 and tmpfs, as statfs names them. */
const OVERWRITE_IN_PLACE = [0xef53, 0x01021994];

/** All threads share a table of the open ranges: in each slot the thread's id + 1, and the address. */
const TABLE = 'pg-festival mapped ranges';
const SLOTS = 64;

const ownRanges = new Set<MappedRange>();
let zeros: Uint8Array | undefined;

function sharedTable(): BigInt64Array | undefined {
  return getEnvironmentData(TABLE) as BigInt64Array | undefined;
}

/**
 * Lets this thread, and the workers that it starts from now on, open ranges. It unmaps those of a
 * worker that dies, since a mapping would keep the lease, and recovery would have to wait.
 */
export function superviseMappings(): void {
  if (sharedTable() !== undefined) return;
  const table = new BigInt64Array(new SharedArrayBuffer(2 * SLOTS * 8));
  setEnvironmentData(TABLE, table);
  process.on('worker', (worker) => {
    const owner = BigInt(worker.threadId + 1);
    worker.once('exit', () => {
      for (let slot = 0; slot < table.length; slot += 2) {
        if (Atomics.load(table, slot) === owner) vacate(table, slot);
      }
    });
  });
}

/** -1 if none is free. */
function takeSlot(table: BigInt64Array): number {
  for (let slot = 0; slot < table.length; slot += 2) {
    if (Atomics.compareExchange(table, slot, 0n, BigInt(threadId + 1)) === 0n) return slot;
  }
  return -1;
}

function vacate(table: BigInt64Array, slot: number): void {
  const address = Atomics.exchange(table, slot + 1, 0n);
  if (address !== 0n) unmap(address, RANGE_BYTES);
  Atomics.store(table, slot, 0n);
}

export function suitsMapping(fd: number): boolean {
  try {
    return (
      sharedTable() !== undefined &&
      OVERWRITE_IN_PLACE.includes(fs.statfsSync(`/proc/self/fd/${fd}`).type) &&
      Number(fs.readFileSync('/proc/sys/fs/lease-break-time', 'latin1')) >= LEAST_LEASE_SECONDS
    );
  } catch {
    return false;
  }
}

/** For a thread that is about to wait for a lease, which may be its own. */
export function closeOwnRanges(): void {
  for (const range of ownRanges) range.close();
}

/** Writes zeros from `from` to `to`. If they do not all fit, it gives their room back. */
function reserve(fd: number, from: number, to: number): boolean {
  zeros ??= new Uint8Array(RANGE_BYTES);
  try {
    if (fs.writeSync(fd, zeros, 0, to - from, from) === to - from) return true;
    fs.ftruncateSync(fd, from);
  } catch {
    // The caller writes instead, and learns then whether its few bytes fit.
  }
  return false;
}

export class MappedRange {
  private readonly bytes: Uint8Array;
  private readonly timer = setTimeout(() => this.close(), TERM_MS).unref();

  private constructor(
    private readonly start: number,
    mapping: Mapping,
    private closesAt: number,
    private readonly release: () => void,
  ) {
    this.bytes = new Uint8Array(mapping.bytes);
    ownRanges.add(this);
  }

  /** At `end`, where the content of a file that `suitsMapping` ends. Null if it would not be safe. */
  static open(fd: number, end: number): MappedRange | null {
    const table = sharedTable()!;
    const slot = takeSlot(table);
    if (slot < 0) return null;
    const release = (): void => {
      vacate(table, slot);
      endLease(fd);
    };
    const start = end - (end % ALIGNMENT);
    const closesAt = performance.now() + TERM_MS;
    const isReserved = tryLease(fd) && reserve(fd, end, start + RANGE_BYTES);
    const mapping = isReserved ? mapFile(fd, start, RANGE_BYTES) : null;
    if (mapping !== null) {
      Atomics.store(table, slot + 1, mapping.address);
      if (prepareStores(mapping)) return new MappedRange(start, mapping, closesAt, release);
    }
    release();
    return null;
  }

  /** The timer cannot close the range of a thread that is busy, so the clock decides. */
  get isOpen(): boolean {
    return performance.now() < this.closesAt;
  }

  /** False, with nothing stored, if the range has closed or the bytes do not lie in it. */
  store(bytes: Uint8Array, position: number): boolean {
    const at = position - this.start;
    if (at < 0 || at + bytes.length > RANGE_BYTES || !this.isOpen) return false;
    this.bytes.set(bytes, at);
    return true;
  }

  /** Must precede closing the file or cutting it. */
  close(): void {
    if (!ownRanges.delete(this)) return;
    this.closesAt = -Infinity;
    clearTimeout(this.timer);
    this.release();
  }
}
