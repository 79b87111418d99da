import { messageOf } from '../../engine/core/errors.js';
import { listen } from '../protocol/listen.js';
import { Pulse } from '../protocol/pulse.js';
import { Service } from '../service/service.js';
import type { Assignment, PoolMessage, Question, WorkerMessage } from './messages.js';
import { BEAT_MS } from './watchdog.js';

/** Serves backends on the worker's own socket until the pool says stop. */
export async function serve(assignment: Assignment): Promise<void> {
  const { socketPath, lane, port } = assignment;
  const pulse = assignment.pulse && new Pulse(assignment.pulse);
  if (pulse) setInterval(() => pulse.beat(), BEAT_MS).unref();
  const tell = (message: WorkerMessage): void => port.postMessage(message);
  const unanswered = new Map<number, (worker: number | null) => void>();
  let asked = 0;
  const ask = (question: Question): Promise<number | null> =>
    new Promise((resolve) => {
      unanswered.set(++asked, resolve);
      tell({ ...question, id: asked });
    });
  const service = new Service(lane, {
    claim: (path) => ask({ kind: 'claim', path }),
    release: (path) => tell({ kind: 'release', path }),
    announce: (name) => tell({ kind: 'announce', name }),
    place: (wanted, path) => ask({ kind: 'place', lane: wanted, path }),
  });

  const discard = async (path: string): Promise<void> => {
    try {
      if (!(await service.discard(path))) tell({ kind: 'misdirected', path });
    } catch (error) {
      console.error(`could not remove the files of "${path}": ${messageOf(error)}`);
    }
  };

  const stopListening = await listen(socketPath, (call) => service.handle(call), pulse);
  await new Promise<void>((stop) => {
    port.on('message', (message: PoolMessage) => {
      if (message.kind === 'stop') return stop();
      if (message.kind === 'retire') return service.isDispensable ? stop() : undefined;
      if (message.kind === 'discard') return void discard(message.path);
      unanswered.get(message.id)!(message.worker);
      unanswered.delete(message.id);
    });
    tell({ kind: 'ready' });
  });
  // A call that outlasted the closing could open its index again, and leave it dirty.
  await stopListening();
  pulse?.beat();
  service.closeAll();
}
