/** A learned index: points lie in Z-order, and a piecewise linear model finds their pages. */
import { decimal, defineTree } from '../../../plugin/index.js';
import { ZM_LEAF, ZmIndex } from './zm-index.js';

export default defineTree({
  name: 'zm',
  version: 1,
  paper: 'After Wang, Fu, Xu and Lu, "Learned index for spatial queries", MDM 2019',
  parameters: {
    model_error: {
      kind: decimal(0, 32),
      default: 0.5,
      meaning: 'The most pages by which the model may miss. Less makes the model larger.',
    },
    retrain_overflow: {
      kind: decimal(0, 90),
      default: 5,
      meaning: 'A part is retrained once this percentage of its points has gone to overflow pages.',
    },
    retrain_fill: {
      kind: decimal(10, 100),
      default: 80,
      meaning: 'The percentage of each page that retraining fills.',
    },
  },
  pointsOnly: true,
  packsInBulk: true,
  leaf: ZM_LEAF,
  inner: { width: 0 },
  create: (parts) => new ZmIndex(parts, parts.parameters),
});
