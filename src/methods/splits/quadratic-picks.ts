/** The inner loops of Guttman's quadratic split: PickSeeds in the plane, and PickNext. */
import compile from 'watr/compile';
import { Limits } from '../../engine/core/limits.js';
import { type BoxSpace, PLANE } from '../../engine/geometry/box-space.js';

/** The entries without a group, in stored order. */
interface Unassigned {
  readonly count: number;
  /** Its first `count` are in use. */
  readonly entries: Int32Array;
  /** To be called when a group's box has grown. */
  measure(bounds: Float64Array, group: number): void;
  /** PickNext: the last of the entries whose two enlargements differ most. */
  takeNext(): number;
}

/** As the paper has it. Beyond the plane, the gains in margin settle ties between those in volume. */
class UnassignedInSpace implements Unassigned {
  count: number;
  /** By entry: the enlargement of group 0, then of group 1. */
  private readonly growths: Float64Array;
  /** Likewise, the gains in margin. */
  private readonly stretches: Float64Array;

  constructor(
    private readonly boxes: Float64Array,
    readonly entries: Int32Array,
    private readonly space: BoxSpace,
  ) {
    this.count = entries.length;
    this.growths = new Float64Array(2 * (entries.length + 2));
    this.stretches = new Float64Array(this.growths.length);
  }

  measure(bounds: Float64Array, group: number): void {
    const { boxes, entries, growths, stretches, space } = this;
    for (let k = 0; k < this.count; k++) {
      const entry = entries[k];
      growths[2 * entry + group] = space.enlargement(bounds, group, boxes, entry);
      stretches[2 * entry + group] = space.tieGrowth(bounds, group, boxes, entry);
    }
  }

  takeNext(): number {
    const { entries, growths, stretches } = this;
    let next = 0;
    let most = 0;
    let mostStretch = 0;
    for (let k = 0; k < this.count; k++) {
      const at = 2 * entries[k];
      const difference = Math.abs(growths[at] - growths[at + 1]);
      const stretch = Math.abs(stretches[at] - stretches[at + 1]);
      if ((difference - most || stretch - mostStretch) >= 0) {
        next = k;
        most = difference;
        mostStretch = stretch;
      }
    }
    const entry = entries[next];
    entries.copyWithin(next, next + 1, this.count--);
    return entry;
  }
}

const BOX_BYTES = 32;
const MOST_BOXES = Limits.maxPageSize / BOX_BYTES;
const WASM_PAGE_BYTES = 65536;
// The memory holds the sides of the groups' boxes, in pairs; then the entries; then all boxes.
const ENTRIES_AT = 2 * BOX_BYTES;
const BOXES_AT = ENTRIES_AT + 4 * MOST_BOXES;

const side = (k: number): string =>
  `(v128.load64_splat offset=${BOXES_AT + 8 * k} (local.get $box))`;

/** Of the entry at `at`: its lower corner, or its upper one. */
const corner = (at: string, isUpper: boolean): string =>
  `(v128.load offset=${BOXES_AT + (isUpper ? 16 : 0)}
    (i32.mul (i32.load (local.get ${at})) (i32.const ${BOX_BYTES})))`;

const areaBetween = (low: string, high: string): string =>
  `(f64.mul (f64x2.extract_lane 0 (local.tee $lengths (f64x2.sub ${high} ${low})))
    (f64x2.extract_lane 1 (local.get $lengths)))`;

