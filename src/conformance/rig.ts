/** A rig is an index under test, with the rows that it should hold and a history of what was done. */
import type { Durability, IndexDefinition } from '../engine/core/configuration.js';
import { MODS_SLOTS, WALL_SLOTS } from '../engine/core/counters.js';
import type { Files } from '../engine/core/files.js';
import { IntList } from '../engine/core/lists.js';
import { Meter } from '../engine/core/meter.js';
import { Random } from '../engine/core/random.js';
import { ThreadClock } from '../engine/core/thread-clock.js';
import { BoxTest } from '../engine/geometry/box-test.js';
import { Catalogue, type CatalogueOptions } from '../engine/lifecycle/catalogue.js';
import type { IndexBuild, ItemBatch, SpatialIndex } from '../engine/lifecycle/spatial-index.js';
import { type Items, itemsOf } from './definition.js';
import { demand, difference } from './demand.js';
import { EXTREME_KEYS, drawInSpace, drawUsualBox, drawVector } from './draws.js';
import {
  type History,
  type Key,
  type Row,
  type Step,
  ascending,
  box,
  keyOf,
  progress,
  rowText,
  wordsOf,
} from './history.js';
import { MemoryFiles } from './memory-files.js';
import { type Operation, applied, operationOf, placeOf, stepOf } from './operation.js';
import { Scan, asBox, verifyCursor } from './scan.js';

export const PATH = '/dir/roads';
/** An SRID without known bounds, so that Hilbert trees depend on the saved extent. */
export const SPACE = { srid: 5070, extent: [0, 0, 100, 100] } as const;

const BOX_TESTS = Object.values(BoxTest).filter((test) => typeof test === 'number');

/** Stands in for the real clock, so that determinism.ts can blame any reading of that on a method. */
function countingClock(): ThreadClock {
  let now = 0;
  return new ThreadClock(
    () => (now += 0.001),
    () => now,
  );
}

export class Rig<F extends Files = MemoryFiles> {
  readonly meter = new Meter(countingClock());
  readonly random = new Random(7);
  /** The paths of the indices that the catalogue has released. */
  readonly released: string[] = [];
  readonly history: Step[] = [];
  catalogue!: Catalogue;
  files!: F;
  path = PATH;
  durability: Durability = 'process';
  rows: Row[] = [];
  /** Draws the vector of a new row, or two axes of its box. */
  drawBox = (): Float64Array => {
    const { axes } = this.items;
    return axes === null ? drawUsualBox(this.random) : drawVector(this.random, axes);
  };
  readonly items: Items;
  private readonly scan: Scan;
  private keysDrawn = 0;

  constructor(
    readonly definition: IndexDefinition,
    files: F = new MemoryFiles() as Files as F,
    private readonly bounds: CatalogueOptions['bounds'] = {},
  ) {
    this.items = itemsOf(definition);
    this.scan = new Scan(this.items.space, this.hasRectangles);
    this.restart(files);
  }

  get index(): SpatialIndex {
    return this.catalogue.open(this.path);
  }

  private get holdsVectors(): boolean {
    return this.items.axes !== null;
  }

  private get hasRectangles(): boolean {
    return this.definition.options.rectangles !== undefined;
  }

  /** Becomes a new process on these files, without closing anything. */
  restart(files: F): void {
    this.files = files;
    const { meter, bounds } = this;
    const onRelease = (path: string): void => void this.released.push(path);
    this.catalogue = new Catalogue({ files, meter, bounds, onRelease });
  }

  crash(this: Rig<MemoryFiles>): void {
    this.record('crash and recover');
    this.restart(this.files.afterKill());
  }

  /** The index opens again at its next use. */
  close(): this {
    this.record('close and reopen');
    this.catalogue.closeAll();
    return this;
  }

  /** Starts a build and gives it the rows. */
  stage(rows: readonly Row[], bulk = false): IndexBuild {
    const build = this.catalogue.build(this.path, this.definition, bulk);
    build.fixSpace(SPACE);
    build.add(this.batchOf(rows));
    Array.from(build.finish());
    return build;
  }

  build(rows: readonly Row[] = [], bulk = false): this {
    this.record(bulk ? 'bulk build' : 'build', rows);
    this.stage(rows, bulk).publish({}, this.durability);
    this.rows = [...rows];
    return this;
  }

  drawRow(): Row {
    const { random, rows } = this;
    if (rows.length > 0 && random.below(10) === 0) return { ...rows[random.below(rows.length)] };
    const drawn = this.drawTarget();
    const isPoint = this.items.arePoints && !this.holdsVectors;
    return { ...this.drawKey(), box: isPoint ? box(drawn[0], drawn[1]) : drawn };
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
    return applied(operation, this.rows);
  }

