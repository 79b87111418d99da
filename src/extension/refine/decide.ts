/** The exact test: PostGIS's answer to "S predicate O", or none. */
import { passes } from '../../engine/geometry/box-test.js';
import { startBudget } from './budget.js';
import { boxTestOf, Predicate, Verdict, verdictOf } from './predicate.js';
import type { Shape } from './shape.js';
import * as topology from './topology.js';
import { identical, shareKey } from './vertices.js';

/** DISJOINT is answered as INTERSECTS, for the caller to take the complement. */
export function decide(predicate: Predicate, s: Shape, o: Shape): Verdict {
  if (s.isEmpty || o.isEmpty) return Verdict.no;
  if (!s.isFinite || !o.isFinite) return Verdict.undecided;
  if (!passes(boxTestOf(predicate, s), o.box, 0, s.box)) return Verdict.no;
  if (!s.isPlain || !o.isPlain) return Verdict.undecided;
  startBudget();
  try {
    return decidePlain(predicate, s, o);
  } catch {
    // The pair is too costly, or JSTS gives up on nearly coincident edges.
    return Verdict.undecided;
  }
}

function decidePlain(predicate: Predicate, s: Shape, o: Shape): Verdict {
  switch (predicate) {
    case Predicate.intersects:
      return topology.intersects(s, o);
    case Predicate.overlap:
      return topology.overlaps(s, o);
    case Predicate.disjoint:
      // On invalid polygons ST_Disjoint is not always the opposite of ST_Intersects.
      return s.isValid && o.isValid ? topology.intersects(s, o) : Verdict.undecided;
    case Predicate.meet:
      return topology.touches(s, o);
    case Predicate.inside:
      return topology.containsProperly(o, s);
    case Predicate.coveredBy:
      // Unlike ST_Covers, ST_CoveredBy can deny that a rectangle covers an invalid polygon in it.
      return s.isValid ? topology.covers(o, s) : Verdict.undecided;
    case Predicate.contains:
      return topology.containsProperly(s, o);
    case Predicate.covers:
      return topology.covers(s, o);
    case Predicate.equal:
      return topology.equals(s, o);
    case Predicate.areaIntersect:
      return topology.shareArea(s, o);
    case Predicate.linesCross:
      return topology.linesCross(s, o);
    case Predicate.commonVertex:
    case Predicate.commonVertexOrSegment: // A common segment has common vertices.
      return verdictOf(shareKey(s.vertexKeys, o.vertexKeys));
    case Predicate.commonSegment:
      return verdictOf(shareKey(s.segmentKeys, o.segmentKeys));
    case Predicate.identical:
      return identical(s, o);
    case Predicate.intersects3d:
      return Verdict.undecided;
  }
}
