/** An index type is a tree, alone or under a store. The types follow from the declarations. */
import type { AnyStoreMethod } from '../contracts/node-store.js';
import { derived, findMethod, hashOf, methodsOf } from '../contracts/registry.js';
import { type Capabilities, type TreeMethod, USUAL } from '../contracts/tree.js';
import { type ValueKind, essenceOf, listOf } from './value-kinds.js';

export const DEFAULT_TYPE = 'rstar';

export interface IndexType {
  /** As the `type` parameter takes it: TREE, or STORE_TREE. */
  name: string;
  tree: TreeMethod;
  store: AnyStoreMethod;
}

function fits({ needsBoxNodes }: AnyStoreMethod, { capabilities }: TreeMethod): boolean {
  return needsBoxNodes ? capabilities.boxNodes !== null : capabilities.store === USUAL.store;
}

/** Built-in types come first. */
export const indexTypes = derived((): readonly IndexType[] => {
  const trees = methodsOf('tree');
  const alone = trees.map((tree) => {
    const store = findMethod('store', tree.capabilities.store)!;
    return { name: tree.name, tree, store };
  });
  const wrappers = methodsOf('store').filter((store) => !alone.some((it) => it.store === store));
  const wrapped = wrappers.flatMap((store) =>
    trees
      .filter((tree) => fits(store, tree))
      .map((tree) => ({ name: `${store.name}_${tree.name}`, tree, store })),
  );
  const isPlugin = ({ tree, store }: IndexType): number => (hashOf(tree) || hashOf(store) ? 1 : 0);
  return [...alone, ...wrapped].sort((a, b) => isPlugin(a) - isPlugin(b));
});

/** The names of the types whose tree passes the test, as a phrase. */
export function typesWhere(test: (capabilities: Capabilities) => boolean): string {
  const types = indexTypes().filter(({ tree }) => test(tree.capabilities));
  return listOf(
    types.map(({ name }) => name),
    'and',
  );
}

export function indexTypeByName(name: unknown): IndexType | undefined {
  return indexTypes().find((type) => type.name === name);
}

/** A plug-in store's name alone means that store under the default tree. */
export const INDEX_TYPE: ValueKind<string> = {
  get accepted() {
    return listOf(indexTypes().map(({ name }) => name));
  },
  parse(text) {
    const named = (wanted: string): IndexType | undefined =>
      indexTypes().find(({ name }) => essenceOf(name) === essenceOf(wanted));
    const overDefault = named(`${text}_${DEFAULT_TYPE}`);
    return (named(text) ?? (overDefault && hashOf(overDefault.store) ? overDefault : null))?.name;
  },
};
