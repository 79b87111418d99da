/** From the values of SQL to the items that trees keep: boxes and vectors. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import { hasWideKeys } from '../../engine/core/wide-keys.js';
import { GeometryScan } from '../../engine/geometry/ewkb-scan.js';
import { GeometryType, admitsType } from '../../engine/geometry/ewkb-types.js';
import { type TreeMethod, titleOf } from '../../engine/contracts/tree.js';
import { treeOf, treeSetupOf } from '../../engine/parameters/index-config.js';
import type { Tree } from '../../engine/tree/tree.js';
import { type Axes, axesOf, enclose } from './space/axes.js';
import { WGS84 } from './srids.js';
import { Unindexable, notFinite } from './unindexable.js';

/** SRID 0 means unknown, and FESTIval takes it for 4326. */
export function requireSrid(srid: number, indexSrid: number): void {
  if ((srid || WGS84) === (indexSrid || WGS84)) return;
  const message = `the geometry has SRID ${srid}, but the index has SRID ${indexSrid}`;
  throw new Unindexable('other SRID', message);
}

// An array's binary form is big-endian: dimensions, flags, element type; a length and a lower
// bound for each dimension; a length and the bytes for each element.
const ARRAY_HEADER_BYTES = 12;
const DIMENSION_BYTES = 8;
const ELEMENT_BYTES = 12;

/** Reads a float8[] into `vector`, whose length it must have. False if the array is empty. */
export function readVector(bytes: Buffer, start: number, vector: Float64Array): boolean {
  const dimensions = bytes.readInt32BE(start);
  if (dimensions === 0) return false;
  const length = bytes.readInt32BE(start + ARRAY_HEADER_BYTES);
  if (dimensions > 1 || length !== vector.length) {
    const found = dimensions > 1 ? 'is an array of arrays' : `has ${length} coordinates`;
    throw new Unindexable(
      'wrong length',
      `the vector ${found}, but the index has dims=${vector.length}`,
    );
  }
  let at = start + ARRAY_HEADER_BYTES + DIMENSION_BYTES;
  for (let i = 0; i < length; i++, at += ELEMENT_BYTES) {
    if (bytes.readInt32BE(at) < 0) {
      const message = `coordinate ${i + 1} of the vector is NULL`;
      throw new Unindexable('NULL coordinate', message, SqlState.nullValueNotAllowed);
    }
    vector[i] = bytes.readDoubleBE(at + 4);
    if (!Number.isFinite(vector[i])) throw notFinite('vector');
  }
  return true;
}

/** Geometries are compared by Euclidean boxes, which an index of vectors cannot give. */
export function requireGeometries({ content, source }: IndexDefinition): void {
  if (content !== 'vector') return;
  throw new FestivalError(
    SqlState.wrongObjectType,
    `the index holds the vectors of column "${source.column_name}", not geometries`,
    { hint: 'Use FT_InsertVector, FT_DeleteVector, FT_VectorRange or FT_VectorNearest.' },
  );
}

export function requireVectors({ config }: IndexDefinition): void {
  if (treeOf(config).capabilities.vectors) return;
  throw new FestivalError(SqlState.wrongObjectType, 'only an M-tree takes vectors', {
    hint: 'Create the index with type=mtree.',
  });
}

export function requireSearchable(definition: IndexDefinition, asksDistances = false): void {
  requireGeometries(definition);
  if (definition.content === 'geography') return;
  const { tree, setup } = treeSetupOf(definition.config);
  const needs = tree.lackForGeometries?.(setup, asksDistances) ?? null;
  if (needs === null) return;
  throw invalidParameter(`geometry queries need ${needs}`, {
    hint: 'Use FT_VectorRange or FT_VectorNearest.',
  });
}

function requireAxis(lacking: string | null, axes: Axes): void {
  if (lacking === null) return;
  throw new Unindexable(
    `no ${lacking}`,
    `the geometry has no ${lacking}, but the index has the axes ${axes}`,
  );
}

const scan = new GeometryScan();

/** Turns one value after another into `item`. */
export class ItemReader {
  readonly item: Float64Array;
  /** Of the last geometry; 0 for vectors. */
  srid = 0;
  /** `item` without the high word of an 8-byte key, which is for `storedKey` to fill. */
  private readonly coordinates: Float64Array;
  private readonly method: TreeMethod;
  private readonly axes: Axes;
  private readonly layerType: string | null;

  constructor(
    definition: IndexDefinition,
    private readonly tree: Pick<Tree, 'itemLength' | 'admit'>,
    private readonly content = definition.content,
  ) {
    this.item = new Float64Array(tree.itemLength);
    const isWide = hasWideKeys(definition);
    this.coordinates = isWide ? this.item.subarray(0, -1) : this.item;
    this.method = treeOf(definition.config);
    this.axes = this.method.capabilities.vectors ? 'XY' : axesOf(definition);
    this.layerType = definition.options.layer_gtype;
  }

  /** False if the value is empty. Throws Unindexable if it has no item. */
  read(bytes: Buffer, start = 0, end = bytes.length): boolean {
    const item = this.coordinates;
    if (this.content === 'vector') return readVector(bytes, start, item);
    scan.scan(bytes, start, end);
    if (scan.isEmpty) return false;
    if (!scan.isFinite) throw notFinite('geometry');
    if (this.method.capabilities.pointsOnly && scan.type !== GeometryType.POINT) {
      throw new Unindexable(
        'wrong type',
        `${titleOf(this.method)} takes points, not a ${scan.typeName}`,
      );
    }
    if (this.axes === 'XY') for (let i = 0; i < item.length; i++) item[i] = scan.box[i];
    else requireAxis(enclose(this.axes, scan, bytes, start, end, item), this.axes);
    this.srid = scan.srid;
    return true;
  }

  /** As `read`, and throws Unindexable too if the index would not take the item. */
  readNew(bytes: Buffer, start = 0, end = bytes.length): boolean {
    if (!this.read(bytes, start, end)) return false;
    const { layerType } = this;
    if (layerType !== null && this.content !== 'vector' && !admitsType(layerType, scan.typeName)) {
      const message = `the geometry is a ${scan.typeName}, but layer_gtype is ${layerType}`;
      throw new Unindexable('wrong type', message);
    }
    try {
      this.tree.admit?.(this.item);
    } catch (error) {
      if (!(error instanceof FestivalError)) throw error;
      throw new Unindexable('out of range', error.message, error.sqlState, error.hint);
    }
    return true;
  }
}
