/** The axioms of a metric, on which an M-tree's pruning rests. */
import fc from 'fast-check';
import type { Metric, MetricMethod } from '../../engine/contracts/metric.js';
import { type Check, caseCheck } from '../check.js';
import { type History, vectorText } from '../history.js';
import { demand } from '../demand.js';
import type { Subject } from '../subject.js';

const TRIPLES = 400;
const WIDEST = 1e6;
/** What the last few digits of a distance may be off by. */
const ROUNDING = 1e-12;

/** Half of them have small integers, which make ties and lines, and are easy to read. */
function drawTriples({ ranges }: Metric, dimensions: number): History[] {
  const triplesOf = (coordinate: (min: number, max: number) => fc.Arbitrary<number>): History[] => {
    const axes = Array.from({ length: dimensions }, (_, axis) => {
      const { min = -WIDEST, max = WIDEST } = ranges?.[axis] ?? {};
      return coordinate(Math.max(min, -WIDEST), Math.min(max, WIDEST));
    });
    const row = fc.tuple(...axes).map((vector) => ({ key: 1, box: Float64Array.from(vector) }));
    const triples = fc.sample(fc.tuple(row, row, row), { seed: 1, numRuns: TRIPLES / 2 });
    return triples.map((rows) => [{ action: 'measure', rows }]);
  };
  const share = fc.integer({ min: 0, max: 2 ** 30 }).map((part) => part / 2 ** 30);
  return [
    ...triplesOf((min, max) =>
      fc.integer({ min: -4, max: 4 }).map((value) => Math.min(max, Math.max(min, value))),
    ),
    ...triplesOf((min, max) => share.map((part) => Math.min(max, min + part * (max - min)))),
  ];
}

function obeysAxioms(
  { distance, squared, tolerance = 0 }: Metric,
  [a, b, c]: Float64Array[],
): void {
  const d = (from: Float64Array, to: Float64Array): number => distance(from, 0, to, 0);
  const told = (from: Float64Array, to: Float64Array): string =>
    `from ${vectorText(from)} to ${vectorText(to)} it is ${d(from, to)}`;
  const packed = Float64Array.of(...c, ...a, ...b);
  const before = packed.join();
  const inPlace = distance(packed, a.length, packed, 2 * a.length);
  demand(packed.join() === before, 'the distance changes the vectors that it is given');
  const ab = d(a, b);
  demand(Number.isFinite(ab) && ab >= 0, `a distance is a number from 0, but ${told(a, b)}`);
  demand(inPlace === ab, `${told(a, b)}, but ${inPlace} if they begin at a[i] and b[j], not at 0`);
  const square = squared?.(a, 0, b, 0) ?? ab * ab;
  demand(
    Math.abs(square - ab * ab) <= square * ROUNDING || square === ab * ab,
    `${told(a, b)}, but squared gives ${square}`,
  );
  demand(d(a, a) === 0, `a vector's distance from itself is 0, but ${told(a, a)}`);
  demand(d(b, a) === ab, `the distance is not symmetric: ${told(a, b)}, and ${told(b, a)}`);
  demand(
    d(a, c) <= (ab + d(b, c)) * (1 + ROUNDING) + tolerance,
    `the triangle inequality fails: ${told(a, c)}, but ${told(a, b)} and ${told(b, c)}`,
  );
}

export function axioms(method: MetricMethod, subject: Subject, dimensions: number): Check {
  const parameters = subject.valuesFor(method);
  const create = (): Metric => method.create({ parameters, dimensions });
  return caseCheck(
    `obeys the axioms of a metric in ${dimensions} dimensions`,
    subject.define().parameters,
    () => drawTriples(create(), dimensions),
    ([{ rows }]) => {
      const metric = create();
      const vectors = rows.map((row) => row.box.slice());
      // Shrinking may move a vector out of the metric's ranges, where the axioms need not hold.
      const isOutside = metric.ranges?.some(({ min, max }, axis) =>
        vectors.some((vector) => vector[axis] < min || vector[axis] > max),
      );
      if (!isOutside) obeysAxioms(metric, vectors);
    },
  );
}
