import { printable } from '../html.js';
import { groupBy, type Configuration } from '../study.js';
import { clip, textWidth } from './canvas.js';

/** The type, and then each `parameter=value`. */
export function labelWords({ label }: Configuration): string[] {
  return printable(label).split(/ (?=\w+=)/);
}

/** For where the kind of storage makes no difference, or goes without saying. */
export function withoutStorage(configuration: Configuration): Configuration {
  return { ...configuration, label: configuration.label.replace(/ storage=\w+/, '') };
}

/** Without the settings that a configuration shares with all its peers. */
function differences(configuration: Configuration, peers: string[][]): string[] {
  return labelWords(configuration).filter(
    (word, i) => i === 0 || !peers.every((words) => words.includes(word)),
  );
}

/**
 * Names that fit in `width` and tell these configurations apart. Settings that all of them share
 * go first, then those that all of a type share, then the parameters' names. A name that must
 * still be cut begins with its configuration's number.
 */
export function shortNames(all: Configuration[], width: number): Map<Configuration, string> {
  const ours = all.filter(({ baseline }) => !baseline).map(labelWords);
  const byType = groupBy(ours, ([type]) => type);
  const withinType = all.map((each) => differences(each, byType.get(labelWords(each)[0]) ?? []));
  const forms = [
    all.map((each) => (ours.length > 1 ? differences(each, ours) : labelWords(each)).join(' ')),
    withinType.map((words) => words.join(' ')),
    withinType.map((words) => words.map((word) => word.replace(/^\w+=/, '')).join(' · ')),
  ];
  const fits = (names: string[]): boolean =>
    new Set(names).size === names.length && names.every((name) => textWidth(name) <= width);
  const names =
    forms.find(fits) ?? forms[2].map((name, i) => `#${all[i].id} ${clip(name, width - 34)}`);
  return new Map(all.map((each, i) => [each, names[i]]));
}
