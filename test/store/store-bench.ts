/** A write buffer over pages in memory, driven by hand or by a tree. */
import { Counter } from '../../src/engine/core/counters.js';
import { Meter } from '../../src/engine/core/meter.js';
import { Random } from '../../src/engine/core/random.js';
import { HilbertCurve } from '../../src/engine/geometry/hilbert-curve.js';
import { BoxNode } from '../../src/engine/node/box-node.js';
import { EntryList } from '../../src/engine/node/entries.js';
import { setupOf } from '../../src/engine/contracts/parts.js';
import { findMethod } from '../../src/engine/contracts/registry.js';
import { openStore } from '../../src/engine/store/open-store.js';
import forTreeKind from '../../src/methods/trees/fortree/for-tree.js';
import hilbertKind from '../../src/methods/trees/hilbert/hilbert-tree.js';
import { NodeKeeper } from '../../src/engine/tree/node-keeper.js';
import { PageAllocator } from '../../src/engine/tree/page-allocator.js';
import rstarKind from '../../src/methods/trees/rstar/rstar-tree.js';
import rtreeKind from '../../src/methods/trees/rtree/rtree.js';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { MemoryPages, OCCUPANCY, box, setupFor } from '../support/tree-bench.js';

export const LOG = '/dir/index.log';
const IDENTITY = '0123456789abcdef'.repeat(2);

export const fast = (changes = {}) => ({
  kind: 'fast',
  changes_per_tick: 100,
  buffer_size: 100_000,
  flushing_unit_size: 1,
  flushing_policy: 'FAST FLUSHING POLICY',
  log_size: 0,
  ...changes,
});

export const efind = (changes = {}) => ({
  kind: 'efind',
  buffer_size: 100_000,
  read_buffer_perc: 0,
  readBuffer: { policy: 'NONE' },
  readControl: false,
  writeControl: false,
  read_temporal_control_perc: 0,
  write_temporal_control_size: 2,
  write_temporal_control_mindist: 2,
  write_temporal_control_stride: 20,
  timestamp_percentage: 100,
  flushing_unit_size: 1,
  flushing_policy: 'EFIND FLUSH MOD',
  log_size: 0,
  ...changes,
});

export const forBuffer = (changes = {}) => ({
  kind: 'for',
  buffer_size: 100_000,
  flushing_unit_size: 1,
  ratio_flushing: 0,
  ...changes,
});

/** eFIND's two compound parameters, from the parts that tests give. */
export function settingsOf({ kind, readBuffer, readControl, writeControl, ...settings }) {
  if (kind !== 'efind') return settings;
  const controls = [readControl && 'READS', writeControl && 'WRITES'].filter(Boolean).join(' AND ');
  const { policy, fifoPercent } = readBuffer;
  return {
    ...settings,
    temporal_control_policy: `TEMPORAL CONTROL ${controls ? `FOR ${controls}` : 'NONE'}`,
    read_buffer_policy:
      policy === 'NONE' ? policy : `EFIND ${policy}${policy === '2Q' ? `(${fifoPercent})` : ''}`,
  };
}

const TREES = {
  rtree: { kind: 'rtree', split_type: 'QUADRATIC', ...OCCUPANCY },
  rstar: {
    kind: 'rstar',
    reinsertion_perc_internal_node: 30,
    reinsertion_perc_leaf_node: 30,
    reinsertion_type: 'CLOSE REINSERT',
    max_neighbors_exam: 32,
    ...OCCUPANCY,
  },
  hilbert: { kind: 'hilbert', order_splitting_policy: 2, ...OCCUPANCY },
  fortree: { kind: 'fortree', x: 1, y: 2, ...OCCUPANCY },
};
const KINDS = { rtree: rtreeKind, rstar: rstarKind, hilbert: hilbertKind, fortree: forTreeKind };

class BatchPages extends MemoryPages {
  readonly batches = [];

  writeBatch({ pages, contents }, heights) {
    this.batches.push([...pages]);
    pages.forEach((page, i) => this.write(page, heights[i], contents[i]));
  }
}

/** Entries from `[ref, x]` or a bare ref: the box is the point (x, 0), the Hilbert value x. */
export function entriesOf(...entries) {
  const list = new EntryList(entries.length, true);
  for (const entry of entries) {
    const [ref, x, size = 0] = Array.isArray(entry) ? entry : [entry, entry];
    list.refs[list.count] = ref;
    list.boxes.set(box(x, 0, x + size, size), 4 * list.count);
    list.values[2 * list.count++ + 1] = x;
  }
  return list;
}

export class StoreBench {
  readonly meter = new Meter();
  readonly pages = new BatchPages(this.meter);
  readonly curve = new HilbertCurve();

