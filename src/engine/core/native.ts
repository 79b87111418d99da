/** The system calls that Node 20 does not offer. */
import koffi from 'koffi';

const libc = koffi.load('libc.so.6');
const clockGettime = libc.func('int clock_gettime(int, void *)');
const flock = libc.func('int flock(int, int)');
const poll = libc.func('int poll(void *, unsigned long, int)');
const recv = libc.func('long recv(int, void *, size_t, int)');
const send = libc.func('long send(int, const void *, size_t, int)');

/** Lets another thread that is ready run on this core. */
export const yieldCore: () => void = libc.func('int sched_yield()');

const CLOCK_THREAD_CPUTIME_ID = 3;
const LOCK_EX = 2;
const LOCK_NB = 4;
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

/** Reads what a socket holds without waiting: the number of bytes, 0 at its end, else −1. */
export function tryReceive(fd: number, into: Uint8Array): number {
  return recv(fd, into, into.length, MSG_DONTWAIT);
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
