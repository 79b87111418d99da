/** An index together with a list of what it should hold. */
import assert from 'node:assert/strict';
import type { Durability, IndexDefinition } from '../engine/core/configuration.js';
import { MODS_SLOTS, WALL_SLOTS } from '../engine/core/counters.js';
import { FestivalError } from '../engine/core/errors.js';
import type { Files } from '../engine/core/files.js';
import { IntList } from '../engine/core/lists.js';
import { Meter } from '../engine/core/meter.js';
import { Random } from '../engine/core/random.js';
import { BoxTest, passes } from '../engine/geometry/box-test.js';
import { gap } from '../engine/geometry/box.js';
import { Catalogue, type CatalogueOptions } from '../engine/lifecycle/catalogue.js';
import type { IndexBuild, SpatialIndex } from '../engine/lifecycle/spatial-index.js';
import { treeOf } from '../engine/parameters/index-config.js';
import '../methods/index.js';
import { MemoryFiles } from './memory-files.js';

export const PATH = '/dir/roads';
/** An SRID without known bounds, so that Hilbert trees depend on the saved extent. */
export const SPACE = { srid: 5070, extent: [0, 0, 100, 100] } as const;

const BOX_TESTS = Object.values(BoxTest).filter((test) => typeof test === 'number');
const ascending = (a: number, b: number): number => a - b;

export function box(minX: number, minY: number, maxX = minX, maxY = minY): Float64Array {
  return Float64Array.of(minX, minY, maxX, maxY);
}

export interface Row {
  key: number;
  box: Float64Array;
}

export type Operation = { remove?: Row; add?: Row } | { flush: 'write' | 'page' };

export class Rig<F extends Files = MemoryFiles> {
  readonly meter = new Meter();
  readonly random = new Random(7);
  readonly released: string[] = [];
  catalogue!: Catalogue;
  files!: F;
  path = PATH;
  durability: Durability = 'process';
  rows: Row[] = [];
  /** Draws the box of a new row. The grid is coarse, so that boxes often touch or are equal. */
  drawBox = (): Float64Array => {
    const [x, y] = [this.random.below(100), this.random.below(100)];
    return box(x, y, x + this.random.below(8), y + this.random.below(8));
  };

  constructor(
    readonly definition: IndexDefinition,
    files: F = new MemoryFiles() as Files as F,
    private readonly bounds: CatalogueOptions['bounds'] = {},
  ) {
    this.restart(files);
  }

  get index(): SpatialIndex {
    return this.catalogue.open(this.path);
  }

  private get holdsPoints(): boolean {
    return treeOf(this.definition.config).capabilities.vectors;
  }

  /** Becomes a new process on these files, without closing anything. */
  restart(files: F): void {
    this.files = files;
    const { meter, bounds } = this;
    const onRelease = (path: string): void => void this.released.push(path);
    this.catalogue = new Catalogue({ files, meter, bounds, onRelease });
  }

  crash(this: Rig<MemoryFiles>): void {
    this.restart(this.files.afterKill());
  }

  /** Starts a build and gives it the rows. */
  stage(rows: Row[], bulk = false): IndexBuild {
    const build = this.catalogue.build(this.path, this.definition, bulk);
    build.fixSpace(SPACE);
    const keys = Int32Array.from(rows, (row) => row.key);
    const items = Float64Array.from(rows.flatMap((row) => [...this.itemOf(row)]));
    build.add({ count: rows.length, keys, items });
    Array.from(build.finish());
    return build;
  }

  build(rows: Row[] = [], bulk = false): this {
    this.stage(rows, bulk).publish({}, this.durability);
    this.rows = [...rows];
    return this;
  }

  drawRow(): Row {
    const { random, rows } = this;
    if (rows.length > 0 && random.below(10) === 0) return { ...rows[random.below(rows.length)] };
    const drawn = this.drawBox();
    return { key: random.below(400) - 50, box: this.holdsPoints ? box(drawn[0], drawn[1]) : drawn };
  }

  drawRows(count: number): Row[] {
    return Array.from({ length: count }, () => this.drawRow());
  }

  /** `growth` is the share of insertions. The others are mostly deletions. */
  drawOperation(growth: number): Operation {
    const { random, rows } = this;
    if (random.below(40) === 0) return { flush: random.below(2) ? 'write' : 'page' };
    if (rows.length === 0 || random.next() < growth) return { add: this.drawRow() };
    const remove = rows[random.below(rows.length)];
    return random.below(3) === 0 ? { remove, add: this.drawRow() } : { remove };
  }

