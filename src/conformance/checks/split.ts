/** A split by itself, on nodes of sizes and with minimums that small pages never bring about. */
import type { Split, SplitMethod } from '../../engine/contracts/split.js';
import { Random } from '../../engine/core/random.js';
import { type Check, caseCheck } from '../check.js';
import { AWKWARD_BOXES, drawInSpace, drawUsualBox } from '../draws.js';
import type { History, Row } from '../history.js';
import { demand, difference } from '../demand.js';
import type { Subject } from '../subject.js';

/** The last overflows a page of the default size. */
const COUNTS = [3, 4, 7, 12, 33, 114];
const LARGEST_FOR_SLOW = 12;

function divides(split: Split, rows: readonly Row[], minimum: number): void {
  const count = rows.length;
  const given = Float64Array.from(rows.flatMap((row) => [...row.box]));
  const boxes = given.slice();
  const { order, cut } = split(boxes, count, minimum);
  const name = (entry: number): string => `entry ${entry}`;
  const all = rows.map((_, i) => name(i));
  const wrong = difference(Array.from(order, name), all);
  demand(wrong === null, `with a minimum of ${minimum}, the order ${wrong}`);
  demand(
    Number.isInteger(cut) && cut >= minimum && count - cut >= minimum,
    `the groups have ${cut} and ${count - cut} entries, but the minimum is ${minimum}`,
  );
  demand(boxes.join() === given.join(), 'the split changes the boxes that it is given');
}

export function legalSplits(method: SplitMethod, subject: Subject): Check {
  const largest = Math.min(
    method.largestNode ?? Infinity,
    method.isSlow ? LARGEST_FOR_SLOW : Infinity,
  );
  const { parameters, config } = subject.define();
  function draw(): History[] {
    const random = new Random(5);
    return COUNTS.filter((count) => count <= largest + 1).flatMap((count) =>
      [drawUsualBox, drawUsualBox, ...Object.values(AWKWARD_BOXES)].map((drawBox) => {
        const rows = Array.from({ length: count }, (_, key) => ({
          key,
          box: drawInSpace(() => drawBox(random), config.dims),
        }));
        return [{ action: 'split', rows }] as const;
      }),
    );
  }
  const values = subject.valuesFor(method);
  return caseCheck('gives two legal groups', parameters, draw, ([{ rows }]) => {
    if (rows.length < COUNTS[0]) return;
    const split = method.create({
      parameters: values,
      dimensions: config.dims,
      random: new Random(1),
    });
    for (const share of [0, 0.4, 0.5]) {
      divides(split, rows, Math.max(1, Math.floor(share * rows.length)));
    }
  });
}
