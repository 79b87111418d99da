import type { TreeConfig } from '../core/configuration.js';
import { forTreeKind } from './fortree/for-tree.js';
import { hilbertKind } from './hilbert/hilbert-tree.js';
import { mtreeKind } from './mtree/mtree.js';
import { quadtreeKind } from './quadtree/quadtree.js';
import { rstarKind } from './rstar/rstar-tree.js';
import { rtreeKind } from './rtree/rtree.js';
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
