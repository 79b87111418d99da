/**
 * Which configurations did the very same work. Their times differ by noise alone, so none of them
 * may beat another. The stored counts decide, which every experiment and execution has.
 */
import { interfaceOf } from '../experiment/interfaces.js';
import { groupBy } from './collections.js';
import { setting } from './settings.js';
import { isQuery, keyOf, type Counts, type Study } from './study.js';

/** What changes times, and no count. A bulk build that sorts on disk does so uncounted. */
const UNCOUNTED = ['storage', 'io_access', 'page_size', 'max_file_size'];
const UNCOUNTED_IN_BUILDS = ['build', 'max_mem_mb'];

/**
 * Texts that are equal where the trees are, by configuration and step. Two different trees may cost
 * the same to build, so their shapes and the queries up to the next change are asked too.
 */
export function treeSignatures(study: Study): Map<string, string> {
  const signatures = new Map<string, string>();
  const changes = study.steps.filter((step) => !isQuery(step)).map(({ id }) => id);
  for (const own of groupBy(study.counts, ({ configuration }) => configuration).values()) {
    for (const counts of own) {
      const nextChange = changes.find((id) => id > counts.step) ?? Infinity;
      const history = own.filter(({ step }) => step < nextChange).sort((a, b) => a.step - b.step);
      if (history.some(({ nodeAccesses }) => nodeAccesses === null)) continue;
      signatures.set(keyOf(counts), JSON.stringify(history.map(({ treeWork }) => treeWork)));
    }
  }
  return signatures;
}

/** By configuration and step, the first configuration that did the same work, if that is another. */
export function findTwins(study: Study): Map<string, number> {
  const trees = treeSignatures(study);
  const kinds = new Map(study.steps.map(({ id, kind }) => [id, kind]));
  const work = (counts: Counts): string => {
    const configuration = study.configurations.get(counts.configuration)!;
    const isBuild = kinds.get(counts.step) === 'build';
    const uncounted = [...UNCOUNTED, ...(isBuild ? UNCOUNTED_IN_BUILDS : [])];
    return JSON.stringify([
      counts.step,
      trees.get(keyOf(counts)),
      counts.storageWork,
      interfaceOf(configuration),
      uncounted.map((key) => setting(configuration, key)),
    ]);
  };
  const known = study.counts
    .filter((counts) => trees.has(keyOf(counts)))
    .sort((a, b) => a.configuration - b.configuration);
  return new Map(
    [...groupBy(known, work).values()].flatMap(([first, ...rest]) =>
      rest.map((counts): [string, number] => [keyOf(counts), first.configuration]),
    ),
  );
}
