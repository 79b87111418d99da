import { Cost, spend } from './budget.js';
import { Contact, contactOf } from './contact.js';
import type { Vertex } from './members.js';
import type { Outline } from './outline.js';

/** Where a point lies in a geometry. */
export enum Location {
  interior,
  boundary,
  exterior,
  /** So near an edge that the answer depends on rounding. */
  doubtful,
}

export function locateInPoints({ x, y }: Vertex, { xy, vertexCount }: Outline): Location {
  spend(Cost.edge * vertexCount);
  for (let v = 0; v < vertexCount; v++) {
    if (xy[2 * v] === x && xy[2 * v + 1] === y) return Location.interior;
  }
  return Location.exterior;
}

/** The boundary of lines is where an odd number of them end (OGC Simple Features). */
export function locateInLines(p: Vertex, lines: Outline): Location {
  const { xy, pathOf, vertexCount } = lines;
  spend(Cost.edge * vertexCount);
  let contact = Contact.none;
  let ends = 0;
  for (let v = 0; v < vertexCount; v++) {
    const isFirst = v === 0 || pathOf[v - 1] !== pathOf[v];
    const isLast = v === vertexCount - 1 || pathOf[v + 1] !== pathOf[v];
    if ((isFirst || isLast) && xy[2 * v] === p.x && xy[2 * v + 1] === p.y) ends++;
    if (isLast || (xy[2 * v] - p.x) * (xy[2 * v + 2] - p.x) > 0) continue;
    spend(Cost.segmentPair);
    contact |= contactOf(lines.vertex(v), lines.vertex(v + 1), p, p);
  }
  if (contact & Contact.touch) return ends % 2 === 1 ? Location.boundary : Location.interior;
  return contact === Contact.none ? Location.exterior : Location.doubtful;
}
