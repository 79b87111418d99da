import type { Parameters } from '../../contracts/method.js';
import type { PagedTreeDeclaration } from '../../contracts/paged-tree.js';
import { type TreeMethod, defineFullTree } from '../../contracts/tree.js';
import { invalidParameter } from '../../core/errors.js';
import { DerivedTree, pagedLimits } from './derived-tree.js';
import { PagedNode } from './paged-node.js';

/** Declares a tree. Make the result the default export of its file. */
export function defineTree<P extends Parameters = Record<never, never>>(
  declaration: PagedTreeDeclaration<P>,
): TreeMethod {
  const { name, version, paper, parameters, conflicts, isSlow } = declaration;
  for (const level of ['leaf', 'inner'] as const) {
    const { width, own = 0 } = declaration[level] ?? {};
    if (![width, own].every((doubles) => Number.isInteger(doubles) && doubles >= 0)) {
      throw invalidParameter(`tree "${name}" must give ${level}.width, a whole number of doubles`);
    }
  }
  return defineFullTree<P, PagedNode>({
    name,
    version,
    paper,
    parameters,
    conflicts,
    isSlow,
    capabilities: {
      pointsOnly: declaration.pointsOnly === true,
      packsInBulk: declaration.packsInBulk === true,
      keyBits: declaration.smallKeysOnly === true ? [32] : [32, 64],
    },
    limits: ({ pageSize, keyBytes }) => pagedLimits(declaration, pageSize, keyBytes),
    newNode: ({ pageSize, keyBytes }) => new PagedNode(declaration, pageSize, keyBytes),
    create: (parts) => new DerivedTree(declaration, parts),
  });
}
