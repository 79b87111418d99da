/** Configurations' names, shortened to fit a chart. */
import { distinct, groupBy } from '../collections.js';
import { printable } from '../html.js';
import type { Configuration } from '../study.js';
import { clip, textWidth } from './canvas.js';

export type Names = Map<Configuration, string>;

/** Whether the label is made of the type and parameters, and not one that the user gave. */
export function isDerived({ label, type, parameters }: Configuration): boolean {
  const [first, ...rest] = label.split(/ (?=\w+=)/);
  return first === type && rest.every((word) => word.split('=')[0] in parameters);
}

/** The type, and then each `parameter=value`. A label that the user gave is never taken apart. */
export function labelWords(configuration: Configuration): string[] {
  const label = printable(configuration.label);
  return isDerived(configuration) ? label.split(/ (?=\w+=)/) : [label];
}

/** For where the kind of storage makes no difference, or goes without saying. */
export function withoutStorage(configuration: Configuration): Configuration {
  if (!isDerived(configuration)) return configuration;
  return { ...configuration, label: configuration.label.replace(/ storage=\w+/, '') };
}

/** Without the settings that a configuration shares with all its peers. */
function differences(configuration: Configuration, peers: string[][]): string[] {
  return labelWords(configuration).filter(
    (word, i) => i === 0 || !peers.every((words) => words.includes(word)),
  );
}

/**
 * Names that fit in `width`, and tell these configurations from each other and from the rest of
 * `among`. Settings that all share go first, then the parameters' names, then the settings that all
 * of a type share. A name that must still be cut begins with its configuration's number.
 */
export function shortNames(all: Configuration[], width: number, among = all): Names {
  const ours = among.filter((each) => !each.baseline).map(labelWords);
  const byType = groupBy(ours, ([type]) => type);
  const overall = all.map((each) => (ours.length > 1 ? differences(each, ours) : labelWords(each)));
  const withinType = all.map((each) => differences(each, byType.get(labelWords(each)[0]) ?? []));
  const values = ([first, ...rest]: string[]): string =>
    [first, ...rest.map((word) => word.replace(/^\w+=/, ''))].join(' · ');
  const forms = [
    overall.map((words) => words.join(' ')),
    overall.map(values),
    withinType.map(values),
  ];
  const fits = (names: string[]): boolean =>
    new Set(names).size === names.length && names.every((name) => textWidth(name) <= width);
  const names =
    forms.find(fits) ?? forms[2].map((name, i) => `#${all[i].id} ${clip(name, width - 34)}`);
  return new Map(all.map((each, i) => [each, names[i]]));
}

/** What `shortNames` took out of names that a reader cannot look up in the report. */
export function explainNames(names: Names): string[] {
  const all = [...names];
  const numbered = all.filter(([{ id }, name]) => name.startsWith(`#${id} `));
  if (numbered.length > 0) return numbered.map(([{ id, label }]) => `#${id}: ${printable(label)}.`);
  const keys = all.flatMap(([configuration, name]) =>
    labelWords(configuration)
      .slice(1)
      .filter((word) => name.split(' · ').includes(word.replace(/^\w+=/, ''), 1))
      .map((word) => word.split('=')[0]),
  );
  return keys.length > 0 ? [`Values after a type: ${distinct(keys).join(', ')}.`] : [];
}
