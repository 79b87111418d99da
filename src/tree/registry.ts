import type { TreeConfig } from '../core/configuration.js';
import { FestivalError, SqlState } from '../core/errors.js';
import { hilbertKind } from './hilbert/hilbert-tree.js';
import { mtreeKind } from './mtree/mtree.js';
import { quadtreeKind } from './quadtree/quadtree.js';
import { rstarKind } from './rstar/rstar-tree.js';
import { rtreeKind } from './rtree/rtree.js';
import type { TreeKind } from './tree-kind.js';

const KINDS: Partial<Record<TreeConfig['kind'], TreeKind>> = {
  rtree: rtreeKind,
  rstar: rstarKind,
  hilbert: hilbertKind,
  mtree: mtreeKind,
  quadtree: quadtreeKind,
};

export function treeKindOf(config: TreeConfig): TreeKind {
  const kind = KINDS[config.kind];
  if (kind) return kind;
  throw new FestivalError(SqlState.featureNotSupported, `there is no tree "${config.kind}"`);
}
