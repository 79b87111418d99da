/** Numbers and names as a reader wants them. A number has three significant digits, and a unit. */
import { distinct } from './collections.js';
import type { Step } from './study.js';

const THREE_DIGITS = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export function number(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return value.toExponential(2);
  return (size >= 1000 ? WHOLE : THREE_DIGITS).format(value);
}

export function tick(value: number): string {
  const size = Math.abs(value);
  return size >= 1000 && size < 1e15 ? COMPACT.format(value).replace('K', 'k') : number(value);
}

/** For the end of a bar, where room is short. */
export function short(value: number): string {
  return value < 1e4 ? number(value) : tick(value);
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${number(count)} ${count === 1 ? noun : nouns}`;
}

/** Names the first few. */
export function listOf(items: string[], most = 4): string {
  const named = items.slice(0, items.length > most ? most - 1 : most);
  if (items.length > most) named.push(`${items.length - named.length} more`);
  return new Intl.ListFormat('en-GB').format(named);
}

/** The first few sentences, and then one that counts the rest. */
export function atMost(sentences: string[], most: number, noun: string): string[] {
  if (sentences.length <= most) return sentences;
  return [...sentences.slice(0, most), `And ${plural(sentences.length - most, `more ${noun}`)}.`];
}

export function labelsOf(some: { label: string }[], most = 6): string {
  return listOf(distinct(some.map(({ label }) => label)), most);
}

export type Measure = 'time' | 'ratio' | 'flash cost' | 'count' | 'bytes';

interface Unit {
  name: string;
  size: number;
}

const UNITS: Record<Measure, Record<string, number>> = {
  time: { µs: 1e-6, ms: 1e-3, s: 1 },
  bytes: { B: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 },
  'flash cost': { units: 1 },
  ratio: { '': 1 },
  count: { '': 1 },
};

/** The largest unit that `value` fills. */
export function unitFor(measure: Measure, value: number): Unit {
  const units = Object.entries(UNITS[measure]).map(([name, size]) => ({ name, size }));
  return units.findLast(({ size }) => size <= value) ?? units[0];
}

export function amount(measure: Measure, value: number): string {
  if (measure === 'ratio') return `${number(value)}×`;
  const { name, size } = unitFor(measure, value);
  return `${(measure === 'flash cost' ? short : number)(value / size)} ${name}`.trim();
}

/** As in " per query". */
export function per(measure: Measure, step: Step): string {
  return step.per === null || measure === 'ratio' || measure === 'bytes' ? '' : ` per ${step.per}`;
}

export function axisLabel(
  { measure, quantity }: { measure: Measure; quantity: string },
  step: Step,
  unit: Unit,
): string {
  return `${quantity}${per(measure, step)}${unit.name && ` (${unit.name})`}`;
}

/** How many times `larger` is `smaller`, with enough digits to show that they differ. */
export function factor(larger: number, smaller: number): string {
  const ratio = larger / smaller;
  if (ratio >= 1.01) return `${ratio < 10 ? ratio.toFixed(2) : number(ratio)}×`;
  return `${ratio.toFixed(Math.max(3, Math.ceil(-Math.log10(ratio - 1 || 1))))}×`;
}

/** For a file or a label. A point would be taken for the start of an extension. */
export function slug(text: string): string {
  const plain = text
    .normalize('NFD')
    .replace(/\p{M}|(?<=\d),(?=\d)/gu, '')
    .toLowerCase();
  return plain
    .replace(/(?<=\d)\.(?=\d)/g, '_')
    .replace(/\W+/g, '-')
    .slice(0, 100)
    .replace(/^-|-$/g, '');
}
