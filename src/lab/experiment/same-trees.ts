/**
 * Finds, from a definition alone, the configurations that differ only in what has had no chance to
 * act. It claims only what holds for all data, so other trees may still happen to be equal.
 */
import { setupOf } from '../../engine/contracts/parts.js';
import { titleOf } from '../../engine/contracts/tree.js';
import type { Settings } from '../../engine/core/configuration.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import { named, parametersOf } from '../../engine/parameters/parameters.js';
import '../../methods/index.js';
import { isReadOnly, type Definition } from './definition.js';
import { interfaceOf } from './interfaces.js';
import { settingsOf } from './traits.js';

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

/** With the parameters of the tree and its parts, these decide what the nodes hold. */
const OF_SHAPE = ['tree', 'build', 'pctfree', 'page_size', 'key_bytes', 'dims', 'rectangles'];

/** Picks the settings in which configurations are compared. */
type View = (acting: Settings, settings: Settings) => Settings;

const whole: View = (acting) => acting;

/** What the nodes hold, rather than how they are kept. */
const shape: View = (acting, settings) => {
  const own = Object.keys(indexTypeByName(settings.type)!.tree.parameters ?? {});
  const ofTree = parametersOf(settings).filter(({ key, chosenBy }) =>
    own.includes(chosenBy ?? key),
  );
  const keys = [...OF_SHAPE, ...ofTree.map(({ key }) => key)];
  return Object.fromEntries(
    Object.entries(acting).filter(([key]) => keys.includes(key) || key === 'interface'),
  );
};

function signatureOf(settings: Settings): string {
  return JSON.stringify(Object.entries(settings).sort());
}

/** Packing heeds a minimum fill only if an overfull node's entries cannot make two legal nodes. */
function dropSlackMinimums(acting: Settings, settings: Settings): void {
  let limits;
  try {
    const { tree } = indexTypeByName(settings.type)!;
    limits = tree.limits(setupOf(tree, settings));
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
  const acting: Settings = { ...settings, tree: tree.name, store: store.name };
  const drop = (idle: string): void => {
    for (const { key, actsOn } of parametersOf(settings)) if (actsOn === idle) delete acting[key];
  };
  delete acting.type;
  drop('labels');
  if (!tree.capabilities.packsInBulk && acting.build === 'bulk') acting.build = 'insert';
  if (acting.build !== 'bulk') {
    drop('packing');
  } else if (!hasChanged) {
    drop('changes');
    if (tree.packedAs !== undefined) {
      acting.tree = tree.packedAs;
      dropSlackMinimums(acting, settings);
    }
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
  if (parameters.every((key) => named(key)[0].actsOn === 'labels'))
    return 'Keep one of them: these values are only labels.';
  const { tree } = indexTypeByName(type)!;
  if (!tree.capabilities.packsInBulk)
    return `Keep one of them: ${titleOf(tree)} is always built by insertion.`;
  return `Keep one of them, or give "build: bulk" instead of ${build}.`;
}

/** The groups of two or more whose acting settings agree in this view. */
function groupsOf(definition: Definition, view: View): SameTree[] {
  const { configurations, steps } = definition;
  const firstChange = steps.findIndex((step, i) => i > 0 && !isReadOnly(step));
  // The same tree is asked and changed differently under the two interfaces.
  const own = configurations.flatMap((each, i) =>
    each.baseline
      ? []
      : [{ number: i + 1, settings: { ...settingsOf(each), interface: interfaceOf(each) } }],
  );
  const found = new Map<string, SameTree>();
  // What is the same even after changes is found first, and is not listed again.
  for (const hasChanged of [true, false]) {
    const groups = new Map<string, typeof own>();
    for (const each of own) {
      const signature = signatureOf(view(actingSettings(each.settings, hasChanged), each.settings));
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
  return groupsOf(definition, whole);
}

/**
 * Configurations that name different trees and are packed into one, but keep it in different ways.
 * Their I/O may differ, though not because of the tree. FAST and eFIND over the same base are not
 * listed, since to run its algorithms is their purpose.
 */
export function sharedTrees(definition: Definition): SameTree[] {
  const identical = sameTrees(definition);
  const namedTree = (number: number): string => {
    const settings = settingsOf(definition.configurations[number - 1]);
    return signatureOf(shape(actingSettings(settings, true), settings));
  };
  return groupsOf(definition, shape).filter(({ configurations }) => {
    const named = new Set(configurations.map(namedTree));
    const isTold = identical.some(
      (group) =>
        configurations.includes(group.configurations[0]) &&
        new Set(group.configurations.map(namedTree)).size === named.size,
    );
    return named.size > 1 && !isTold;
  });
}