  /** Given `files`, it leaves the log that they hold for the caller to recover. */
  constructor(
    store,
    { tree = 'rtree', pageSize = 256, seed = 1, files, identity = IDENTITY } = {},
  ) {
    this.config = { store, tree: TREES[tree], page_size: pageSize, seed };
    this.files = files ?? new MemoryFiles();
    const { pages, meter, curve } = this;
    const layout = { pageSize, hilbert: tree === 'hilbert' };
    const parts = { layout, seed, pages, meter, curve, files: this.files, logPath: LOG, identity };
    const method = findMethod('store', store.kind);
    this.store = openStore(
      method,
      setupOf(method, { ...settingsOf(store), page_size: pageSize }),
      parts,
    );
    this.log = this.store.log;
    if (!files) this.log?.restart();
  }

  newNode = () =>
    new BoxNode({ pageSize: this.config.page_size, hilbert: this.config.tree.kind === 'hilbert' });

  create(page, entries = [], height = 0) {
    const node = this.newNode();
    node.reset(page, height);
    node.rewrite(entriesOf(...entries), null, 0, entries.length);
    this.store.create(node);
  }

  /** Puts a node on its page behind the store's back. */
  preload(page, entries = [], height = 0) {
    const node = this.newNode();
    node.reset(page, height);
    node.rewrite(entriesOf(...entries), null, 0, entries.length);
    this.pages.images[page] = node.image();
  }

  /** Changes a node without a counted read. */
  edit(page, change, height = 0) {
    const node = this.newNode();
    this.store.peek(page, height, node);
    change(node);
    this.store.update(node);
  }

  append(page, entry, height = 0) {
    this.edit(page, (node) => node.append(entriesOf(entry), 0), height);
  }

  /** Sets the first entry to itself, `times` times. */
  touch(page, times = 1, height = 0) {
    for (let i = 0; i < times; i++) this.edit(page, (node) => node.adjust(0, node, 0), height);
  }

  /** The references of a node, read as a tree would. */
  read(page, height = 0) {
    const node = this.newNode();
    this.store.read(page, height, node);
    return Array.from(node.refs.subarray(0, node.count));
  }

  /** Flushes by the policy, and returns the pages written. */
  flushUnit() {
    this.store.flushUnit();
    return this.pages.batches.at(-1);
  }

  /** The counters that are not 0. */
  counters() {
    const raised = {};
    for (let counter = 0; counter in Counter; counter++) {
      if (this.meter.tally[counter] !== 0) raised[Counter[counter]] = this.meter.tally[counter];
    }
    return raised;
  }

  count(counter) {
    return this.meter.tally[Counter[counter]];
  }

  /** Puts a tree over the store: a new one, or the one that `shape` described. */
  openTree(shape = null) {
    const { config, meter, curve } = this;
    const allocator = new PageAllocator(shape?.highestPage, shape?.freePages);
    const nodes = new NodeKeeper(this.newNode, this.store, allocator, meter, shape?.root ?? null);
    const parts = {
      ...setupFor(KINDS[config.tree.kind], config.tree, config.page_size),
      nodes,
      meter,
      seed: 1,
      curve,
    };
    this.nodes = nodes;
    this.tree = KINDS[config.tree.kind].create({ ...parts, state: shape?.state });
    if (shape === null) nodes.plant();
    return this;
  }

  shape() {
    const { allocator, rootPage, height } = this.nodes;
    return {
      highestPage: allocator.highestPage,
      freePages: allocator.freePages(),
      root: { page: rootPage, height },
      state: this.tree.saveState?.(),
    };
  }

  /** Every object, as sorted text. */
  objects() {
    const objects = [];
    this.tree.forEachObject((key, item) => objects.push(`${key}:${item}`));
    return objects.sort();
  }

  /** Every node with its entries in order, as text. */
  dump() {
    const nodes = [];
    this.tree.walk({
      node: ({ page, entries: { count, refs, boxes } }) =>
        nodes.push(`${page}|${refs.subarray(0, count)}|${boxes.subarray(0, 4 * count)}`),
    });
    return nodes;
  }
}

/** Seeded insertions and deletions over few keys and places, so that both repeat within a leaf. */
export class Workload {
  readonly live = [];

  constructor(seed, { keys = 40, places = 12 } = {}) {
    const random = (this.random = new Random(seed));
    this.draw = () => {
      const [x, y] = [random.below(places), random.below(places)];
      return [random.below(keys) - 5, box(x, y, x + random.below(2), y)];
    };
  }

  run(tree, steps, insertShare = 0.65) {
    const { random, live } = this;
    for (let step = 0; step < steps; step++) {
      if (live.length === 0 || random.next() < insertShare) {
        live.push(this.draw());
        tree.insert(...live.at(-1));
      } else {
        const [[key, item]] = live.splice(random.below(live.length), 1);
        if (!tree.delete(key, item)) throw new Error(`lost key ${key} at ${item}`);
      }
    }
  }

  objects() {
    return this.live.map(([key, item]) => `${key}:${item}`).sort();
  }
}
