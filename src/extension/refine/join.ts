import type { BoxTest } from '../../engine/geometry/box-test.js';
import type { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { decide } from './decide.js';
import { boxTestOf, type Predicate, type Verdict } from './predicate.js';
import { Shape } from './shape.js';

const CACHE_BYTES = 64 * 2 ** 20;

/** Roughly what a shape takes once it has been parsed and indexed. */
function weightOf(shape: Shape): number {
  return 300 + 200 * shape.vertexCount;
}

interface Remembered {
  readonly shape: Shape;
  /** Whether it was asked for since `trim` last passed it. */
  isWanted: boolean;
}

/** Tests "probe predicate object" for a join, keeping objects and their indexes between probes. */
export class JoinRefiner {
  private readonly probe = new Shape();
  private readonly objects = new Map<number, Remembered>();
  private weight = 0;

  constructor(
    private readonly predicate: Predicate,
    private readonly cacheBytes = CACHE_BYTES,
  ) {}

  boxTestFor(probe: GeometryScan): BoxTest {
    return boxTestOf(this.predicate, probe);
  }

  has(key: number): boolean {
    const known = this.objects.get(key);
    if (known !== undefined) known.isWanted = true;
    return known !== undefined;
  }

  /** Copies an object's EWKB. It stays at least until the next `trim`. */
  remember(key: number, bytes: Buffer, start: number, end: number): void {
    const copy = Buffer.from(bytes.subarray(start, end));
    const shape = new Shape();
    shape.scan(copy, 0, copy.length);
    this.forget(key);
    this.objects.set(key, { shape, isWanted: false });
    this.weight += weightOf(shape);
  }

  /** Evicts down to the memory bound, oldest first, giving those in use a second chance. */
  trim(): void {
    for (const [key, known] of this.objects) {
      if (this.weight <= this.cacheBytes) return;
      if (known.isWanted) {
        known.isWanted = false;
        this.objects.delete(key);
        this.objects.set(key, known);
      } else {
        this.forget(key);
      }
    }
  }

  /** The bytes must not change while this probe is being tested. */
  setProbe(bytes: Buffer, start: number, end: number): void {
    this.probe.scan(bytes, start, end);
  }

  /** For a remembered key. For DISJOINT it answers INTERSECTS. */
  test(key: number): Verdict {
    return decide(this.predicate, this.probe, this.objects.get(key)!.shape);
  }

  private forget(key: number): void {
    const known = this.objects.get(key);
    if (known === undefined) return;
    this.objects.delete(key);
    this.weight -= weightOf(known.shape);
  }
}
