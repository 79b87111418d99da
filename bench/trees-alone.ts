/** Our trees without the bridge, beside two in-memory libraries and the bare cost of their I/O. */
import fs from 'node:fs';
import Flatbush from 'flatbush';
import RBush from 'rbush';
import { DEFAULT_BUILD_OPTIONS } from '../src/engine/parameters/common-parameters.js';
import { readConfiguration } from '../src/extension/config/read-configuration.js';
import type { Database, SqlRow } from '../src/extension/config/database.js';
import { Counter, Timer } from '../src/engine/core/counters.js';
import { diskFiles } from '../src/engine/core/files.js';
import { IntList } from '../src/engine/core/lists.js';
import { Meter } from '../src/engine/core/meter.js';
import { readAt, writeAt } from '../src/engine/core/transfers.js';
import { BoxTest } from '../src/engine/geometry/box-test.js';
import { Catalogue } from '../src/engine/lifecycle/catalogue.js';
import type { SpatialIndex } from '../src/engine/lifecycle/spatial-index.js';
import '../src/methods/index.js';
import { type Bench, heading, median, row, timed } from './bench.js';

const PAGE_SIZE = 4096;

interface Searchable {
  search(minX: number, minY: number, maxX: number, maxY: number): number;
}

/** Counts the intervals, to tell what share of the time their clocks take. */
class CountingMeter extends Meter {
  intervals = 0;

  override start(timer: Timer): void {
    this.intervals++;
    super.start(timer);
  }
}

function rbushOf(points: number[][], isBulk: boolean): Searchable {
  const items = points.map(([x, y]) => ({ minX: x, minY: y, maxX: x, maxY: y }));
  const tree = new RBush();
  if (isBulk) tree.load(items);
  else for (const item of items) tree.insert(item);
  return { search: (minX, minY, maxX, maxY) => tree.search({ minX, minY, maxX, maxY }).length };
}

function flatbushOf(points: number[][]): Searchable {
  const tree = new Flatbush(points.length);
  for (const [x, y] of points) tree.add(x, y);
  tree.finish();
  return { search: (...box) => tree.search(...box).length };
}

function searchable(index: SpatialIndex): Searchable {
  const box = new Float64Array(4);
  return {
    search(...sides) {
      const keys = new IntList();
      box.set(sides);
      index.search(BoxTest.meets, box, keys);
      return keys.length;
    },
  };
}

/** As many reads and writes of pages as a build makes, and nothing else. */
function bareIo(file: string, reads: number, writes: number): void {
  const page = new Uint8Array(PAGE_SIZE);
  const fd = fs.openSync(file, 'r+');
  const pages = fs.fstatSync(fd).size / PAGE_SIZE;
  for (let i = 0; i < reads; i++)
    readAt(fd, page, PAGE_SIZE, (Math.floor(i / 150) % pages) * PAGE_SIZE);
  for (let i = 0; i < writes; i++)
    writeAt(fd, page, PAGE_SIZE, (Math.floor(i / 80) % pages) * PAGE_SIZE);
  fs.closeSync(fd);
}

export async function treesAlone(bench: Bench): Promise<void> {
  if (!bench.only.test('alone')) return;
  const db: Database = {
    query: async (text, values) =>
      (await bench.client.query({ text, values: values && [...values], rowMode: 'array' }))
        .rows as SqlRow[],
    warn: console.warn,
  };
  const points = (await db.query(
    'SELECT ST_X(geom), ST_Y(geom) FROM cities ORDER BY id',
  )) as number[][];
  const batch = {
    count: points.length,
    keys: Int32Array.from(points, (_, i) => i + 1),
    items: Float64Array.from(points.flatMap(([x, y]) => [x, y, x, y])),
  };
  const meter = new CountingMeter();
  const catalogue = new Catalogue({ files: diskFiles, meter });
  const path = `${bench.server.scratchDirectory}/alone`;

  async function ours(type: number, buffer: number, isBulk = false): Promise<() => Searchable> {
    const ids = { src_id: 1, bc_id: 1, sc_id: type, buf_id: buffer };
    const { config, source } = await readConfiguration(db, type, ids, 0);
    const labels = { parameters: '', database: 'bench', creator: 'bench' };
    const definition = {
      config,
      ids,
      source,
      content: 'geometry' as const,
      options: DEFAULT_BUILD_OPTIONS,
      ...labels,
    };
    return () => {
      const build = catalogue.build(path, definition, isBulk);
      build.fixSpace({ srid: 4326, extent: null });
      build.add(batch);
      Array.from(build.finish());
      return searchable(build.publish({}, 'process'));
    };
  }

  heading('The trees alone', 'Tree', 'Build, ms', '1,001 windows, ms', 'Rows found');
  for (const [name, make] of [
    ['Quadratic, LRU, row by row', await ours(1, 2)],
    ['R\\*-tree, LRU, row by row', await ours(2, 2)],
    ['rbush, row by row', () => rbushOf(points, false)],
    ['R\\*-tree, LRU, bulk', await ours(2, 2, true)],
    ['rbush, bulk', () => rbushOf(points, true)],
    ['flatbush', () => flatbushOf(points)],
  ] as const) {
    let tree: Searchable;
    let found = 0;
    const windows = (): void => {
      found = 0;
      for (let i = 134; i < points.length; i += 135) {
        const [x, y] = points[i];
        found += tree.search(x - 0.5, y - 0.5, x + 0.5, y + 0.5);
      }
    };
    const times = await bench.alternate(
      timed(() => (tree = make())),
      timed(windows),
    );
    row(name, ...times.map(median), String(found));
  }

  heading('Floors', 'Build', 'ms', 'Its reads and writes alone, ms', "Clocks' share, %");
  for (const [name, type] of [
    ['Quadratic, unbuffered', 1],
    ['FAST R-tree', 4],
    ['eFIND R-tree', 8],
  ] as const) {
    const make = await ours(type, 1);
    const counted = (): void => {
      meter.tally.fill(0);
      meter.intervals = 0;
      make();
    };
    const io = (): void =>
      bareIo(path, meter.tally[Counter.reads_num], meter.tally[Counter.writes_num]);
    const clocks = (): void => {
      const idle = new Meter();
      idle.start(Timer.index);
      for (let i = 0; i < meter.intervals; i++) {
        idle.start(Timer.read);
        idle.stop(Timer.read);
      }
    };
    const [whole, bare, ticking] = (
      await bench.alternate(timed(counted), timed(io), timed(clocks))
    ).map(median);
    row(name, whole, bare, (100 * ticking) / whole);
  }
  catalogue.drop(path, true);
}
