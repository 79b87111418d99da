import type { StoreConfig, TreeConfig } from '../core/configuration.js';
import { invalidParameter } from '../core/errors.js';

export interface IndexType {
  /** As the classic functions take it. */
  id: number;
  /** As the `type` parameter takes it. */
  name: string;
  tree: TreeConfig['kind'];
  store: StoreConfig['kind'];
}

export const INDEX_TYPES: readonly IndexType[] = [
  { id: 1, name: 'rtree', tree: 'rtree', store: 'plain' },
  { id: 2, name: 'rstar', tree: 'rstar', store: 'plain' },
  { id: 3, name: 'hilbert', tree: 'hilbert', store: 'plain' },
  { id: 4, name: 'fast_rtree', tree: 'rtree', store: 'fast' },
  { id: 5, name: 'fast_rstar', tree: 'rstar', store: 'fast' },
  { id: 6, name: 'fast_hilbert', tree: 'hilbert', store: 'fast' },
  { id: 7, name: 'fortree', tree: 'fortree', store: 'for' },
  { id: 8, name: 'efind_rtree', tree: 'rtree', store: 'efind' },
  { id: 9, name: 'efind_rstar', tree: 'rstar', store: 'efind' },
  { id: 10, name: 'efind_hilbert', tree: 'hilbert', store: 'efind' },
  { id: 11, name: 'mtree', tree: 'mtree', store: 'plain' },
  { id: 12, name: 'quadtree', tree: 'quadtree', store: 'plain' },
];

/** The fds table that configures each tree. */
export const TREE_TABLES = {
  rtree: 'RTreeConfiguration',
  rstar: 'RStarTreeConfiguration',
  hilbert: 'HilbertRTreeConfiguration',
  fortree: 'FORTreeConfiguration',
  mtree: 'MTreeConfiguration',
  quadtree: 'QuadtreeConfiguration',
} as const satisfies Record<IndexType['tree'], string>;

/** The fds table of each store that wraps a tree. Its `db_sc_id` leads to the tree's row. */
export const STORE_TABLES: Partial<Record<IndexType['store'], string>> = {
  fast: 'FASTConfiguration',
  efind: 'eFINDConfiguration',
};

/** How the `index_type` column of those tables names a tree. */
export const BASE_TREE_NAMES: Partial<Record<IndexType['tree'], string>> = {
  rtree: 'RTREE',
  rstar: 'RSTARTREE',
  hilbert: 'HILBERT RTREE',
};

export function indexTypeById(id: number): IndexType {
  const type = INDEX_TYPES.find((candidate) => candidate.id === id);
  if (type !== undefined) return type;
  const known = INDEX_TYPES.map((candidate) => `${candidate.id} (${candidate.name})`);
  throw invalidParameter(`unknown index type ${id}`, {
    hint: `The types are ${known.join(', ')}.`,
  });
}

export function indexTypeByName(name: unknown): IndexType | undefined {
  return INDEX_TYPES.find((type) => type.name === name);
}
