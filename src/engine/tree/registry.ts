import type { TreeConfig } from '../core/configuration.js';
import { forTreeKind } from '../../methods/trees/fortree/for-tree.js';
import { hilbertKind } from '../../methods/trees/hilbert/hilbert-tree.js';
import { mtreeKind } from '../../methods/trees/mtree/mtree.js';
import { quadtreeKind } from '../../methods/trees/quadtree/quadtree.js';
import { rstarKind } from '../../methods/trees/rstar/rstar-tree.js';
import { rtreeKind } from '../../methods/trees/rtree/rtree.js';
import type { TreeKind } from './tree-kind.js';

const KINDS: Record<TreeConfig['kind'], TreeKind> = {
  rtree: rtreeKind,
  rstar: rstarKind,
  hilbert: hilbertKind,
  fortree: forTreeKind,
  mtree: mtreeKind,
  quadtree: quadtreeKind,
};

export function treeKindOf(config: TreeConfig): TreeKind {
  return KINDS[config.kind];
}
