/**
 * A flushing policy: which nodes FAST or eFIND writes when its buffer is full. This one writes the
 * unit with the most changes for each page written, and spares internal nodes, which change again.
 */
import { decimal, defineFlushing } from 'pg-festival/plugin';

export default defineFlushing({
  name: 'densest',
  version: 1,
  paper: 'Unpublished.',
  dimensions: [2, 3, 4],
  parameters: {
    inner_weight: {
      kind: decimal(0, 1),
      default: 0.5,
      meaning: "What a change to an internal node counts for, beside a leaf's 1.",
    },
  },
  create({ parameters }) {
    return {
      // A unit is a few nodes that are written together. That with the highest score goes first.
      // To compare units with each other, write `choose(units)` in place of `score`.
      score({ nodes }) {
        let changes = 0;
        for (const node of nodes) {
          changes += node.changes * (node.height === 0 ? 1 : parameters.inner_weight);
        }
        return changes / nodes.length;
      },
    };
  },
});
