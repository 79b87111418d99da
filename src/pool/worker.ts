import { listen } from '../protocol/link.js';
import { Service } from '../service/service.js';
import type { Assignment, PoolMessage, WorkerMessage } from './messages.js';

/** Serves backends on the worker's own socket until the pool says stop. */
export async function serve({ socketPath, port }: Assignment): Promise<void> {
  const tell = (message: WorkerMessage): void => port.postMessage(message);
  const claims: ((owner: number | null) => void)[] = [];
  const service = new Service({
    claim: (path) =>
      new Promise((resolve) => {
        claims.push(resolve);
        tell({ kind: 'claim', path });
      }),
    release: (path) => tell({ kind: 'release', path }),
  });

  const stopListening = await listen(socketPath, (call) => service.handle(call));
  await new Promise<void>((stop) => {
    port.on('message', (message: PoolMessage) => {
      if (message.kind === 'stop') stop();
      else claims.shift()!(message.owner);
    });
    tell({ kind: 'ready' });
  });
  stopListening();
  await Promise.all(service.builds.values());
  service.catalogue.closeAll();
}
