/** Makes a failing case small, with fast-check: fewer steps, fewer rows, then plainer numbers. */
import fc from 'fast-check';
import type { Check } from './check.js';
import { cpuSeconds } from './cpu-seconds.js';
import type { History, Row, Step } from './history.js';

/** Of CPU time, so that a busy machine finds the same case as an idle one. */
const MOST_SECONDS = 8;

/** The list without each half, each quarter and so on (Zeller and Hildebrandt's delta debugging). */
function* shorter<T>(list: readonly T[]): Generator<T[]> {
  for (let size = list.length; size > 0; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let end = list.length; end > 0; end -= size) {
      yield [...list.slice(0, Math.max(0, end - size)), ...list.slice(end)];
    }
  }
}

const hasKeys = ({ action }: Step): boolean => action !== 'search' && action !== 'nearest';

function mapRows(history: History, change: (row: Row, step: Step) => Row): History {
  return history.map((step) => ({ ...step, rows: step.rows.map((row) => change(row, step)) }));
}

/**
 * The history with ranks for coordinates, with rounded ones, and with keys from 1. Each keeps equal
 * numbers equal and boxes the right way round. None applies twice, so shrinking ends.
 */
function* plainer(history: History): Generator<History> {
  const rows = history.flatMap((step) => step.rows);
  const values = [...new Set(rows.flatMap((row) => [...row.box]))].sort((a, b) => a - b);
  const keys = [...new Set(history.filter(hasKeys).flatMap(({ rows }) => rows.map((r) => r.key)))];
  const withCoordinates = (change: (value: number) => number): History =>
    mapRows(history, (row) => ({ ...row, box: row.box.map(change) }));
  if (values.some((value, rank) => value !== rank)) {
    yield withCoordinates((value) => values.indexOf(value));
  }
  if (values.some((value) => Math.round(value) !== value))
    yield withCoordinates((value) => Math.round(value) + 0);
  if (keys.some((key, i) => key !== i + 1)) {
    yield mapRows(history, (row, step) =>
      hasKeys(step) ? { ...row, key: keys.indexOf(row.key) + 1 } : row,
    );
  }
}

/** The first step stays, since it makes the index or is the whole case. */
function* simpler(history: History): Generator<History> {
  const [first, ...rest] = history;
  for (const steps of shorter(rest)) yield [first, ...steps];
  if (first.action !== 'measure') {
    for (const rows of shorter(first.rows)) yield [{ ...first, rows }, ...rest];
  }
  yield* plainer(history);
}

/** Gives fast-check one history to start from, and our ways to shrink it. */
class Simplifications extends fc.Arbitrary<History> {
  private readonly deadline = cpuSeconds() + MOST_SECONDS;

  constructor(private readonly original: History) {
    super();
  }

  generate(): fc.Value<History> {
    return new fc.Value(this.original, undefined);
  }

  canShrinkWithoutContext(value: unknown): value is History {
    return Array.isArray(value);
  }

  shrink(history: History): fc.Stream<fc.Value<History>> {
    return new fc.Stream(simpler(history))
      .takeWhile(() => cpuSeconds() < this.deadline)
      .map((each) => new fc.Value(each, undefined));
  }
}

/** The smallest failing case found, with its error; null if the steps alone show no fault. */
export function shrink(
  check: Check,
  history: History,
): { history: History; error: unknown } | null {
  if (history.length === 0) return null;
  const property = fc.property(new Simplifications(history), check.judge);
  const result = fc.check(property, { seed: 1, numRuns: 1 });
  if (result.counterexample === null) return null;
  return { history: result.counterexample[0], error: result.errorInstance };
}