  rowsAfter(operation: Operation): Row[] {
    if ('flush' in operation) return this.rows;
    const kept = this.rows.filter((row) => row !== operation.remove);
    return operation.add ? [...kept, operation.add] : kept;
  }

  perform(operation: Operation): void {
    const { index, durability } = this;
    if ('flush' in operation) {
      if (operation.flush === 'write') index.flushWriteBuffer(durability);
      else index.flushPageBuffer(durability);
      return;
    }
    const { remove, add } = operation;
    if (remove && add) {
      assert(index.update(remove.key, this.itemOf(remove), add.key, this.itemOf(add), durability));
    } else if (remove) {
      assert(index.delete(remove.key, this.itemOf(remove), durability));
    } else if (add) {
      index.insert(add.key, this.itemOf(add), durability);
    }
    this.rows = this.rowsAfter(operation);
  }

  work(operations: number, growth = 0.6): this {
    for (let i = 0; i < operations; i++) this.perform(this.drawOperation(growth));
    return this;
  }

  itemOf(row: Row): Float64Array {
    return this.holdsPoints ? row.box.subarray(0, 2) : row.box;
  }

  holds(rows: Row[]): boolean {
    const stored: string[] = [];
    this.index.tree.forEachObject((key, item) => stored.push(`${key} ${item.join()}`));
    const expected = rows.map((row) => `${row.key} ${this.itemOf(row).join()}`);
    return stored.sort().join(';') === expected.sort().join(';');
  }

  /** The index is sound and holds exactly the rows. Nothing is counted. */
  verifyContent(): void {
    assert.deepEqual([...this.index.check()], []);
    assert(this.holds(this.rows), 'the index holds other rows than it was given');
    assert.equal(this.index.summary().objects, this.rows.length);
  }

  /** Also compares queries with a scan. */
  verify(): void {
    this.verifyContent();
    const { rows, random } = this;
    const [a, b] = [this.drawBox(), this.drawBox()];
    const window = box(
      Math.min(a[0], b[0]),
      Math.min(a[1], b[1]),
      Math.max(a[2], b[2]),
      Math.max(a[3], b[3]),
    );
    const stored = rows.length > 0 ? rows[random.below(rows.length)].box : a;
    for (const search of [window, stored, box(stored[0], stored[3])]) {
      for (const test of BOX_TESTS) this.verifySearch(test, search);
    }
    this.verifyNearest(box(a[0], a[1]));
  }

  search(test: BoxTest, search: Float64Array): number[] {
    const keys = new IntList();
    this.index.search(test, search, keys);
    return [...keys.view()].sort(ascending);
  }

  /** Every count of the meter, without its times. */
  counts(): number[] {
    const { tally } = this.meter;
    return [...tally.subarray(0, WALL_SLOTS), ...tally.subarray(MODS_SLOTS)];
  }

  private verifySearch(test: BoxTest, search: Float64Array): void {
    const expected = this.rows.filter((row) => passes(test, row.box, 0, search));
    const keys = expected.map((row) => row.key).sort(ascending);
    assert.equal(this.search(test, search).join(), keys.join(), `${BoxTest[test]} ${search}`);
  }

  private verifyNearest(target: Float64Array): void {
    const expected = this.rows.map((row) => gap(row.box, 0, target, 0)).sort(ascending);
    const cursor = this.index.nearest(target);
    const keys: number[] = [];
    while (cursor.advance(Infinity)) {
      const distance = expected[keys.length];
      // Squares overflow for huge coordinates, where a tree may well be more exact.
      const isClose = Math.abs(cursor.distance - distance) <= 1e-12 * distance;
      assert(isClose || distance === Infinity, `distance ${cursor.distance}, not ${distance}`);
      keys.push(cursor.key);
    }
    const all = this.rows.map((row) => row.key);
    assert.equal(keys.sort(ascending).join(), all.sort(ascending).join());
  }
}

/** The error that `action` must raise. */
export function refusal(action: () => unknown): FestivalError {
  try {
    action();
  } catch (error) {
    if (error instanceof FestivalError) return error;
    throw error;
  }
  assert.fail('it was not refused');
}
