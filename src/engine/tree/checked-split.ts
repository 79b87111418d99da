import { blaming, misconduct } from '../contracts/blame.js';
import type { Part } from '../contracts/parts.js';
import type { Division, SplitMethod } from '../contracts/split.js';
import { invalidParameter } from '../core/errors.js';
import { Random } from '../core/random.js';
import { type BoxLayout, nodeBytes } from '../node/box-node.js';

/** Its divisions are legal, and it leaves `boxes` as they were. */
export type CheckedSplit = (
  boxes: Float64Array,
  count: number,
  minimum: number,
) => Division & { order: Int32Array };

export function createSplit(
  { method, parameters }: Part<SplitMethod>,
  seed: number,
  dimensions = 2,
): CheckedSplit {
  const random = new Random(seed);
  const split = blaming(method, () => method.create({ parameters, dimensions, random }));
  let copy = new Float64Array(0);
  return (boxes, count, minimum) => {
    const length = 2 * dimensions * count;
    if (copy.length !== length) copy = new Float64Array(length);
    copy.set(boxes.subarray(0, length));
    const division = blaming(method, () => split(copy, count, minimum));
    const problem = problemOf(division, count, minimum);
    if (problem !== null) throw misconduct(method, problem);
    const { order, cut } = division;
    return { order: order instanceof Int32Array ? order : Int32Array.from(order), cut };
  };
}

function problemOf(division: Division | undefined, count: number, minimum: number): string | null {
  if (typeof division?.order?.length !== 'number') return 'did not return { order, cut }';
  const { order, cut } = division;
  if (order.length !== count) return `returned an order of ${order.length} entries, not ${count}`;
  if (!Number.isInteger(cut) || cut < minimum || cut > count - minimum) {
    return `cut ${count} entries at ${cut}, but each group needs at least ${minimum}`;
  }
  const seen = new Uint8Array(count);
  for (let k = 0; k < count; k++) {
    const entry = order[k];
    if (!Number.isInteger(entry) || entry < 0 || entry >= count) {
      return `returned entry ${entry}, but they are numbered from 0 to ${count - 1}`;
    }
    if (seen[entry]++ > 0) return `returned entry ${entry} twice`;
  }
  return null;
}

/** Refuses nodes that are too large for the split. */
export function requirePractical(method: SplitMethod, maximum: number, layout: BoxLayout): void {
  const { largestNode = Infinity, spelling, name } = method;
  if (maximum <= largestNode) return;
  const pageSize = 2 ** Math.floor(Math.log2(nodeBytes(layout, 1, largestNode + 1)));
  throw invalidParameter(
    `split_type ${spelling?.text ?? name} takes nodes of up to ${largestNode} entries, but these would hold ${maximum}`,
    { hint: `Use a page_size of ${pageSize} or less, lower maximum fills, or another split_type.` },
  );
}
