/** From a table's rows, as the bridge sends them, to entries of the tree or of the list. */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { GeometryScan } from '../../../engine/geometry/ewkb-scan.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import type { Tree } from '../../../engine/tree/tree.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { EntryList } from '../entry-list.js';
import { ItemReader } from '../items.js';
import type { Request } from '../request.js';
import { type Axes, axesOf, dimensionsOf, enclose } from '../space/axes.js';
import { coordinatesIn, storedKey } from '../stored-key.js';
import { Unindexable } from '../unindexable.js';
import { Kind, ListEntries } from './list.js';
import { measuresUnindexedZ } from './ordering.js';
import { LARGEST, readStoredBox, roundingAt } from './stored-box.js';

const scan = new GeometryScan();
const solid = new Float64Array(6);

/** Throws Unindexable if a Z is not finite. */
function hasHugeZ({ bytes, blobStart, blobEnd }: FrameReader): boolean {
  scan.scan(bytes, blobStart, blobEnd);
  const lacking = enclose('XYZ', scan, bytes, blobStart, blobEnd, solid);
  return lacking === null && Math.max(-solid[2], solid[5]) > LARGEST;
}

const TOO_LARGE = 'a coordinate is beyond ±1e37';

/** Divides rows between the tree and the list. */
export class RowSorter {
  readonly forTree: EntryList;
  readonly forList = new ListEntries();
  /** Of the first row that went to the tree. */
  srid: number | null = null;
  /**
   * Why a row went to the list, for the first one that other options might have let into the tree.
   */
  private misfit: string | null = null;
  private readonly reader: ItemReader;
  private readonly axes: Axes;
  private readonly coordinates: number;
  private readonly holdsVectors: boolean;
  private readonly checksZ: boolean;
  private readonly stored: Float64Array;

  constructor(
    private readonly definition: IndexDefinition,
    tree: Pick<Tree, 'itemLength' | 'admit'>,
  ) {
    this.forTree = new EntryList(tree.itemLength, 256);
    this.reader = new ItemReader(definition, tree);
    this.axes = axesOf(definition);
    this.coordinates = coordinatesIn(tree, definition);
    this.holdsVectors = treeOf(definition.config).capabilities.vectors;
    this.checksZ = measuresUnindexedZ(definition);
    this.stored = new Float64Array(2 * dimensionsOf(this.axes));
  }

  /** Empties both lists, and sorts the rows into them. */
  sort(rows: FrameReader): void {
    this.forTree.count = this.forList.count = 0;
    while (rows.hasMore) {
      const key = (rows.integer()! >>> 0) + rows.high * 2 ** 32;
      const storedAt = rows.blob() ? rows.blobStart : -1;
      const kind = rows.blob() ? this.read(key, storedAt, rows) : Kind.null;
      if (kind !== null) this.forList.add(key, kind);
    }
  }

  /** Such rows are found, but not by the method, whose counts then say little. */
  warnOfMisfits(request: Request): void {
    if (this.misfit === null) return;
    request.warnOnce('some rows do not fit the tree, so every scan rechecks them', {
      detail: `Of the first: ${this.misfit}.`,
      hint: 'Give the index options that suit its rows, and REINDEX it.',
    });
    this.misfit = null;
  }

  /** Null if the row went to the tree. */
  private read(key: number, storedAt: number, rows: FrameReader): Kind | null {
    const { reader } = this;
    const { item } = reader;
    try {
      if (!reader.readNew(rows.bytes, rows.blobStart, rows.blobEnd)) {
        // What reads as empty and yet has a box is made of points of NaN.
        return storedAt < 0 ? Kind.empty : Kind.unknown;
      }
      for (let i = 0; i < this.coordinates; i++) {
        if (Math.abs(item[i]) > LARGEST) return this.unfit(TOO_LARGE);
      }
      if (this.checksZ && hasHugeZ(rows)) return this.unfit(TOO_LARGE);
      if (storedAt >= 0 && !this.agreesWithStoredBox(storedAt, rows)) {
        return this.unfit('the box that PostGIS stores with it is wider than its coordinates');
      }
      this.forTree.push(storedKey(key, item, this.definition), item);
      this.srid ??= reader.srid;
      return null;
    } catch (error) {
      if (!(error instanceof FestivalError)) throw error;
      const reason = error instanceof Unindexable ? error.reason : null;
      if (reason === 'wrong type') throw new FestivalError(SqlState.checkViolation, error.message);
      if (reason === null && error.sqlState !== SqlState.programLimitExceeded) throw error;
      return reason === 'non-finite coordinate' ? Kind.unknown : this.unfit(error.message);
    }
  }

  private unfit(why: string): Kind {
    this.misfit ??= why;
    return Kind.unknown;
  }

  private agreesWithStoredBox(storedAt: number, { bytes, blobStart }: FrameReader): boolean {
    const { axes, stored } = this;
    const { item } = this.reader;
    const dims = stored.length / 2;
    readStoredBox(axes, bytes, storedAt, bytes, blobStart, stored);
    // A vector is a point, whose box can be wrong only by having been widened.
    for (let low = 0, high = dims; low < dims; low++, high++) {
      const from = this.holdsVectors ? stored[high] : item[low];
      const to = this.holdsVectors ? stored[low] : item[high];
      const fits =
        stored[low] >= from - roundingAt(from, axes) && stored[high] <= to + roundingAt(to, axes);
      if (!fits) return false;
    }
    return true;
  }
}
