/** The role `tree`, in full: a structure that lays out its own nodes. */
import { invalidParameter } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import type { HilbertCurve } from '../geometry/hilbert-curve.js';
import type { Node } from '../node/node.js';
import { integer, numberKind } from '../parameters/value-kinds.js';
import type { NodeKeeper } from '../tree/node-keeper.js';
import type { FillLimits, Tree } from '../tree/tree.js';
import {
  type DataProfile,
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';
import type { Setup } from './parts.js';

/** What the rest of the program may ask about a tree, in place of its name. */
export interface Capabilities {
  /** Other geometries are refused. */
  pointsOnly: boolean;
  /** Its items are vectors as long as its parameter `dims`, from numeric arrays or from points. */
  vectors: boolean;
  /** It needs `curve` to cover the source before the first insertion. */
  needsExtent: boolean;
  /** It refuses geometries of a second SRID, even from FESTIval's functions. */
  oneSrid: boolean;
  /** Its `Tree` has a `bulkLoader`. */
  packsInBulk: boolean;
  /** The store that it has when the type names the tree alone. */
  store: string;
  /**
   * Set if its nodes are BoxNodes and it keeps nothing else that a log would miss, so that FAST
   * and eFIND fit under it. With `hilbert`, their internal entries have Hilbert values.
   */
  boxNodes: { hilbert: boolean } | null;
  /** Of the boxes that it takes. */
  dimensions: readonly number[];
  /** With 64, an item ends with one more double: the high word of its key. */
  keyBits: readonly number[];
}

export const USUAL: Capabilities = {
  pointsOnly: false,
  vectors: false,
  needsExtent: false,
  oneSrid: false,
  packsInBulk: false,
  store: 'plain',
  boxNodes: null,
  dimensions: [2],
  keyBits: [32],
};

export interface TreeParts<P extends Parameters, N extends Node> extends Setup<P> {
  /** Has no root yet in a new index: its owner calls `plant`, or runs the bulk loader. */
  nodes: NodeKeeper<N>;
  meter: Meter;
  seed: number;
  /** The curve over the index's space. It has its bounds before the first insertion. */
  curve: HilbertCurve;
  /** What `saveState` returned, read back from disk; undefined for a new index. */
  state: unknown;
}

export interface TreeDeclaration<
  P extends Parameters = Parameters,
  N extends Node = Node,
> extends Declaration<P> {
  /** How messages name it, with its article, such as "an M-tree". */
  title?: string;
  capabilities?: Partial<Capabilities>;
  /** Throws a FestivalError naming the parameter if the values cannot work at this page size. */
  limits(setup: Setup<NoInfer<P>>): { leaf: FillLimits; internal: FillLimits };
  newNode(setup: Setup<NoInfer<P>>): N;
  /** Reads no node. */
  create(parts: TreeParts<P, N>): Tree;
  /** Its leaf entries, if not one an object. This sizes an emulated device. */
  entriesFor?(parameters: Values<P>, data: DataProfile): number;
  /** Completes "geometry queries need …", if with these values it cannot answer them. */
  lackForGeometries?(setup: Setup<P>, asksDistances: boolean): string | null;
  /** If with these values its vectors are exact points of a sphere, that sphere's radius. */
  sphereRadius?(setup: Setup<P>): number | null;
  /**
   * What a bulk build's result depends on besides the parameters that act on packing, if that is
   * not the whole tree: trees that give the same text are packed into the same nodes.
   */
  packedAs?: string;
}

export type TreeMethod = TreeDeclaration & Declared<'tree'> & { capabilities: Capabilities };

// `key_bytes` and `dims` have derived defaults, since a rebuild does not inherit a value that equals
// its derived default. So it can still raise them if the source has come to need it.

const OF_KEYS = {
  key_bytes: {
    kind: numberKind('4 or 8', (bytes) => bytes === 4 || bytes === 8),
    default: { text: '4, or 8 if a key of the source needs it', from: () => 4 },
    meaning: 'The bytes of a key. 8 holds any bigint, but fewer entries fit a leaf.',
  },
} satisfies Parameters;

/** Even a tree of the plane has it, so that it refuses a third axis and never just ignores one. */
const OF_BOXES = {
  dims: {
    kind: integer(2, 4),
    default: { text: '2, or 3 for geography', from: () => 2 },
    alias: 'sdo_indx_dims',
    meaning:
      'How many of the axes X, Y, Z and M are indexed. Only R-trees and R*-trees take more than 2.',
  },
} satisfies Parameters;

export function defineFullTree<P extends Parameters, N extends Node>(
  declaration: TreeDeclaration<P, N>,
): TreeMethod {
  const capabilities = { ...USUAL, ...declaration.capabilities };
  const shared = capabilities.vectors ? OF_KEYS : { ...OF_BOXES, ...OF_KEYS };
  const taken = Object.keys(declaration.parameters ?? {}).find((key) => key in shared);
  if (taken !== undefined) {
    throw invalidParameter(`tree "${declaration.name}" declares ${taken}, which every tree has`);
  }
  const parameters = { ...declaration.parameters, ...shared };
  return declare('tree', {
    ...(declaration as unknown as TreeDeclaration),
    parameters,
    capabilities,
  });
}

export function titleOf({ title, name }: TreeMethod): string {
  return title ?? `type ${name}`;
}

declare module './registry.js' {
  interface MethodOfRole {
    tree: TreeMethod;
  }
}
