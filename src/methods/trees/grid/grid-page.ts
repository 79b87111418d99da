/**
 * A page of the grid directory. Two linear scales divide its region into cells, and an array gives
 * each cell's bucket. The cells of a bucket form a box.
 *
 * The page's own doubles are its numbers of columns and rows. The cells are its references, row by
 * row, and the boundaries of the scales end its body: those of x, then those of y.
 */
import type { Contents, Page } from '../../../plugin/index.js';
import type { Region } from '../points/regions.js';

export const GRID_PAGE = { width: 0, own: 2 };

/** The boundaries within the regions along an axis, ascending. */
function scaleOf(regions: Region[], axis: number): number[] {
  const lows = [...new Set(regions.map(({ sides }) => sides[axis]))];
  return lows.sort((a, b) => a - b).slice(1);
}

/** In references, of which a boundary takes two. */
export function sizeOf(regions: Region[]): number {
  const [xs, ys] = [0, 1].map((axis) => scaleOf(regions, axis).length);
  return (xs + 1) * (ys + 1) + 2 * (xs + ys);
}

/** Where in the body the boundary lies at which an interval begins, for an interval from 1. */
function placeOf({ body, own }: Page, axis: number, interval: number): number {
  return body.byteLength - 8 * (axis === 0 ? interval : own[0] - 1 + interval);
}

/** Where an interval of a scale begins. */
function boundary(page: Page, axis: number, interval: number): number {
  if (interval === 0) return -Infinity;
  if (interval === page.own[axis]) return Infinity;
  return page.body.getFloat64(placeOf(page, axis, interval), true);
}

function intervalOf(page: Page, axis: number, value: number): number {
  let [low, high] = [0, page.own[axis] - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (boundary(page, axis, middle) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function bucketAt(page: Page, point: Float64Array): number {
  return page.refs[intervalOf(page, 1, point[1]) * page.own[0] + intervalOf(page, 0, point[0])];
}

/** The scales get just the boundaries that some region has, so a merge shrinks the directory too. */
export function encode(regions: Region[], page: Page): void {
  const { own, refs, body } = page;
  for (const axis of [0, 1]) {
    const scale = scaleOf(regions, axis);
    own[axis] = scale.length + 1;
    scale.forEach((at, i) => body.setFloat64(placeOf(page, axis, i + 1), at, true));
  }
  page.count = own[0] * own[1];
  for (const { id, sides } of regions) {
    const [left, bottom, right, top] = sides.map((side, k) =>
      side === Infinity ? own[k % 2] : intervalOf(page, k % 2, side),
    );
    for (let row = bottom; row < top; row++)
      refs.fill(id, row * own[0] + left, row * own[0] + right);
  }
}

const sides = new Float64Array(4);

/** Tells each bucket once, looking only at the cells that the window meets. */
export function open(page: Page, contents: Pick<Contents, 'window' | 'child'>): void {
  const { refs, own } = page;
  const { window } = contents;
  const columns = own[0] | 0;
  const [left, bottom, right, top] = window
    ? [0, 1, 2, 3].map((k) => intervalOf(page, k % 2, window[k]))
    : [0, 0, columns - 1, own[1] - 1];
  for (let row = bottom; row <= top; row++) {
    for (let column = left; column <= right; column++) {
      const cell = row * columns + column;
      const id = refs[cell];
      if (
        (column > left && refs[cell - 1] === id) ||
        (row > bottom && refs[cell - columns] === id)
      ) {
        continue;
      }
      let [wide, high] = [1, 1];
      while (column + wide <= right && refs[cell + wide] === id) wide++;
      while (row + high <= top && refs[cell + high * columns] === id) high++;
      sides[0] = boundary(page, 0, column);
      sides[1] = boundary(page, 1, row);
      sides[2] = boundary(page, 0, column + wide);
      sides[3] = boundary(page, 1, row + high);
      contents.child(id, sides);
    }
  }
}
