/** The process tree, read from /proc. */
import fs from 'node:fs';

function readProc(pid: number, name: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return ''; // The process has ended.
  }
}

/** The fields after the name in /proc/PID/stat: the state, the parent, and so on. */
function statusOf(pid: number): string[] {
  const stat = readProc(pid, 'stat');
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

export function isAlive(pid: number): boolean {
  return !['', 'Z', 'X'].includes(statusOf(pid)[0]);
}

export function commandLine(pid: number): string {
  return readProc(pid, 'cmdline').replaceAll('\0', ' ');
}

/** A process and all that descend from it, parents first. */
export function family(ancestor: number): number[] {
  const pids = fs.readdirSync('/proc').map(Number).filter(Number.isInteger);
  const parents = pids.map((pid) => Number(statusOf(pid)[1]));
  const members = [ancestor];
  for (const member of members) members.push(...pids.filter((_, i) => parents[i] === member));
  return members;
}

/** Does nothing if the process has already ended. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