  /** The row to remove need not be there. */
  perform(operation: Operation): void {
    const { action, rows } = stepOf(operation);
    this.record(action, rows);
    const { index, durability } = this;
    if ('flush' in operation) {
      if (operation.flush === 'write') index.flushWriteBuffer(durability);
      else index.flushPageBuffer(durability);
      return;
    }
    const { remove, add } = operation;
    const isFound = this.change(index, remove, add);
    if (remove && isFound !== placeOf(remove, this.rows) >= 0) {
      const [did, is] = isFound ? ['claims to have found', 'is not'] : ['did not find', 'is'];
      throw new Error(`the deletion ${did} ${rowText(remove)}, which ${is} in the index`);
    }
    this.rows = this.rowsAfter(operation);
  }

  /** Takes the steps that another rig recorded, or some of them. */
  replay(this: Rig<MemoryFiles>, history: History): Rig {
    for (const step of history) {
      const { action, rows } = step;
      if (action === 'build' || action === 'bulk build') this.build(rows, action !== 'build');
      else if (action === 'close and reopen') this.close();
      else if (action === 'crash and recover') this.crash();
      else if (action === 'check') this.verifyContent();
      else if (action === 'search') this.verifySearch(rows[0].key, rows[0].box);
      else if (action === 'nearest') this.verifyNearest(rows[0].box);
      else this.perform(operationOf(step));
    }
    return this;
  }

  work(operations: number, growth = 0.6): this {
    for (let i = 0; i < operations; i++) this.perform(this.drawOperation(growth));
    return this;
  }

  /** A row as the engine takes it: its box or vector, then the high word of an 8-byte key. */
  itemOf(row: Row): Float64Array {
    const isPair = this.items.areCoordinates && !this.holdsVectors;
    const place = isPair ? row.box.subarray(0, 2) : row.box;
    return this.items.hasWideKeys ? Float64Array.of(...place, row.high!) : place;
  }

  batchOf(rows: readonly Row[]): ItemBatch {
    const entries = this.scan.entriesOf(rows);
    const keys = Int32Array.from(entries, (entry) => entry.key);
    const items = Float64Array.from(entries.flatMap((entry) => [...this.itemOf(entry)]));
    return { count: entries.length, keys, items };
  }

  holds(rows: Row[]): boolean {
    return this.differenceFrom(rows) === null;
  }

  /** The index is sound and holds exactly the rows. Nothing is counted. */
  verifyContent(): void {
    this.record('check');
    const faults = this.index.check().map(({ page, problem }) => {
      return page === null || problem.startsWith('page ') ? problem : `page ${page}: ${problem}`;
    });
    const wrong = this.differenceFrom(this.rows);
    const problems = [...(wrong === null ? [] : [`the index ${wrong}`]), ...faults.slice(0, 3)];
    demand(problems.length === 0, problems.join('\n'));
    const { objects } = this.index.summary();
    const due = this.scan.entriesOf(this.rows).length;
    demand(objects === due, `it counts ${objects} objects, not ${due}`);
  }

  /** As `verifyContent`, and the answers to a few drawn queries are those of a scan. */
  verify(): void {
    this.verifyContent();
    const { rows, random } = this;
    const target = this.drawTarget();
    if (this.holdsVectors && target.length !== 2) return this.verifyNearest(target);
    const { space } = this.items;
    const { dims } = space;
    const [a, window] = [target, this.drawTarget()].map((each) => asBox(each).slice());
    space.extend(window, 0, a, 0);
    const stored = rows.length > 0 ? asBox(rows[random.below(rows.length)].box) : a;
    // The corner that is lowest on the first axis and highest on the others.
    const corner = stored.map((_, side) => stored[side % dims === 0 ? 0 : dims + (side % dims)]);
    const searches = [window, stored, corner];
    if (dims > 2) searches.push(stored.with(dims - 1, -Infinity).with(2 * dims - 1, Infinity));
    for (const search of searches) {
      for (const test of BOX_TESTS) this.verifySearch(test, search);
    }
    this.verifyNearest(this.holdsVectors ? target : a.map((_, side) => a[side % dims]));
  }

  search(test: BoxTest, search: Float64Array): Key[] {
    const keys = new IntList();
    this.index.search(test, search, keys);
    const words = [...keys.view()];
    if (!this.items.hasWideKeys) return words.sort(ascending);
    const keyAt = (_: unknown, i: number): Key =>
      keyOf({ key: words[2 * i], high: words[2 * i + 1] });
    return Array.from({ length: words.length / 2 }, keyAt).sort(ascending);
  }

