/**
 * The hottest loops of a query and of an insertion, over the boxes of a node. With SIMD a box takes
 * no branch that could be mispredicted, which is twice as fast as JavaScript even after copying.
 */
import compile from 'watr/compile';
import { Limits } from '../core/limits.js';

const BOX_BYTES = 32;
const MOST_BOXES = Limits.maxPageSize / BOX_BYTES;
/** Testing this many, as a root often has, costs less than copying their page. */
const FEW_BOXES = 48;
const WASM_PAGE_BYTES = 65536;
/** The memory holds the boxes, then the positions found, and then the enlargements. */
const FOUND_AT = MOST_BOXES * BOX_BYTES;
const GROWTHS_AT = FOUND_AT + 4 * MOST_BOXES;

/** Sets the two lanes of `$areas`: the area of `$box`, and its area once enlarged. */
const AREAS = `
  (local.set $from (v128.load (local.get $box)))
  (local.set $to (v128.load offset=16 (local.get $box)))
  (local.set $own (f64x2.sub (local.get $to) (local.get $from)))
  (local.set $joint (f64x2.sub
    (f64x2.pmax (local.get $high) (local.get $to)) (f64x2.pmin (local.get $low) (local.get $from))))
  (local.set $areas (f64x2.mul
    (i8x16.shuffle 0 1 2 3 4 5 6 7 16 17 18 19 20 21 22 23 (local.get $own) (local.get $joint))
    (i8x16.shuffle 8 9 10 11 12 13 14 15 24 25 26 27 28 29 30 31 (local.get $own) (local.get $joint))))`;

const PROGRAM = `(module
  (import "scan" "memory" (memory 1))
  (func (export "findMeeting")
    (param $count i32) (param $minX f64) (param $minY f64) (param $maxX f64) (param $maxY f64)
    (result i32)
    (local $low v128) (local $high v128) (local $i i32) (local $box i32) (local $found i32)
    (local.set $low (f64x2.replace_lane 1 (f64x2.splat (local.get $minX)) (local.get $minY)))
    (local.set $high (f64x2.replace_lane 1 (f64x2.splat (local.get $maxX)) (local.get $maxY)))
    (loop $next
      ;; Every position is stored, and only that of a box which meets is kept.
      (i32.store offset=${FOUND_AT} (i32.mul (local.get $found) (i32.const 4)) (local.get $i))
      (local.set $found (i32.add (local.get $found) (i64x2.all_true (v128.and
        (f64x2.le (v128.load (local.get $box)) (local.get $high))
        (f64x2.ge (v128.load offset=16 (local.get $box)) (local.get $low))))))
      (local.set $box (i32.add (local.get $box) (i32.const ${BOX_BYTES})))
      (local.set $i (i32.add (local.get $i) (i32.const 1)))
      (br_if $next (i32.lt_u (local.get $i) (local.get $count))))
    (local.get $found))
  (func (export "enlargements")
    (param $count i32) (param $minX f64) (param $minY f64) (param $maxX f64) (param $maxY f64)
    (local $low v128) (local $high v128) (local $from v128) (local $to v128)
    (local $own v128) (local $joint v128) (local $areas v128) (local $box i32)
    (local.set $low (f64x2.replace_lane 1 (f64x2.splat (local.get $minX)) (local.get $minY)))
    (local.set $high (f64x2.replace_lane 1 (f64x2.splat (local.get $maxX)) (local.get $maxY)))
    (local.set $count (i32.mul (local.get $count) (i32.const ${BOX_BYTES})))
    (loop $next
      ${AREAS}
      (f64.store offset=${GROWTHS_AT} (i32.shr_u (local.get $box) (i32.const 2))
        (f64.sub (f64x2.extract_lane 1 (local.get $areas)) (f64x2.extract_lane 0 (local.get $areas))))
      (local.set $box (i32.add (local.get $box) (i32.const ${BOX_BYTES})))
      (br_if $next (i32.lt_u (local.get $box) (local.get $count)))))
  (func (export "leastEnlarged")
    (param $count i32) (param $minX f64) (param $minY f64) (param $maxX f64) (param $maxY f64)
    (result i32)
    (local $low v128) (local $high v128) (local $from v128) (local $to v128)
    (local $own v128) (local $joint v128) (local $areas v128) (local $box i32) (local $best i32)
    (local $area f64) (local $growth f64) (local $bestArea f64) (local $bestGrowth f64)
    (local.set $low (f64x2.replace_lane 1 (f64x2.splat (local.get $minX)) (local.get $minY)))
    (local.set $high (f64x2.replace_lane 1 (f64x2.splat (local.get $maxX)) (local.get $maxY)))
    (local.set $bestArea (f64.const inf))
    (local.set $bestGrowth (f64.const inf))
    (local.set $count (i32.mul (local.get $count) (i32.const ${BOX_BYTES})))
    (loop $next
      ${AREAS}
      (local.set $area (f64x2.extract_lane 0 (local.get $areas)))
      (local.set $growth (f64.sub (f64x2.extract_lane 1 (local.get $areas)) (local.get $area)))
      (if (f64.le (local.get $growth) (local.get $bestGrowth)) (then
        (if (i32.or (f64.lt (local.get $growth) (local.get $bestGrowth))
                    (f64.lt (local.get $area) (local.get $bestArea))) (then
          (local.set $best (local.get $box))
          (local.set $bestGrowth (local.get $growth))
          (local.set $bestArea (local.get $area))))))
      (local.set $box (i32.add (local.get $box) (i32.const ${BOX_BYTES})))
      (br_if $next (i32.lt_u (local.get $box) (local.get $count))))
    (i32.div_u (local.get $best) (i32.const ${BOX_BYTES}))))`;

