import { NODE_HEADER_BYTES, Node } from '../../../engine/node/node.js';
import { Quantiser } from './quantiser.js';
import type { MTreeConfig } from './parameters.js';

interface Columns {
  /** Keys in a leaf, else child pages. */
  refs: Int32Array;
  /** The high words of a leaf's 8-byte keys. All else here that is called a key is a low word. */
  highs: Int32Array | null;
  /** The least and greatest key beneath each entry; in a leaf, the same array as `refs`. */
  lowKeys: Int32Array;
  highKeys: Int32Array;
  /** To the routing object of the node's own entry. They mean nothing in the root. */
  parentDistances: Float64Array;
  /** Covering radii; all 0 in a leaf. */
  radii: Float64Array;
  /** `dims` doubles for each entry: an object, or a routing object. */
  vectors: Float64Array;
}

/** The entries of an M-tree node, as parallel arrays. */
export interface Balls extends Columns {
  count: number;
  readonly dims: number;
}

/** Room for entries outside any page. */
export function looseBalls(capacity: number, { dims, keyBytes }: MTreeConfig): Balls {
  return {
    count: 0,
    dims,
    refs: new Int32Array(capacity),
    highs: keyBytes === 8 ? new Int32Array(capacity) : null,
    lowKeys: new Int32Array(capacity),
    highKeys: new Int32Array(capacity),
    parentDistances: new Float64Array(capacity),
    radii: new Float64Array(capacity),
    vectors: new Float64Array(capacity * dims),
  };
}

export function copyBall(from: Balls, i: number, to: Balls, j: number): void {
  const { dims } = from;
  to.refs[j] = from.refs[i];
  if (to.highs !== null && from.highs !== null) to.highs[j] = from.highs[i];
  to.lowKeys[j] = from.lowKeys[i];
  to.highKeys[j] = from.highKeys[i];
  to.parentDistances[j] = from.parentDistances[i];
  to.radii[j] = from.radii[i];
  for (let d = 0; d < dims; d++) to.vectors[j * dims + d] = from.vectors[i * dims + d];
}

export function appendBalls(from: Balls, to: Balls): void {
  for (let i = 0; i < from.count; i++) copyBall(from, i, to, to.count++);
}

/** The last entry takes the place of the removed one. */
export function removeBall(balls: Balls, position: number): void {
  copyBall(balls, --balls.count, balls, position);
}

/** Besides its vector: a key and a distance in a leaf; above, three integers and two doubles. */
export function entryBytes({ dims, quantisation, keyBytes }: MTreeConfig, height: number): number {
  const coordinateBytes = quantisation === null ? 8 : new Quantiser(quantisation).bytes;
  return (height === 0 ? keyBytes + 8 : 28) + dims * coordinateBytes;
}

export function ballCapacity(config: MTreeConfig, pageSize: number, height: number): number {
  return Math.floor((pageSize - NODE_HEADER_BYTES) / entryBytes(config, height));
}

interface Views extends Columns {
  /** The page from where quantised vectors begin. */
  steps: Uint8Array;
}

function viewsOf(page: Uint8Array, config: MTreeConfig, height: number): Views {
  const capacity = ballCapacity(config, page.length, height);
  let front = NODE_HEADER_BYTES;
  let back = page.length;
  const ints = (): Int32Array => {
    front += 4 * capacity;
    return new Int32Array(page.buffer, front - 4 * capacity, capacity);
  };
  const doubles = (length: number): Float64Array => {
    back -= 8 * length;
    return new Float64Array(page.buffer, back, length);
  };
  const refs = ints();
  const coordinates = capacity * config.dims;
  return {
    refs,
    highs: height === 0 && config.keyBytes === 8 ? ints() : null,
    lowKeys: height === 0 ? refs : ints(),
    highKeys: height === 0 ? refs : ints(),
    parentDistances: doubles(capacity),
    radii: height === 0 ? new Float64Array(capacity) : doubles(capacity),
    vectors: config.quantisation === null ? doubles(coordinates) : new Float64Array(coordinates),
    steps: page.subarray(front),
  };
}

/**
 * A node of the M-tree. With capacity C, its page holds (* not in leaves):
 *
 *     header | C keys or child pages | C least keys* | C greatest keys*      (int32)
 *            | C quantised vectors, of 1 to 4 bytes a coordinate, or none | unused
 *            | C vectors, unless quantised | C radii* | C parent distances   (double)
 *
 * With 8-byte keys, a leaf has their C low words and then their C high words.
 * The doubles end the page, so they are aligned. Only quantised vectors need decoding.
 */
export class BallNode extends Node implements Balls {
  readonly dims: number;
  refs!: Int32Array;
  highs!: Int32Array | null;
  lowKeys!: Int32Array;
  highKeys!: Int32Array;
  parentDistances!: Float64Array;
  radii!: Float64Array;
  vectors!: Float64Array;
  private steps!: Uint8Array;
  private readonly quantiser: Quantiser | null;
  private readonly leafViews: Views;
  private readonly internalViews: Views;

  constructor(config: MTreeConfig, pageSize: number) {
    super(pageSize);
    this.dims = config.dims;
    this.quantiser = config.quantisation && new Quantiser(config.quantisation);
    this.leafViews = viewsOf(this.bytes, config, 0);
    this.internalViews = viewsOf(this.bytes, config, 1);
    this.reset(-1, 0);
  }

  get capacity(): number {
    return this.refs.length;
  }

  override reset(page: number, height: number): void {
    super.reset(page, height);
    const views = height === 0 ? this.leafViews : this.internalViews;
    this.refs = views.refs;
    this.highs = views.highs;
    this.lowKeys = views.lowKeys;
    this.highKeys = views.highKeys;
    this.parentDistances = views.parentDistances;
    this.radii = views.radii;
    this.vectors = views.vectors;
    this.steps = views.steps;
  }

  override adopt(page: number, height: number): void {
    super.adopt(page, height);
    this.quantiser?.decode(this.steps, this.count * this.dims, this.vectors);
  }

  override image(): Uint8Array {
    this.quantiser?.encode(this.vectors, this.count * this.dims, this.steps);
    return super.image();
  }
}

/** The first two coordinates of vector `i`, as box `j`. A vector of one coordinate has y = 0. */
export function pointBox(balls: Balls, i: number, boxes: Float64Array, j: number): void {
  const { dims, vectors } = balls;
  boxes[4 * j] = boxes[4 * j + 2] = vectors[i * dims];
  boxes[4 * j + 1] = boxes[4 * j + 3] = dims > 1 ? vectors[i * dims + 1] : 0;
}
