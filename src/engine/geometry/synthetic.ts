/**
 * The rows of a synthetic data set. Each draws from a generator of its own, seeded by its number, so
 * any stretch of rows can be made without those before it, in constant memory.
 */
import type { Distribution, Knob, Shape } from './distributions.js';

export interface Recipe extends Record<Knob, number> {
  distribution: Distribution;
  shape: Shape;
  rows: number;
  seed: number;
}

/**
 * Doty-Humphrey's sfc32. `Random` will not do: its 2³² values would repeat among millions of rows,
 * and all its seeds share one sequence.
 */
class RowRandom {
  private readonly state = new Int32Array(4);

  constructor(
    private readonly seed: number,
    private readonly purpose: number,
  ) {}

  at(row: number): this {
    const { state } = this;
    state[0] = this.purpose;
    state[1] = row;
    state[2] = this.seed;
    state[3] = 1;
    for (let round = 0; round < 15; round++) this.bits();
    return this;
  }

  /** Uniform in [0, 1), in 53 bits. */
  next(): number {
    return ((this.bits() >>> 5) * 2 ** 26 + (this.bits() >>> 6)) / 2 ** 53;
  }

  /** By Box and Muller's transform. */
  normal(sigma: number): number {
    return sigma * Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  private bits(): number {
    const { state } = this;
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return sum;
  }
}

const Purpose = { place: 1, size: 2 };

/** Writes a row's x and y or, for a box, its least x and y and its greatest. Rows come in order. */
type Draw = (row: number, out: Float64Array) => void;
type Maker = (recipe: Recipe, random: RowRandom) => Draw;

/** A point outside the unit square is drawn again. */
function inUnitSquare(random: RowRandom, draw: (out: Float64Array) => void): Draw {
  return (row, out) => {
    random.at(row);
    do draw(out);
    while (out[0] < 0 || out[0] > 1 || out[1] < 0 || out[1] > 1);
  };
}

function byAxis(random: RowRandom, ordinate: () => number): Draw {
  return inUnitSquare(random, (out) => {
    out[0] = ordinate();
    out[1] = ordinate();
  });
}

const diagonal: Maker = ({ percentage, buffer }, random) =>
  inUnitSquare(random, (out) => {
    const along = random.next();
    const off = random.next() < percentage ? 0 : random.normal(buffer / 5) / Math.SQRT2;
    out[0] = along + off;
    out[1] = along - off;
  });

const bit: Maker = ({ probability, digits }, random) =>
  byAxis(random, () => {
    let fraction = 0;
    for (let digit = 0, worth = 0.5; digit < digits; digit++, worth /= 2) {
      if (random.next() < probability) fraction += worth;
    }
    return fraction;
  });

const CORNER_X = [0, 1, 0.5];
const CORNER_Y = [0, 0, Math.sqrt(3) / 2];
/** Each step halves what earlier ones contributed, so after this many it is lost in rounding. */
const REMEMBERED_STEPS = 64;

const sierpinski: Maker = (_, random) => {
  let [x, y, last] = [0, 0, 0];
  return (row, out) => {
    for (let step = Math.max(last + 1, row - REMEMBERED_STEPS); step <= row; step++) {
      const isCorner = step <= 3;
      // Chances of 2/5, 2/5 and 1/5.
      const corner = isCorner ? step - 1 : Math.floor(random.at(step).next() * 2.5);
      x = isCorner ? CORNER_X[corner] : (x + CORNER_X[corner]) / 2;
      y = isCorner ? CORNER_Y[corner] : (y + CORNER_Y[corner]) / 2;
    }
    last = row;
    out[0] = x;
    out[1] = y;
  };
};

/**
 * Boxes are cut breadth first. Numbered as in a heap, the square is 1, the parts of box i are 2i
 * and 2i + 1, and the n that remain uncut are n to 2n − 1. Only the path to the last is kept.
 */
const parcel: Maker = ({ rows, split_range, dither }, random) => {
  const path = new Uint32Array(32);
  const boxes = new Float64Array(4 * path.length);
  boxes.set([0, 0, 1, 1]);
  return (row, out) => {
    const leaf = rows + row - 1;
    const depth = 31 - Math.clz32(leaf);
    for (let level = 1; level <= depth; level++) {
      const [box, at] = [leaf >>> (depth - level), 4 * level];
      if (path[level] === box) continue;
      path[level] = box;
      boxes.copyWithin(at, at - 4, at);
      const low = boxes[at + 2] - boxes[at] > boxes[at + 3] - boxes[at + 1] ? at : at + 1;
      const share = split_range + random.at(box >>> 1).next() * (1 - 2 * split_range);
      boxes[box & 1 ? low : low + 2] = boxes[low] + share * (boxes[low + 2] - boxes[low]);
    }
    random.at(leaf);
    for (let axis = 0; axis < 2; axis++) {
      const low = (out[axis] = boxes[4 * depth + axis]);
      out[axis + 2] = low + (boxes[4 * depth + axis + 2] - low) * (1 - random.next() * dither);
    }
  };
};

const MAKERS: Record<Distribution, Maker> = {
  uniform: (_, random) => byAxis(random, () => random.next()),
  gaussian: (_, random) => byAxis(random, () => 0.5 + random.normal(0.1)),
  diagonal,
  sierpinski,
  bit,
  parcel,
};

/** Rows count from 1. A box lies around the point that the same row would be. */
export function drawerOf(recipe: Recipe): Draw {
  const { distribution, shape, seed, max_size } = recipe;
  const draw = MAKERS[distribution](recipe, new RowRandom(seed, Purpose.place));
  if (shape === 'point' || distribution === 'parcel') return draw;
  const sizes = new RowRandom(seed, Purpose.size);
  return (row, out) => {
    draw(row, out);
    sizes.at(row);
    for (let axis = 0; axis < 2; axis++) {
      const half = (1 - sizes.next()) * max_size;
      out[axis + 2] = out[axis] + half;
      out[axis] -= half;
    }
  };
}