const memory = new WebAssembly.Memory({ initial: (GROWTHS_AT + 8 * MOST_BOXES) / WASM_PAGE_BYTES });
const instance = new WebAssembly.Instance(new WebAssembly.Module(compile(PROGRAM)), {
  scan: { memory },
});
type Scan = (...countAndBox: number[]) => number;
const scan = instance.exports.findMeeting as Scan;
const choose = instance.exports.leastEnlarged as Scan;
const measure = instance.exports.enlargements as Scan;
const staged = new Float64Array(memory.buffer, 0, 4 * MOST_BOXES);

/** The positions that the last `findMeeting` found, in ascending order. */
export const met = new Int32Array(memory.buffer, FOUND_AT, MOST_BOXES);

/** How many of a node's first `count` boxes meet `search`. */
export function findMeeting(boxes: Float64Array, count: number, search: Float64Array): number {
  if (count <= FEW_BOXES) return findAmongFew(boxes, count, search);
  staged.set(boxes);
  return scan(count, search[0], search[1], search[2], search[3]);
}

function findAmongFew(boxes: Float64Array, count: number, search: Float64Array): number {
  const minX = search[0];
  const minY = search[1];
  const maxX = search[2];
  const maxY = search[3];
  let found = 0;
  for (let i = 0, at = 0; i < count; i++, at += 4) {
    const meetsInX = boxes[at + 2] >= minX && boxes[at] <= maxX;
    if (meetsInX && boxes[at + 3] >= minY && boxes[at + 1] <= maxY) met[found++] = i;
  }
  return found;
}

/** Of a node's first `count` boxes, the one that box `j` enlarges least; then the smallest, and the first. */
export function findLeastEnlarged(
  boxes: Float64Array,
  count: number,
  added: Float64Array,
  j: number,
): number {
  staged.set(boxes);
  return choose(count, added[4 * j], added[4 * j + 1], added[4 * j + 2], added[4 * j + 3]);
}

const growths = new Float64Array(memory.buffer, GROWTHS_AT, MOST_BOXES);

/** The area that each of a node's first `count` boxes gains by covering box `j`. Valid until the next call. */
export function findEnlargements(
  boxes: Float64Array,
  count: number,
  added: Float64Array,
  j: number,
): Float64Array {
  staged.set(boxes);
  measure(count, added[4 * j], added[4 * j + 1], added[4 * j + 2], added[4 * j + 3]);
  return growths;
}
