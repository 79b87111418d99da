/** The system calls that Node 20 does not offer. */
import koffi from 'koffi';

export const libc = koffi.load('libc.so.6');
const clockGettime = libc.func('int clock_gettime(int, void *)');
const flock = libc.func('int flock(int, int)');
const poll = libc.func('int poll(void *, unsigned long, int)');
const mmap = libc.func('intptr_t mmap(void *, size_t, int, int, int, int64_t)');
const munmap = libc.func('int munmap(uintptr_t, size_t)');
const madvise = libc.func('int madvise(uintptr_t, size_t, int)');
const fcntl = libc.func('int fcntl(int, int, long)');
const send = libc.func('long send(int, const void *, size_t, int)');

/** Lets another thread that is ready run on this core. */
export const yieldCore: () => void = libc.func('int sched_yield()');

const CLOCK_THREAD_CPUTIME_ID = 3;
const LOCK_EX = 2;
const LOCK_NB = 4;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const MAP_FAILED = -1;
const MADV_POPULATE_WRITE = 23;
const F_SETSIG = 10;
const F_SETLEASE = 1024;
const F_WRLCK = 1;
const F_UNLCK = 2;
const SIGURG = 23;
const POLLRDHUP = 0x2000;
const MSG_DONTWAIT = 0x40;
const MSG_NOSIGNAL = 0x4000;

const timespec = new BigInt64Array(2);
/** The descriptor, then the events asked for and those found, 16 bits each. */
const pollFd = new Int32Array(2);
const pollEvents = new Int16Array(pollFd.buffer, 4);

/** CPU time used by the calling thread, in milliseconds. */
export function threadCpuTime(): number {
  clockGettime(CLOCK_THREAD_CPUTIME_ID, timespec);
  return Number(timespec[0]) * 1e3 + Number(timespec[1]) / 1e6;
}

/** Takes the exclusive lock that lasts until `fd` is closed; false if someone holds it. */
export function tryLock(fd: number): boolean {
  return flock(fd, LOCK_EX | LOCK_NB) === 0;
}

/**
 * Takes the lease that makes others wait before they open or cut the file. False if it is open
 * elsewhere, or is not ours.
 */
export function tryLease(fd: number): boolean {
  // The holder is signalled when someone waits. SIGIO would end the process; SIGURG is ignored.
  return fcntl(fd, F_SETSIG, SIGURG) === 0 && fcntl(fd, F_SETLEASE, F_WRLCK) === 0;
}

export function endLease(fd: number): void {
  fcntl(fd, F_SETLEASE, F_UNLCK);
}

/** Part of a file in memory. Touching `bytes` after `release` would end the process. */
export interface Mapping {
  readonly bytes: ArrayBuffer;
  readonly address: bigint;
  release(): void;
}

/** Null if the system refuses. The mapping outlasts `fd`. */
export function mapFile(fd: number, offset: number, length: number): Mapping | null {
  const address = BigInt(mmap(null, length, PROT_READ_WRITE, MAP_SHARED, fd, offset));
  if (address === BigInt(MAP_FAILED)) return null;
  return { bytes: koffi.view(address, length), address, release: () => unmap(address, length) };
}

export function unmap(address: bigint, length: number): void {
  munmap(address, length);
}

/** Makes every page writable now. False where a store would raise SIGBUS, and before Linux 5.14. */
export function prepareStores({ address, bytes }: Mapping): boolean {
  return madvise(address, bytes.byteLength, MADV_POPULATE_WRITE) === 0;
}

/** Whether the other end has closed a socket, even if bytes that it sent are still unread. */
export function hasHungUp(fd: number): boolean {
  pollFd[0] = fd;
  pollEvents[0] = POLLRDHUP;
  return poll(pollFd, 1, 0) > 0;
}

/** Writes as much as a socket takes without waiting, and returns how much that was. */
export function trySend(fd: number, bytes: Uint8Array): number {
  return Math.max(0, send(fd, bytes, bytes.length, MSG_DONTWAIT | MSG_NOSIGNAL));
}
