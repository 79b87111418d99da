import { createSplit } from '../../src/engine/tree/checked-split.js';
import splits from '../../src/methods/splits/index.js';

/** By FESTIval's spelling. */
export const SPLITS = Object.fromEntries(
  splits.map((method) => [method.spelling!.text, createSplit({ method, parameters: {} }, 1)]),
);
