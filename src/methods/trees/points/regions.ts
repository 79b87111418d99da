/**
 * Boxes that tile a box. Each includes its low sides and not its high ones. They come from cutting
 * boxes in two, so any two or more of them are parted by a line that crosses none.
 */

/** Min x, min y, max x, max y. */
export type Sides = number[];

export const PLANE: Readonly<Sides> = [-Infinity, -Infinity, Infinity, Infinity];

export interface Region {
  /** The page for the points within it. */
  id: number;
  sides: Sides;
}

/** A line across an axis. Coordinates below `at` are on its low side. */
export interface Cut {
  axis: number;
  at: number;
}

export function halves(sides: Readonly<Sides>, { axis, at }: Cut): [Sides, Sides] {
  return [sides.with(axis + 2, at), sides.with(axis, at)];
}

export function joined(a: Sides, b: Sides): Sides {
  return a.map((side, k) => (k < 2 ? Math.min(side, b[k]) : Math.max(side, b[k])));
}

/** Moves the outer sides of the tiling, so that it tiles `sides`. */
export function stretched(regions: Region[], sides: Readonly<Sides>): Region[] {
  const outer = regions.map((region) => region.sides).reduce(joined);
  return regions.map((region) => ({
    id: region.id,
    sides: region.sides.map((side, k) => (side === outer[k] ? sides[k] : side)),
  }));
}

/** Each line on which a region begins, with how many lie wholly below it and wholly above. */
function linesAcross(regions: Region[], axis: number): (Cut & { below: number; above: number })[] {
  const [lows, highs] = [axis, axis + 2].map((k) =>
    new Float64Array(regions.map(({ sides }) => sides[k])).sort(),
  );
  const lines = [];
  for (let i = 1, below = 0; i < lows.length; i++) {
    if (lows[i] === lows[i - 1]) continue;
    while (highs[below] <= lows[i]) below++;
    lines.push({ axis, at: lows[i], below, above: lows.length - i });
  }
  return lines;
}

/** Of the lines that leave `share` of the regions on each side, the one that crosses fewest. */
export function cutAmong(regions: Region[], share: number): Cut {
  const enough = share * regions.length;
  return [0, 1]
    .flatMap((axis) => linesAcross(regions, axis))
    .map((line) => ({ ...line, least: Math.min(line.below, line.above) }))
    .reduce((best, line) => {
      const lead =
        Math.min(line.least, enough) - Math.min(best.least, enough) ||
        line.below + line.above - (best.below + best.above) ||
        line.least - best.least;
      return lead > 0 ? line : best;
    });
}

/**
 * The regions that together form a box with `region`, and could have been cut from it last: one, if
 * possible. Joining with any other neighbour could leave a tiling that no line parts.
 */
export function buddiesOf(region: Region, regions: Region[]): Region[] {
  for (let group = regions; ;) {
    const slabs = slabsOf(group);
    const place = slabs.findIndex((slab) => slab.includes(region));
    group = slabs[place];
    if (group.length > 1) continue;
    const [before, after] = [slabs[place - 1], slabs[place + 1]];
    return !before || (after && after.length < before.length) ? after : before;
  }
}

/** Divides two regions or more by all the lines across one axis that cross none of them. */
function slabsOf(regions: Region[]): Region[][] {
  for (const axis of [0, 1]) {
    const slabs: Region[][] = [];
    let reach = -Infinity;
    for (const region of regions.toSorted((a, b) => a.sides[axis] - b.sides[axis] || 0)) {
      if (region.sides[axis] >= reach) slabs.push([]);
      slabs.at(-1)!.push(region);
      reach = Math.max(reach, region.sides[axis + 2]);
    }
    if (slabs.length > 1) return slabs;
  }
  throw new Error('no line parts the regions of a page');
}

/** Removes a region. Its buddies take its room. */
export function without(region: Region, regions: Region[]): Region[] {
  if (regions.length === 1) return [];
  const buddies = buddiesOf(region, regions);
  const room = buddies.map(({ sides }) => sides).reduce(joined, region.sides);
  // The other regions stay the same objects, and the buddies too, since callers may hold them.
  stretched(buddies, room).forEach(({ sides }, i) => (buddies[i].sides = sides));
  return regions.filter((other) => other !== region);
}

/** Whether the regions tile the plane, each pair parted by a line as described above. */
export function tilePlane(regions: Region[]): boolean {
  const pending = [{ group: regions, sides: [...PLANE] }];
  for (const { group, sides } of pending) {
    if (group.length < 2) {
      if (group.length === 1 && group[0].sides.every((side, k) => side === sides[k])) continue;
      return false;
    }
    const cut = [0, 1]
      .flatMap((axis) => linesAcross(group, axis))
      .find(({ below, above }) => below + above === group.length);
    if (cut === undefined) return false;
    halves(sides, cut).forEach((half, high) => {
      const isThere = ({ sides }: Region): boolean => +(sides[cut.axis] >= cut.at) === high;
      pending.push({ group: group.filter(isThere), sides: half });
    });
  }
  return true;
}
