/** A backend sees only that its worker's socket has closed, so it looks for a note beside it. */
import fs from 'node:fs';

/** How long a note stays for the backends to find. */
const NOTE_MS = 10_000;

const removals = new Map<string, NodeJS.Timeout>();

/** A note only makes an error more precise, and is never worth the pool's life. */
function attempt(work: () => void): void {
  try {
    work();
  } catch {
    // Without it, the backend reports a worker that stopped.
  }
}

/** Another worker takes the dead one's number, and may die while this note is still there. */
export function leaveDeathNote(socketPath: string, error: NodeJS.ErrnoException): void {
  const note = `${socketPath}.${error?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'oom' : 'died'}`;
  attempt(() => fs.writeFileSync(note, ''));
  const remove = (): void => attempt(() => fs.rmSync(note));
  clearTimeout(removals.get(note));
  removals.set(note, setTimeout(remove, NOTE_MS));
}
