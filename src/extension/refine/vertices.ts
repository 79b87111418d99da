/** The predicates that compare vertices rather than point sets. */
import type { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { Cost, spend } from './budget.js';
import type { Path, Vertex } from './members.js';
import type { Outline } from './outline.js';
import { Verdict } from './predicate.js';

/** What IDENTICAL compares. */
interface Encoded extends GeometryScan {
  readonly ewkb: Buffer;
  readonly outline: Outline;
}

/** In the highest byte of EWKB's type word. */
const SRID_FLAG = 0x20;

/** Both zeros print as "0". */
function keyOf({ x, y }: Vertex): string {
  return `${x} ${y}`;
}

export function vertexKeys(paths: readonly Path[]): Set<string> {
  return new Set(paths.flat().map(keyOf));
}

/** Segments of some length, whichever way they run. */
export function segmentKeys(paths: readonly Path[]): Set<string> {
  const segments = new Set<string>();
  for (const path of paths) {
    const keys = path.map(keyOf);
    for (let i = 1; i < keys.length; i++) {
      const a = keys[i - 1];
      const b = keys[i];
      if (a !== b) segments.add(a < b ? `${a},${b}` : `${b},${a}`);
    }
  }
  return segments;
}

export function shareKey(a: Set<string>, b: Set<string>): boolean {
  const [fewer, more] = a.size < b.size ? [a, b] : [b, a];
  for (const key of fewer) if (more.has(key)) return true;
  return false;
}

/** ST_OrderingEquals, which also compares the types, Z and M. */
export function identical(a: Encoded, b: Encoded): Verdict {
  if (a.type !== b.type || a.vertexCount !== b.vertexCount) return Verdict.no;
  spend(4 * Cost.edge * a.vertexCount);
  if (withoutSrid(a).equals(withoutSrid(b))) return Verdict.yes;
  const { xy } = b.outline;
  // With equal x and y, what differs is Z, M, the sign of a zero or the division into paths.
  const sameInPlane = a.outline.xy.every((coordinate, i) => coordinate === xy[i]);
  return sameInPlane ? Verdict.undecided : Verdict.no;
}

function withoutSrid({ ewkb, srid }: Encoded): Buffer {
  if (srid === 0) return ewkb;
  const bytes = Buffer.concat([ewkb.subarray(0, 5), ewkb.subarray(9)]);
  bytes[ewkb[0] === 1 ? 4 : 1] &= ~SRID_FLAG;
  return bytes;
}