/** `mostWasteful` is PickSeeds among the staged entries, and `takeNext` is PickNext. */
const PROGRAM = `(module
  (import "split" "memory" (memory 1))
  ;; The result has the first entry in its upper 16 bits, and the second in its lower ones.
  (func (export "mostWasteful") (param $count i32) (result i32)
    (local $low v128) (local $high v128) (local $from v128) (local $to v128) (local $lengths v128)
    (local $area f64) (local $waste f64) (local $most f64)
    (local $a i32) (local $b i32) (local $end i32) (local $pair i32)
    (local.set $most (f64.const -inf))
    (local.set $pair (i32.const 1))
    (local.set $a (i32.const ${ENTRIES_AT}))
    (local.set $end (i32.add (local.get $a) (i32.mul (local.get $count) (i32.const 4))))
    (loop $first
      (local.set $low ${corner('$a', false)})
      (local.set $high ${corner('$a', true)})
      (local.set $area ${areaBetween('(local.get $low)', '(local.get $high)')})
      (local.set $b (i32.add (local.get $a) (i32.const 4)))
      (loop $second
        (local.set $from ${corner('$b', false)})
        (local.set $to ${corner('$b', true)})
        (local.set $waste (f64.sub (f64.sub ${areaBetween(
          '(f64x2.pmin (local.get $from) (local.get $low))',
          '(f64x2.pmax (local.get $to) (local.get $high))',
        )} (local.get $area)) ${areaBetween('(local.get $from)', '(local.get $to)')}))
        (if (f64.gt (local.get $waste) (local.get $most)) (then
          (local.set $most (local.get $waste))
          (local.set $pair
            (i32.or (i32.shl (i32.load (local.get $a)) (i32.const 16)) (i32.load (local.get $b))))))
        (local.set $b (i32.add (local.get $b) (i32.const 4)))
        (br_if $second (i32.lt_u (local.get $b) (local.get $end))))
      (local.set $a (i32.add (local.get $a) (i32.const 4)))
      (br_if $first (i32.lt_u (i32.add (local.get $a) (i32.const 4)) (local.get $end))))
    (local.get $pair))
  ;; Here each vector has a lane for each group.
  (func (export "takeNext") (param $count i32) (result i32)
    (local $left v128) (local $bottom v128) (local $right v128) (local $top v128)
    (local $areas v128) (local $growths v128) (local $difference f64) (local $most f64)
    (local $at i32) (local $end i32) (local $box i32) (local $next i32)
    (local.set $left (v128.load (i32.const 0)))
    (local.set $bottom (v128.load (i32.const 16)))
    (local.set $right (v128.load (i32.const 32)))
    (local.set $top (v128.load (i32.const 48)))
    (local.set $areas (f64x2.mul
      (f64x2.sub (local.get $right) (local.get $left)) (f64x2.sub (local.get $top) (local.get $bottom))))
    (local.set $at (local.tee $next (i32.const ${ENTRIES_AT})))
    (local.set $end (i32.add (local.get $at) (i32.mul (local.get $count) (i32.const 4))))
    (loop $entry
      (local.set $box (i32.mul (i32.load (local.get $at)) (i32.const ${BOX_BYTES})))
      (local.set $growths (f64x2.sub (f64x2.mul
        (f64x2.sub (f64x2.pmax ${side(2)} (local.get $right)) (f64x2.pmin ${side(0)} (local.get $left)))
        (f64x2.sub (f64x2.pmax ${side(3)} (local.get $top)) (f64x2.pmin ${side(1)} (local.get $bottom))))
        (local.get $areas)))
      (local.set $difference (f64.abs (f64.sub
        (f64x2.extract_lane 0 (local.get $growths)) (f64x2.extract_lane 1 (local.get $growths)))))
      (if (f64.ge (local.get $difference) (local.get $most)) (then
        (local.set $most (local.get $difference))
        (local.set $next (local.get $at))))
      (local.set $at (i32.add (local.get $at) (i32.const 4)))
      (br_if $entry (i32.lt_u (local.get $at) (local.get $end))))
    ;; The result, and then the later entries close the gap.
    (i32.load (local.get $next))
    (local.set $at (i32.add (local.get $next) (i32.const 4)))
    (memory.copy (local.get $next) (local.get $at) (i32.sub (local.get $end) (local.get $at)))))`;

const memory = new WebAssembly.Memory({
  initial: Math.ceil((BOXES_AT + BOX_BYTES * MOST_BOXES) / WASM_PAGE_BYTES),
});
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(compile(PROGRAM)), {
  split: { memory },
});
const mostWasteful = exports.mostWasteful as (count: number) => number;
const takeNext = exports.takeNext as (count: number) => number;
const sides = new Float64Array(memory.buffer, 0, 8);
const stagedEntries = new Int32Array(memory.buffer, ENTRIES_AT, MOST_BOXES);
const stagedBoxes = new Float64Array(memory.buffer, BOXES_AT, 4 * MOST_BOXES);

/**
 * PickNext in the plane, with SIMD, where an enlargement takes no branch that could be mispredicted.
 * A difference that is NaN never leads. All share one memory, so only the newest may be used.
 */
class UnassignedInPlane implements Unassigned {
  count: number;
  readonly entries = stagedEntries;

  constructor(boxes: Float64Array, entries: Int32Array) {
    this.count = entries.length;
    stagedEntries.set(entries);
    stagedBoxes.set(boxes.subarray(0, 4 * (entries.length + 2)));
  }

  measure(bounds: Float64Array, group: number): void {
    for (let k = 0; k < 4; k++) sides[2 * k + group] = bounds[4 * group + k];
  }

  takeNext(): number {
    return takeNext(this.count--);
  }
}

/**
 * The first pair of `candidates`, which are among `count` boxes, that wastes the most area; entries
 * 0 and 1 if every waste is NaN. It overwrites the memory of any `UnassignedInPlane`.
 */
export function mostWastefulPair(
  boxes: Float64Array,
  count: number,
  candidates: readonly number[],
): [first: number, second: number] {
  if (candidates.length < 2) return [0, 1];
  stagedBoxes.set(boxes.subarray(0, 4 * count));
  stagedEntries.set(candidates);
  const pair = mostWasteful(candidates.length);
  return [pair >>> 16, pair & 0xffff];
}

/** `entries` are all of a node's but the two seeds. */
export function unassigned(boxes: Float64Array, entries: Int32Array, space: BoxSpace): Unassigned {
  return space === PLANE
    ? new UnassignedInPlane(boxes, entries)
    : new UnassignedInSpace(boxes, entries, space);
}