  /** Every count of the meter, without its times. */
  counts(): number[] {
    const { tally } = this.meter;
    return [...tally.subarray(0, WALL_SLOTS), ...tally.subarray(MODS_SLOTS)];
  }

  /** Every node with its entries. */
  shape(): string[] {
    const nodes: string[] = [];
    this.index.tree.walk({
      node({ page, height, entries: { count, refs, boxes } }) {
        nodes.push(`${page} ${height} ${refs.subarray(0, count)} ${boxes.subarray(0, 4 * count)}`);
      },
    });
    return nodes;
  }

  private change(index: SpatialIndex, remove?: Row, add?: Row): boolean {
    const { durability } = this;
    if (this.hasRectangles) {
      const [removed, added] = [remove, add].map((row) => this.batchOf(row ? [row] : []));
      return index.changeAll(removed, added, durability);
    }
    if (remove && add) {
      return index.update(remove.key, this.itemOf(remove), add.key, this.itemOf(add), durability);
    }
    if (remove) return index.delete(remove.key, this.itemOf(remove), durability);
    if (add) index.insert(add.key, this.itemOf(add), durability);
    return true;
  }

  private drawTarget(): Float64Array {
    return drawInSpace(this.drawBox, this.items.space.dims);
  }

  /** Keys of 8 bytes are drawn so that many share a word, and every fourth is an extreme one. */
  private drawKey(): Pick<Row, 'key' | 'high'> {
    const { random } = this;
    if (!this.items.hasWideKeys) return { key: random.below(400) - 50 };
    const turn = this.keysDrawn++;
    if (turn % 4 === 0) return wordsOf(EXTREME_KEYS[(turn / 4) % EXTREME_KEYS.length]);
    return { key: random.below(20) - 5, high: random.below(20) - 5 };
  }

  private record(action: Step['action'], rows: readonly Row[] = []): void {
    this.history.push({ action, rows });
    progress.onStep?.({ action, rows });
  }

  private differenceFrom(rows: Row[]): string | null {
    const stored: string[] = [];
    const textOf = (key: number, item: Float64Array): string =>
      this.items.hasWideKeys
        ? entryText(keyOf({ key, high: item.at(-1) }), item.subarray(0, -1))
        : entryText(key, item);
    this.index.tree.forEachObject((key, item) => stored.push(textOf(key, item)));
    const expected = this.scan.entriesOf(rows).map((row) => textOf(row.key, this.itemOf(row)));
    return difference(stored, expected);
  }

  private verifySearch(test: BoxTest, search: Float64Array): void {
    this.record('search', [{ key: test, box: search }]);
    const [found, due] = [this.search(test, search), this.scan.search(this.rows, test, search)];
    if (found.length === due.length && found.every((key, i) => key === due[i])) return;
    const named = (keys: Key[]): string[] => keys.map((key) => `key ${key}`);
    throw new Error(`compared with a scan, the answer ${difference(named(found), named(due))}`);
  }

  private verifyNearest(target: Float64Array): void {
    this.record('nearest', [{ key: 0, box: target }]);
    const { index, rows } = this;
    if (this.holdsVectors) {
      const measure = (row: Row): number => index.tree.distance!(target, row.box);
      verifyCursor(index.nearestToVector(target), rows, measure);
    } else {
      const measure = (row: Row): number => this.items.space.gap(row.box, 0, target, 0);
      const nearestFirst = rows.toSorted((a, b) => measure(a) - measure(b));
      verifyCursor(index.nearest(target), this.scan.onceEach(nearestFirst), measure);
    }
  }
}

/** −0 reads as 0, as it compares. */
function entryText(key: Key, item: Float64Array): string {
  const at = item.length === 4 ? `${item[0]} ${item[1]}, ${item[2]} ${item[3]}` : item.join(' ');
  return `key ${key} at (${at})`;
}

/** A build of so many rows, and then an operation for each of `growths`. No index is touched. */
export function drawHistory(
  definition: IndexDefinition,
  rowCount: number,
  growths: readonly number[],
  isBulk = false,
): Step[] {
  const rig = new Rig(definition);
  rig.rows = rig.drawRows(rowCount);
  const history: Step[] = [{ action: isBulk ? 'bulk build' : 'build', rows: rig.rows }];
  for (const growth of growths) {
    const operation = rig.drawOperation(growth);
    history.push(stepOf(operation));
    rig.rows = rig.rowsAfter(operation);
  }
  return history;
}
