import { printable } from '../html.js';
import type { Configuration } from '../study.js';
import { clip, textWidth } from './canvas.js';

/** The type, and then each `parameter=value`. */
export function labelWords({ label }: Configuration): string[] {
  return printable(label).split(/ (?=\w+=)/);
}

/**
 * Names that fit in `width` and tell these configurations apart. Settings that all of them share
 * go first, then the parameters' names; a name that must be cut begins with its number.
 */
export function shortNames(all: Configuration[], width: number): Map<Configuration, string> {
  const ours = all.filter(({ baseline }) => !baseline).map(labelWords);
  const isShared = (word: string): boolean =>
    ours.length > 1 && ours.every((each) => each.includes(word));
  const own = all.map((each) => labelWords(each).filter((word, i) => i === 0 || !isShared(word)));
  const forms = [
    own.map((each) => each.join(' ')),
    own.map((each) =>
      each.map((word, i) => (i > 0 ? word.replace(/^\w+=/, '') : word)).join(' · '),
    ),
  ];
  const fits = (names: string[]): boolean =>
    new Set(names).size === names.length && names.every((name) => textWidth(name) <= width);
  const names =
    forms.find(fits) ?? forms[1].map((name, i) => `#${all[i].id} ${clip(name, width - 34)}`);
  return new Map(all.map((each, i) => [each, names[i]]));
}
