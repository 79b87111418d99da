import { Contact, contactOf } from './contact.js';
import { type Member, sameVertex, type Vertex } from './members.js';

/** Where a point lies in a geometry. */
export enum Location {
  interior,
  boundary,
  exterior,
  /** So near an edge that the answer depends on rounding. */
  doubtful,
}

export function locateInPoints(p: Vertex, points: readonly Member[]): Location {
  return points.some(([[q]]) => sameVertex(p, q)) ? Location.interior : Location.exterior;
}

/** The boundary of lines is where an odd number of them end (OGC Simple Features). */
export function locateInLines(p: Vertex, lines: readonly Member[]): Location {
  let contact = Contact.none;
  let ends = 0;
  for (const [line] of lines) {
    if (sameVertex(p, line[0])) ends++;
    if (sameVertex(p, line[line.length - 1])) ends++;
    for (let i = 1; i < line.length; i++) contact |= contactOf(line[i - 1], line[i], p, p);
  }
  if (contact & Contact.touch) return ends % 2 === 1 ? Location.boundary : Location.interior;
  return contact === Contact.none ? Location.exterior : Location.doubtful;
}
