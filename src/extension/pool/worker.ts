import { listen } from '../protocol/link.js';
import { Service } from '../service/service.js';
import type { Assignment, PoolMessage, Question, WorkerMessage } from './messages.js';

/** Serves backends on the worker's own socket until the pool says stop. */
export async function serve({ socketPath, lane, port }: Assignment): Promise<void> {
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
    place: (wanted) => ask({ kind: 'place', lane: wanted }),
  });

  const stopListening = await listen(socketPath, (call) => service.handle(call));
  await new Promise<void>((stop) => {
    port.on('message', (message: PoolMessage) => {
      if (message.kind === 'stop') return stop();
      unanswered.get(message.id)!(message.worker);
      unanswered.delete(message.id);
    });
    tell({ kind: 'ready' });
  });
  // A call that outlasted the closing could open its index again, and leave it dirty.
  await stopListening();
  service.catalogue.closeAll();
}
