/** The system calls that Node 20 does not offer. */
import koffi from 'koffi';

const libc = koffi.load('libc.so.6');
const clockGettime = libc.func('int clock_gettime(int, void *)');
const flock = libc.func('int flock(int, int)');

const CLOCK_THREAD_CPUTIME_ID = 3;
const LOCK_EX = 2;
const LOCK_NB = 4;

const timespec = new BigInt64Array(2);

/** CPU time used by the calling thread, in milliseconds. */
export function threadCpuTime(): number {
  clockGettime(CLOCK_THREAD_CPUTIME_ID, timespec);
  return Number(timespec[0]) * 1e3 + Number(timespec[1]) / 1e6;
}

/** Takes the exclusive lock that lasts until `fd` is closed; false if someone holds it. */
export function tryLock(fd: number): boolean {
  return flock(fd, LOCK_EX | LOCK_NB) === 0;
}
