import type { StoreParts } from '../contracts/node-store.js';
import type { Setup } from '../contracts/parts.js';
import type { IndexConfig } from '../core/configuration.js';
import flushing from '../../methods/flushing/index.js';
import stores from '../../methods/stores/index.js';
import type { NodeStore } from './node-store.js';
import { openStore } from './open-store.js';

export { LOG_MAGIC } from './log/log-format.js';
export { validateStore } from './validate-store.js';

export function storeSetup({ store, page_size }: IndexConfig): Setup {
  const parameters: Record<string, unknown> = { ...store };
  if (store.kind === 'efind') {
    const { readControl, writeControl, readBuffer } = store;
    const controls = [readControl && 'READS', writeControl && 'WRITES'].filter(Boolean);
    parameters.temporal_control_policy = `TEMPORAL CONTROL FOR ${controls.join(' AND ')}`;
    const fifo = readBuffer.policy === '2Q' ? `(${readBuffer.fifoPercent})` : '';
    parameters.read_buffer_policy = readBuffer.policy + fifo;
  }
  const method = flushing.find(({ spelling }) => spelling!.text === parameters.flushing_policy);
  return { parameters, pageSize: page_size, part: () => ({ method, parameters: {} }) } as Setup;
}

export function createStore({
  config,
  ...parts
}: Omit<StoreParts, 'layout' | 'seed'> & { config: IndexConfig }): NodeStore {
  const layout = { pageSize: config.page_size, hilbert: config.tree.kind === 'hilbert' };
  const method = stores.find(({ name }) => name === config.store.kind)!;
  return openStore(method, storeSetup(config), { ...parts, layout, seed: config.seed });
}
