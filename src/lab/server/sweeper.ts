/** Sees to it that a private server and its temporary directory never outlive this process. */
import { spawn, spawnSync } from 'node:child_process';

// Waits for the end of its input. The process id is trusted only while it names our executable.
const SCRIPT = `
read -r _
pid=$(head -n 1 "$2/postmaster.pid")
running() { grep -qaF "$1/" "/proc/$pid/cmdline"; }
for signal in $3 QUIT KILL; do
  running "$1" && kill -s $signal "$pid"
  for _ in $(seq 600); do running "$1" || break 2; sleep 0.05; done
done
rm -rf "$1"`;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const pending = new Set<() => void>();

function sweepAll(): void {
  for (const sweep of pending) sweep();
}

function onSignal(signal: NodeJS.Signals): void {
  // A program that handles the signal itself may still need its server.
  if (process.listenerCount(signal) > 1) return;
  sweepAll();
  process.kill(process.pid, signal);
}

function listen(method: 'on' | 'off'): void {
  process[method]('exit', sweepAll);
  for (const signal of SIGNALS) process[method](signal, onSignal);
}

/**
 * Returns the function that ends the server with `signal` and removes `directory`. It also runs on
 * exit and on fatal signals; after `kill -9`, a watching shell does the same.
 */
export function sweepLater(
  directory: string,
  dataDirectory: string,
  signal: 'INT' | 'QUIT',
): () => void {
  const args = ['-c', SCRIPT, 'pg-festival-sweeper', directory, dataDirectory, signal];
  const watcher = spawn('sh', args, {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watcher.unref();

  const sweep = (): void => {
    if (!pending.delete(sweep)) return;
    spawnSync('sh', args, { stdio: 'ignore' });
    watcher.kill();
    if (pending.size === 0) listen('off');
  };
  if (pending.size === 0) listen('on');
  pending.add(sweep);
  return sweep;
}
