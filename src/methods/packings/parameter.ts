/** The parameter `packing`, as the trees of the R-tree family declare it. */
import type { Parameter } from '../../engine/contracts/method.js';
import { methodOf } from '../../engine/contracts/parts.js';
import hilbert from './hilbert.js';

export const ANY_PACKING: Parameter<string> = {
  kind: methodOf('packing'),
  default: 'str',
  actsOn: 'packing',
  meaning: 'The order in which a bulk build fills the nodes.',
};

export const HILBERT_PACKING: Parameter<string> = {
  kind: methodOf('packing', { suits: (method) => method === hilbert }),
  default: 'hilbert',
  actsOn: 'packing',
  meaning: "A bulk build follows the tree's own curve, as insertions do.",
};
