/** eFIND's flushing policies. Each word of a name adds a weight to a node's score. */
import {
  type FlushableNode,
  type FlushingPolicy,
  type FlushingUnit,
  defineFlushing,
} from '../../engine/contracts/flushing.js';
import { ALL_DIMENSIONS, type BoxSpace, boxSpace } from '../../engine/geometry/box-space.js';
import { highest } from '../../engine/store/checked-flushing.js';

const OF_EFIND = {
  version: 1,
  paper: 'Carniel, Ciferri and Ciferri, Information Systems 2019',
  stores: ['efind'],
  dimensions: ALL_DIMENSIONS,
};

type Score = (node: FlushableNode) => number;
type Measure = (space: BoxSpace, boxes: Float64Array, count: number) => number;

const byHeight: Score = (node) => node.changes * (node.height + 1);

function total(unit: FlushingUnit, score: Score): number {
  return unit.nodes.reduce((sum, node) => sum + score(node), 0);
}

/**
 * A node scores `byHeight` times each measure of its buffered boxes. A measure is divided by its
 * largest value in the whole buffer, if that is above 1.
 */
function byShape(dimensions: number, ...raw: Measure[]): FlushingPolicy {
  const measures = raw.map((each) => measureOf(each, dimensions));
  return {
    choose(units, buffered) {
      const nodes = buffered();
      const scales = measures.map((measure) =>
        nodes.reduce((most, node) => Math.max(most, measure(node)), 1),
      );
      const score: Score = (node) =>
        measures.reduce(
          (product, measure, m) => product * (measure(node) / scales[m]),
          byHeight(node),
        );
      const best = highest(units, (unit) => total(unit, score));
      // Flat data has no volume, and would otherwise always have its first unit written.
      const isFlat = dimensions > 2 && total(best, score) === 0;
      return [isFlat ? highest(units, (unit) => total(unit, byHeight)) : best];
    },
  };
}

/** A measure of a node's buffered boxes, which is taken again only when they have changed. */
function measureOf(raw: Measure, dimensions: number): Score {
  const space = boxSpace(dimensions);
  const values: number[] = [];
  const takenAt: number[] = [];
  return (node) => {
    const { page, lastChange } = node;
    if (node.isDeleted) return 1;
    if (takenAt[page] !== lastChange) {
      const boxes = node.boxes();
      const value = boxes.length === 0 ? 0 : raw(space, boxes, boxes.length / space.width);
      // Huge boxes overflow to Infinity, or to NaN if they are flat.
      values[page] = value > 0 ? Math.min(value, Number.MAX_VALUE) : 0;
      takenAt[page] = lastChange;
    }
    return values[page];
  };
}

const bounds = new Float64Array(2 * Math.max(...ALL_DIMENSIONS));

function areaAround(space: BoxSpace, boxes: Float64Array, count: number): number {
  space.enclose(bounds, 0, boxes, count);
  return space.area(bounds, 0);
}

/** Over ordered pairs, so each counts twice. */
function overlapAmong(space: BoxSpace, boxes: Float64Array, count: number): number {
  let shared = 0;
  for (let i = 1; i < count; i++)
    for (let j = 0; j < i; j++) shared += space.overlap(boxes, i, boxes, j);
  return 2 * shared;
}

export const mod = defineFlushing({
  ...OF_EFIND,
  name: 'mod',
  spelling: { text: 'EFIND FLUSH MOD' },
  ignoresAge: true,
  create: () => ({ score: (unit) => unit.changes }),
});

export const modTime = defineFlushing({
  ...OF_EFIND,
  name: 'mod_time',
  spelling: { text: 'EFIND FLUSH MOD TIME' },
  create: () => ({ score: (unit) => unit.changes }),
});

export const modTimeHeight = defineFlushing({
  ...OF_EFIND,
  name: 'mod_time_height',
  spelling: { text: 'EFIND FLUSH MOD TIME HEIGHT' },
  create: () => ({ score: (unit) => total(unit, byHeight) }),
});

export const modTimeHeightArea = defineFlushing({
  ...OF_EFIND,
  name: 'mod_time_height_area',
  spelling: { text: 'EFIND FLUSH MOD TIME HEIGHT AREA' },
  create: ({ dimensions }) => byShape(dimensions, areaAround),
});

export const modTimeHeightAreaOverlap = defineFlushing({
  ...OF_EFIND,
  name: 'mod_time_height_area_overlap',
  spelling: { text: 'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP' },
  create: ({ dimensions }) => byShape(dimensions, areaAround, overlapAmong),
});
