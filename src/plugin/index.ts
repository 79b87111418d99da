/** `pg-festival/plugin`: what a method's file may import. docs/guides/adding-an-index.md walks through it. */
export type { Parameter, Parameters, Values } from '../engine/contracts/method.js';
export { BOOLEAN, choice, decimal, integer, size } from '../engine/parameters/value-kinds.js';

export type { Random } from '../engine/core/random.js';
export { type Division, type Split, defineSplit } from '../engine/contracts/split.js';
export { type Packing, type SortKey, definePacking } from '../engine/contracts/packing.js';
export { type Distance, type Metric, defineMetric } from '../engine/contracts/metric.js';
export {
  type BufferPolicy,
  DECLINED,
  NEW_FRAME,
  defineBuffer,
} from '../engine/contracts/buffer.js';
export { type BufferedNode, type Store, defineStore } from '../engine/contracts/store.js';
export {
  type FlushableNode,
  type FlushingPolicy,
  type FlushingUnit,
  defineFlushing,
} from '../engine/contracts/flushing.js';
export type {
  Box,
  BulkObjects,
  Contents,
  Key,
  Keys,
  Page,
  PagedTree,
  PagedTreeParts,
  Pages,
  Query,
} from '../engine/contracts/paged-tree.js';
export { defineTree } from '../engine/tree/paged/define-tree.js';
