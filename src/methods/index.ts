/** Importing this makes the built-in methods known to the engine. */
import { register } from '../engine/contracts/registry.js';
import buffers from './buffers/index.js';
import flushing from './flushing/index.js';
import metrics from './metrics/index.js';
import packings from './packings/index.js';
import splits from './splits/index.js';
import stores from './stores/index.js';
import trees from './trees/index.js';

for (const methods of [trees, stores, splits, packings, buffers, flushing, metrics]) {
  for (const method of methods) register(method);
}
