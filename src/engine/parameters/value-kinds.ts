/** The kinds of value that parameters and fds columns take: how each is read, written and described. */
import type { Extent, Settings, Value } from '../core/configuration.js';
import { INT4_MAX } from '../core/limits.js';

export type { Settings, Value };

export interface ValueKind<T extends Value = Value> {
  /** Completes the sentence "It takes …". */
  accepted: string;
  /** The value in its one standard form, or undefined if the text is not accepted. */
  parse(text: string): T | undefined;
  /** Text that parses to the value, where `String` will not do. */
  format?(value: Value): string;
}

export const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const UNITS = ['B', 'kB', 'MB', 'GB'];

function parseNumber(text: string): number {
  // Adding 0 turns -0 into 0.
  const number = DECIMAL.test(text.trim()) ? Number(text) + 0 : NaN;
  return Number.isFinite(number) ? number : NaN;
}

export function listOf(items: readonly string[], conjunction = 'or'): string {
  if (items.length < 2) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

export function numberKind(
  accepted: string,
  accepts: (value: number) => boolean,
): ValueKind<number> {
  return {
    accepted,
    parse(text) {
      const value = parseNumber(text);
      return !Number.isNaN(value) && accepts(value) ? value : undefined;
    },
  };
}

export function decimal(min: number, max = Infinity): ValueKind<number> {
  const range = max === Infinity ? `from ${min}` : `from ${min} to ${max}`;
  return numberKind(`a number ${range}`, (value) => value >= min && value <= max);
}

export function integer(min = -INT4_MAX - 1, max = INT4_MAX): ValueKind<number> {
  const range = (min < -INT4_MAX ? '' : ` from ${min}`) + (max === INT4_MAX ? '' : ` to ${max}`);
  return numberKind(
    `an integer${range}`,
    (value) => Number.isInteger(value) && value >= min && value <= max,
  );
}

function formatSize(bytes: number): string {
  // Page sizes are better known without a unit.
  if (bytes < 65536) return String(bytes);
  const unit = UNITS.findLastIndex((_, power) => bytes % 1024 ** power === 0);
  return unit === 0 ? String(bytes) : `${bytes / 1024 ** unit}${UNITS[unit]}`;
}

/** Bytes. Units are PostgreSQL's: a kB is 1024 bytes. */
export function size(min: number, max: number): ValueKind<number> {
  return {
    accepted: `a size from ${formatSize(min)} to ${formatSize(max)}`,
    parse(text) {
      const [unit, prefix] = /(?:([KMG])(?:I?B)?|B)?$/.exec(text.trim().toUpperCase())!;
      const power = prefix === undefined ? 0 : 'KMG'.indexOf(prefix) + 1;
      const amount = parseNumber(text.trim().slice(0, unit === '' ? undefined : -unit.length));
      const bytes = power === 0 ? amount : Math.round(amount * 1024 ** power);
      return Number.isInteger(bytes) && bytes >= min && bytes <= max ? bytes : undefined;
    },
    format: (value) => formatSize(value as number),
  };
}

export function powerOfTwo(min: number, max: number): ValueKind<number> {
  const kind = size(min, max);
  return {
    ...kind,
    accepted: kind.accepted.replace('a size', 'a power of two'),
    parse(text) {
      const bytes = kind.parse(text) as number | undefined;
      return bytes !== undefined && (bytes & (bytes - 1)) === 0 ? bytes : undefined;
    },
  };
}

/** A name without its letter case and optional words, with underscores and blanks alike. */
export function essenceOf(text: string, optional: readonly string[] = []): string {
  const words = text.toUpperCase().split(/[\s_]+/);
  return words.filter((word) => word !== '' && !optional.includes(word)).join(' ');
}

interface Spellings<T> {
  /** Words that may be left out. */
  optional?: readonly string[];
  synonyms?: Readonly<Record<string, T>>;
}

/** One of some names, in any letter case. */
export function choice<const T extends string>(
  names: readonly T[],
  { optional, synonyms = {} }: Spellings<NoInfer<T>> = {},
): ValueKind<T> {
  const pairs = [...names.map((name) => [name, name] as const), ...Object.entries(synonyms)];
  const meanings = new Map(pairs.map(([text, value]) => [essenceOf(text, optional), value]));
  return { accepted: listOf(names), parse: (text) => meanings.get(essenceOf(text, optional)) };
}

const TRUTH = choice(['false', 'true'], {
  synonyms: { off: 'false', no: 'false', 0: 'false', on: 'true', yes: 'true', 1: 'true' },
});

export const BOOLEAN: ValueKind<boolean> = {
  accepted: TRUTH.accepted,
  parse: (text) => TRUTH.parse(text) && TRUTH.parse(text) === 'true',
};

export const PERCENTAGE = decimal(0, 100);

export const COLUMN_NAME: ValueKind = { accepted: 'a column name', parse: (text) => text };

/** The kind, or NONE for no value. */
export function orNone<T extends Value>(kind: ValueKind<T>): ValueKind<T | null> {
  return {
    format: kind.format,
    accepted: `${kind.accepted}, or NONE`,
    parse: (text) => (text.toUpperCase() === 'NONE' ? null : kind.parse(text)),
  };
}

export const EXTENT: ValueKind<Extent> = {
  accepted: "'xmin ymin xmax ymax', with each minimum below its maximum",
  parse(text) {
    const numbers = text
      .trim()
      .split(/[\s,]+/)
      .map(parseNumber);
    const [minX, minY, maxX, maxY] = numbers;
    return numbers.length === 4 && minX < maxX && minY < maxY
      ? [minX, minY, maxX, maxY]
      : undefined;
  },
  format: (value) => (value as Extent).join(' '),
};

/** Splits `2Q(25, 50)` into its name and numbers. */
export function splitCall(text: string): { name: string; numbers: number[] } {
  const [, name = text, list] = /^([^(]*)\((.*)\)$/s.exec(text.trim()) ?? [];
  return { name, numbers: list?.split(',').map(parseNumber) ?? [] };
}

/** A name with arguments in parentheses. `maxima` gives the greatest value of each argument. */
export function call(
  accepted: string,
  maxima: Readonly<Record<string, readonly number[]>>,
  spellings?: Spellings<string>,
): ValueKind {
  const names = choice(Object.keys(maxima), spellings);
  return {
    accepted,
    parse(text) {
      const { name, numbers } = splitCall(text);
      const known = names.parse(name) as string | undefined;
      if (known === undefined || numbers.length !== maxima[known].length) return undefined;
      if (!numbers.every((value, i) => value >= 0 && value <= maxima[known][i])) return undefined;
      return numbers.length === 0 ? known : `${known}(${numbers.join(', ')})`;
    },
  };
}
