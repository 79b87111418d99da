/** For each ordering operator: a cursor, and from its distances to lower bounds of the operator's. */
import { capAround } from '../../../engine/geometry/globe.js';
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { treeSetupOf } from '../../../engine/parameters/index-config.js';
import type { NearestCursor } from '../../../engine/tree/tree.js';
import type { Call } from '../../protocol/call.js';
import type { Caller } from '../../protocol/caller.js';
import { FrameKind } from '../../protocol/frames.js';
import { type Axes, axesOf, dimensionsOf, magnitudeOf } from '../space/axes.js';
import { sphereRadiusOf } from '../space/sphere-tree.js';
import { WGS84, sridOf } from '../srids.js';
import { type Operand, Strategy } from './conditions.js';
import { LARGEST, roundingAt } from './stored-box.js';

export interface Ordering {
  open(index: SpatialIndex): NearestCursor;
  /** It never falls as the distance rises. */
  bound(distance: number): number;
  /** No object that meets the window is farther than this, by the cursor. */
  horizon(window: Float64Array): number;
  /** Whether the operator gives an empty geometry NULL, or more than any distance in the tree. */
  hasEmptiesLast: boolean;
}

/**
 * Shares of a distance and its coordinates that cover the rounding of doubles, and of two boxes.
 * PostGIS's rounding grows with a segment's far end, which may be a million times as far out.
 */
const DOUBLE_MARGIN = 2 ** -30;
const SINGLE_MARGIN = 2 ** -20;
/** The sphere of `<->` on geography has the spheroid's mean radius. In metres, rounded down. */
const RADIUS_OF_WGS84 = 6_371_008.77;
const RADIUS_MARGIN = 1 - 1e-9;

/** Null if the operand has no box that bounds the operator's distances. */
function originOf(axes: Axes, operand: Operand): Float64Array | null {
  const dims = dimensionsOf(axes);
  const box = new Float64Array(2 * dims);
  if (operand.enclose(axes, box) !== 'boxed') return null;
  if (operand.strategy === Strategy.boxDistance) operand.readStoredBox(axes, box);
  for (let axis = 0; axis < dims; axis++) {
    // M is no direction in space.
    if (axes[axis] === 'M') [box[axis], box[dims + axis]] = [-Infinity, Infinity];
    else if (axis < 2 || box[axis] !== -Infinity) {
      if (!(Math.abs(box[axis]) <= LARGEST && Math.abs(box[dims + axis]) <= LARGEST)) return null;
    }
  }
  if (axes !== 'globe') return box;
  return box.map((side, i) => side + (i < dims ? -1 : 1) * roundingAt(side, axes));
}

function horizonFrom(origin: Float64Array, window: Float64Array): number {
  const dims = origin.length / 2;
  let squares = 0;
  for (let low = 0, high = dims; low < dims; low++, high++) {
    if (origin[low] === -Infinity) continue;
    squares += Math.max(0, origin[low] - window[low], window[high] - origin[high]) ** 2;
  }
  // Squares of very small gaps vanish.
  return Math.sqrt(squares) * (1 + SINGLE_MARGIN) + 1e-150;
}

function inSpace(origin: Float64Array, strategy: Strategy, comparesAllAxes: boolean): Ordering {
  const margin = strategy === Strategy.boxDistance ? SINGLE_MARGIN : DOUBLE_MARGIN;
  const magnitude = magnitudeOf(origin);
  return {
    open: (index) => index.nearest(origin),
    bound: (distance) => distance * (1 - margin) - margin * magnitude - roundingAt(0, 'XY') * 4,
    horizon: (window) => horizonFrom(origin, window),
    hasEmptiesLast: !comparesAllAxes,
  };
}

function onGlobe(origin: Float64Array, radius: number, treeRadius: number | null): Ordering {
  if (treeRadius === null) {
    return {
      open: (index) => index.nearest(origin),
      bound: (chord) => 2 * Math.asin(Math.min(1, chord / 2)) * radius,
      horizon: (window) => horizonFrom(origin, window),
      hasEmptiesLast: true,
    };
  }
  const { centre, angle } = capAround(origin);
  return {
    open: (index) => index.nearestToVector(centre),
    bound: (distance) => (distance / treeRadius - angle - SINGLE_MARGIN / 8) * radius,
    horizon: () => Infinity,
    hasEmptiesLast: true,
  };
}

const radii = new WeakMap<Caller, Map<number, number>>();

/** The operator itself is asked, since its caller may have no right to any function of ours. */
async function radiusOf(call: Call, srid: number): Promise<number> {
  const known = radii.get(call.caller) ?? new Map([[WGS84, RADIUS_OF_WGS84]]);
  radii.set(call.caller, known);
  if (!known.has(srid)) {
    const out = call.send(FrameKind.measure);
    for (const longitude of [0, 90]) out.value(`SRID=${srid};POINT(${longitude} 0)`);
    await call.answer((row) => known.set(srid, (row.value() as number) / (Math.PI / 2)));
  }
  return known.get(srid)! * RADIUS_MARGIN;
}

/**
 * Whether `<<->>` measures a Z that the tree lacks. That Z must be in range too: with a NaN or a
 * huge one, the operator gives 0 whatever X and Y are.
 */
export function measuresUnindexedZ(definition: IndexDefinition): boolean {
  return definition.accessMethod!.comparesAllAxes && !axesOf(definition).includes('Z');
}

const KNOWN = [Strategy.distance, Strategy.boxDistance, Strategy.closestApproach];

/** Null if the tree knows no better bound than none. The executor then sorts every row. */
export function orderingFor(
  call: Call,
  definition: IndexDefinition,
  operand: Operand,
): Ordering | Promise<Ordering> | null {
  const axes = axesOf(definition);
  const { ewkb, strategy } = operand;
  const origin = ewkb !== null && KNOWN.includes(strategy) ? originOf(axes, operand) : null;
  if (origin === null) return null;
  if (axes === 'globe') {
    return radiusOf(call, sridOf(ewkb!) || WGS84).then((radius) =>
      onGlobe(origin, radius, sphereRadiusOf(definition)),
    );
  }
  const { comparesAllAxes } = definition.accessMethod!;
  if (measuresUnindexedZ(definition) && originOf('XYZ', operand) === null) return null;
  const { tree, setup } = treeSetupOf(definition.config);
  if (tree.lackForGeometries?.(setup, true)) return null;
  return inSpace(origin, strategy, comparesAllAxes);
}
