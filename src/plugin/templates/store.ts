/**
 * A node store: when the nodes that a tree changes are written. This one lets them gather, and then
 * writes a batch in ascending order of page, going on from where the last ended, as a lift does.
 */
import { decimal, defineStore, size } from 'pg-festival/plugin';

export default defineStore({
  name: 'lift',
  version: 1,
  paper: 'Unpublished.',
  parameters: {
    held_size: { kind: size(0, 2 ** 30), default: 2 ** 19, meaning: 'The bytes of nodes held.' },
    batch_share: { kind: decimal(0, 1), default: 0.25, meaning: 'The share written at a time.' },
  },
  // The engine keeps the changed nodes in `buffered`, and recovers them after a crash.
  create({ parameters, pageSize, buffered }) {
    let lastPage = -1;
    return {
      // Called after each change to a node. Return the nodes to write now, or none.
      changed() {
        if (buffered.size * pageSize <= parameters.held_size) return [];
        const nodes = [...buffered.values()].sort((a, b) => a.page - b.page);
        const ahead = nodes.filter((node) => node.page > lastPage);
        const count = Math.max(1, Math.floor(parameters.batch_share * nodes.length));
        const batch = (ahead.length > 0 ? ahead : nodes).slice(0, count);
        lastPage = batch[batch.length - 1].page;
        return batch;
      },
    };
  },
});
