/** FESTIval's numbered types and the fds tables that it gives them: an adapter over the declarations. */
import type { TreeMethod } from '../../engine/contracts/tree.js';
import { type FestivalError, invalidParameter } from '../../engine/core/errors.js';
import {
  OF_BUFFER,
  OF_FILE,
  OF_FLASH_DEVICE,
  OF_PAGES,
  OF_TRANSLATION_LAYER,
} from '../../engine/parameters/common-parameters.js';
import type { ScopedParameter } from '../../engine/parameters/parameter-scope.js';
import { OCCUPANCY } from '../../engine/tree/fill-limits.js';

export interface ClassicType {
  /** As the classic functions take it. */
  id: number;
  name: string;
  treeTable: string;
  /** Of a store that wraps a tree. Its `db_sc_id` leads to the tree's row. */
  storeTable?: string;
  /** How the `index_type` column of that table names the tree. */
  base?: string;
}

/** Holds any type with all its parameters, where the other tables cannot. */
export const METHOD_TABLE = 'MethodConfiguration';
/** Stands, in the classic functions, for the type that a row of METHOD_TABLE names. */
export const ANY_TYPE = 0;

const BASES = [
  { name: 'rtree', treeTable: 'RTreeConfiguration', base: 'RTREE' },
  { name: 'rstar', treeTable: 'RStarTreeConfiguration', base: 'RSTARTREE' },
  { name: 'hilbert', treeTable: 'HilbertRTreeConfiguration', base: 'HILBERT RTREE' },
];

const under = (store: string, storeTable: string): Omit<ClassicType, 'id'>[] =>
  BASES.map((tree) => ({ ...tree, name: `${store}_${tree.name}`, storeTable }));

export const CLASSIC_TYPES: readonly ClassicType[] = [
  ...BASES,
  ...under('fast', 'FASTConfiguration'),
  { name: 'fortree', treeTable: 'FORTreeConfiguration' },
  ...under('efind', 'eFINDConfiguration'),
  { name: 'mtree', treeTable: 'MTreeConfiguration' },
  { name: 'quadtree', treeTable: 'QuadtreeConfiguration' },
].map((type, i) => ({ ...type, id: i + 1 }));

const COMMON_TABLES = Object.entries({
  StorageSystem: OF_FILE,
  BasicConfiguration: OF_PAGES,
  BufferConfiguration: OF_BUFFER,
  VirtualFlashDevice: OF_FLASH_DEVICE,
  FlashTranslationLayer: OF_TRANSLATION_LAYER,
});

/** Parameters of built-in trees and stores that came after their tables. */
const WITHOUT_COLUMN = ['packing', 'key_bytes'];

/** The table that has a column for the parameter, if any. Without a type, no method's has one. */
export function tableOf({ key, owner }: ScopedParameter, type?: ClassicType): string | undefined {
  if (owner === undefined) return COMMON_TABLES.find(([, columns]) => key in columns)?.[0];
  if (type === undefined || WITHOUT_COLUMN.includes(key)) return undefined;
  if (key === 'dims' && !(owner as TreeMethod).capabilities?.vectors) return undefined;
  if (owner.role === 'store') return type.storeTable ?? type.treeTable;
  if (owner.role === 'tree') return key in OCCUPANCY ? 'OccupancyRate' : type.treeTable;
  return undefined;
}

export function idOfType(name: string): number {
  return CLASSIC_TYPES.find((type) => type.name === name.toLowerCase())?.id ?? ANY_TYPE;
}

export function unknownType(id: number): FestivalError {
  const known = CLASSIC_TYPES.map((type) => `${type.id} (${type.name})`).join(', ');
  return invalidParameter(`unknown index type ${id}`, {
    hint: `The types are ${known}, and ${ANY_TYPE} with an sc_id of fds.${METHOD_TABLE}.`,
  });
}
