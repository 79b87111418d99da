/** The values at which a method's own parameters are tried, found from their declarations. */
import type { Method, Parameter } from '../engine/contracts/method.js';
import type { Choices } from './definition.js';

/** A bound beyond this is there to catch mistakes, and trying it would take too long. */
const LARGEST_TRIED = 1000;
/** A few small pages. */
const SMALL_SIZE = 1024;

const isSize = ({ kind }: Parameter): boolean => kind.accepted.startsWith('a size');

/** Every choice, or the bounds of a number and half its default. */
function valuesOf(parameter: Parameter): string[] {
  const { kind, default: usual } = parameter;
  // A kind lists its choices and names its bounds in `accepted`.
  const named = kind.accepted.split(/, | or |^.* from | to /);
  const halved = typeof usual === 'number' ? [String(usual / 2)] : [];
  const seen = new Set<unknown>([usual, undefined]);
  return [...named, ...halved].filter((text) => {
    const value = kind.parse(text);
    const isLarge = typeof value === 'number' && Math.abs(value) > LARGEST_TRIED;
    return !isLarge && !seen.has(value) && seen.add(value);
  });
}

/** Sizes in bytes that go with small pages: at its default, a buffer would never fill. */
export function smallSizes({ parameters = {} }: Method): Choices {
  const sizes = Object.entries(parameters).filter(
    ([, each]) => isSize(each) && each.kind.parse(String(SMALL_SIZE)) !== undefined,
  );
  return Object.fromEntries(sizes.map(([key]) => [key, SMALL_SIZE]));
}

/** Each changes one parameter. */
export function variantsOf({ parameters = {} }: Method): Choices[] {
  return Object.entries(parameters).flatMap(([key, parameter]) =>
    valuesOf(parameter).map((value) => ({ [key]: value })),
  );
}
