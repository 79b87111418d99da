import { type Method, type Parameters, type Values, declare } from '../../contracts/method.js';
import type { PagedTreeDeclaration } from '../../contracts/paged-tree.js';
import { invalidParameter } from '../../core/errors.js';
import { DerivedTree, pagedLimits } from './derived-tree.js';
import { PagedNode } from './paged-node.js';

/** Declares a tree. Make the result the default export of its file. */
export function defineTree<P extends Parameters = Record<never, never>>(
  declaration: PagedTreeDeclaration<P>,
): Method {
  const { name, version, paper, parameters } = declaration;
  for (const level of ['leaf', 'inner'] as const) {
    const { width, own = 0 } = declaration[level] ?? {};
    if (![width, own].every((doubles) => Number.isInteger(doubles) && doubles >= 0)) {
      throw invalidParameter(`tree "${name}" must give ${level}.width, a whole number of doubles`);
    }
  }
  type Setup = { parameters: Values<P>; pageSize: number };
  return declare('tree', {
    name,
    version,
    paper,
    parameters,
    capabilities: {
      pointsOnly: declaration.pointsOnly === true,
      vectors: false,
      needsExtent: false,
      oneSrid: false,
      packsInBulk: declaration.packsInBulk === true,
      store: 'plain',
      boxNodes: null,
      dimensions: [2],
      keyBits: [32],
    },
    limits: ({ pageSize }: Setup) => pagedLimits(declaration, pageSize),
    newNode: ({ pageSize }: Setup) => new PagedNode(declaration, pageSize),
    create: (parts: ConstructorParameters<typeof DerivedTree<P>>[1]) =>
      new DerivedTree(declaration, parts),
  });
}
