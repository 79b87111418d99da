/** Vertices and segments as text, to be looked up in sets. Both zeros print as "0". */
import type { Path, Vertex } from './members.js';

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
