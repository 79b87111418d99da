/**
 * Distances between points and segments, after the comp.graphics.algorithms FAQ, 1.02 and 1.03.
 * PostGIS rounds differently, and not alike in all its versions.
 */
import type { Vertex } from './members.js';

export function hypotenuse(dx: number, dy: number): number {
  return Math.sqrt(dx * dx + dy * dy);
}

function pointToSegment(p: Vertex, a: Vertex, b: Vertex): number {
  const dx = b.x - a.x;
  const dy = b.y - a.y;
  const along = ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy);
  // Written so that the NaN of a segment without length takes this branch.
  if (!(along >= 0)) return hypotenuse(a.x - p.x, a.y - p.y);
  if (along >= 1) return hypotenuse(b.x - p.x, b.y - p.y);
  if ((a.y - p.y) * dx === (a.x - p.x) * dy) return 0;
  return hypotenuse(a.x + along * dx - p.x, a.y + along * dy - p.y);
}

export function segmentToSegment(a: Vertex, b: Vertex, c: Vertex, d: Vertex): number {
  if (a.x === b.x && a.y === b.y) return pointToSegment(a, c, d);
  if (c.x === d.x && c.y === d.y) return pointToSegment(c, a, b);
  const cross = (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x);
  const r = ((a.y - c.y) * (d.x - c.x) - (a.x - c.x) * (d.y - c.y)) / cross;
  const s = ((a.y - c.y) * (b.x - a.x) - (a.x - c.x) * (b.y - a.y)) / cross;
  if (r >= 0 && r <= 1 && s >= 0 && s <= 1) return 0;
  return Math.min(
    pointToSegment(a, c, d),
    pointToSegment(b, c, d),
    pointToSegment(c, a, b),
    pointToSegment(d, a, b),
  );
}
