/**
 * Finds, from a definition alone, the configurations that differ only in what has had no chance to
 * act. It claims only what holds for all data, so other trees may still happen to be equal.
 */
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import type { Settings } from '../../engine/parameters/parameter-table.js';
import { readParameters, withDefaults } from '../../engine/parameters/parameters.js';
import type { Occupancy } from '../../engine/core/configuration.js';
import { boxLimits } from '../../engine/tree/box/structure.js';
import { isReadOnly, type Configuration, type Definition } from './definition.js';

export interface SameTree {
  /** Two or more, counted from 1. */
  configurations: number[];
  /** They are the same from the build up to and including this step, counted from 1. */
  lastStep: number;
  /** The keys in which they differ to no effect. `type` may be among them. */
  parameters: string[];
  /** What to change, as a sentence. */
  remedy: string;
}

const ONLY_LABELS = ['storage_system', 'refinement_type'];
const OF_PACKING = ['pctfree', 'max_mem_mb'];
/** These steer only insertions and deletions. A write buffer's do not: packed nodes pass through it. */
const OF_CHANGES = /^(split_type|reinsertion_.*|max_neighbors_exam|order_splitting_policy|x|y)$/;
/** With those, these decide what the nodes hold, rather than how they are kept. */
const OF_SHAPE =
  /^(tree|build|pctfree|page_size|m(in|ax)_fill_.*|metric|dims|min|max|steps|promotion|distribution|sdo_.*|extent)$/;

function settingsOf({ parameters }: Configuration): Settings {
  return withDefaults(readParameters(Object.entries(parameters)).settings);
}

/** Packing heeds a minimum fill only if an overfull node's entries cannot make two legal nodes. */
function dropSlackMinimums(acting: Settings, hilbert: boolean): void {
  let limits;
  try {
    const pageSize = Number(acting.page_size);
    limits = boxLimits(acting as unknown as Occupancy, { pageSize, hilbert });
  } catch {
    // The build will refuse these limits, and say why.
    return;
  }
  const levels = { min_fill_leaf_nodes: limits.leaf, min_fill_int_nodes: limits.internal };
  for (const [key, { minimum, maximum }] of Object.entries(levels)) {
    const packed = Math.floor((maximum * (100 - Number(acting.pctfree))) / 100);
    if (2 * minimum <= packed + 1) delete acting[key];
  }
}

/** The settings that have acted, with the type taken apart into `tree` and `store`. */
function actingSettings(settings: Settings, hasChanged: boolean): Settings {
  const { tree, store } = indexTypeByName(settings.type)!;
  const acting: Settings = { ...settings, tree, store };
  for (const key of ['type', ...ONLY_LABELS]) delete acting[key];
  if (tree === 'mtree' && acting.build === 'bulk') acting.build = 'insert';
  if (acting.build !== 'bulk') {
    for (const key of OF_PACKING) delete acting[key];
  } else if (!hasChanged && tree !== 'quadtree') {
    for (const key of Object.keys(acting)) if (OF_CHANGES.test(key)) delete acting[key];
    if (tree !== 'hilbert') acting.tree = 'sort-tile-recursive';
    dropSlackMinimums(acting, tree === 'hilbert');
  }
  return acting;
}

function differingKeys(all: Settings[]): string[] {
  return [...new Set(all.flatMap(Object.keys))].filter(
    (key) => new Set(all.filter((each) => key in each).map((each) => each[key])).size > 1,
  );
}

function remedyFor(parameters: string[], { type, build }: Settings, isPacked: boolean): string {
  if (isPacked) return 'Give "build: insert" in the grid to compare how they insert.';
  if (parameters.every((key) => ONLY_LABELS.includes(key)))
    return 'Keep one of them: these values are only labels.';
  if (type === 'mtree') return 'Keep one of them: an M-tree is always built by insertion.';
  return `Keep one of them, or give "build: bulk" instead of ${build}.`;
}

/** The groups of two or more whose acting settings agree in the keys that `matters` picks. */
function groupsOf(definition: Definition, matters: (key: string) => boolean): SameTree[] {
  const { configurations, steps } = definition;
  const firstChange = steps.findIndex((step, i) => i > 0 && !isReadOnly(step));
  const own = configurations.flatMap((each, i) =>
    each.baseline ? [] : [{ number: i + 1, settings: settingsOf(each) }],
  );
  const found = new Map<string, SameTree>();
  // What is the same even after changes is found first, and is not listed again.
  for (const hasChanged of [true, false]) {
    const groups = new Map<string, typeof own>();
    for (const each of own) {
      const acting = Object.entries(actingSettings(each.settings, hasChanged));
      const signature = JSON.stringify(acting.filter(([key]) => matters(key)).sort());
      groups.set(signature, [...(groups.get(signature) ?? []), each]);
    }
    for (const group of groups.values()) {
      const numbers = group.map(({ number }) => number);
      if (group.length < 2 || found.has(String(numbers))) continue;
      const parameters = differingKeys(group.map(({ settings }) => settings));
      found.set(String(numbers), {
        configurations: numbers,
        lastStep: hasChanged || firstChange < 0 ? steps.length : firstChange,
        parameters,
        remedy: remedyFor(parameters, group[0].settings, !hasChanged),
      });
    }
  }
  return [...found.values()];
}

/**
 * Configurations that have the same tree and keep it in the same way, so that up to `lastStep`
 * they do the same work and their times differ only by noise. One may be in two groups, of which
 * the larger ends sooner.
 */
export function sameTrees(definition: Definition): SameTree[] {
  return groupsOf(definition, () => true);
}

/**
 * Configurations that name different trees and are packed into one, but keep it in different ways.
 * Their I/O may differ, though not because of the tree. FAST and eFIND over the same base are not
 * listed, since to run its algorithms is their purpose.
 */
export function sharedTrees(definition: Definition): SameTree[] {
  const isShape = (key: string): boolean => OF_SHAPE.test(key) || OF_CHANGES.test(key);
  const identical = sameTrees(definition);
  const namedTree = (number: number): string => {
    const acting = actingSettings(settingsOf(definition.configurations[number - 1]), true);
    return JSON.stringify(
      Object.entries(acting)
        .filter(([key]) => isShape(key))
        .sort(),
    );
  };
  return groupsOf(definition, isShape).filter(({ configurations }) => {
    const named = new Set(configurations.map(namedTree));
    const isTold = identical.some(
      (group) =>
        configurations.includes(group.configurations[0]) &&
        new Set(group.configurations.map(namedTree)).size === named.size,
    );
    return named.size > 1 && !isTold;
  });
}
