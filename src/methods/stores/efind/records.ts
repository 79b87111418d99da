/** eFIND's write buffer table: the latest version of each changed entry. */
import type { StoreParts } from '../../../engine/contracts/node-store.js';
import { type BoxLayout, BoxNode } from '../../../engine/node/box-node.js';
import type { Entries } from '../../../engine/node/entries.js';
import { Change, type ChangeList } from '../../../engine/store/changes.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import { EntryPools } from '../../../engine/store/entry-pool.js';
import {
  type NodeAddress,
  PageRecord,
  type RecordFormat,
  State,
  misfit,
} from '../../../engine/store/page-record.js';
import { readStored } from '../../../engine/store/write-buffer.js';
import { LatestEntries, Order } from './latest-entries.js';
import { addEditPuts, addPuts } from './puts.js';
import type { CachedNode, ReadBuffer } from './read-buffer.js';

export class EfindRecord extends PageRecord {
  /** Null until an entry is put or removed. */
  latest: LatestEntries | null = null;
  /** Its neighbours in the order of last change. */
  older: EfindRecord | null = null;
  newer: EfindRecord | null = null;

  constructor(
    page: number,
    private readonly layout: BoxLayout,
    private readonly pools: EntryPools,
  ) {
    super(page);
  }

  take(changes: ChangeList, i: number): void {
    const kind = changes.kind(i);
    if (kind === Change.create || kind === Change.delete) return this.clear();
    if (kind !== Change.put) throw misfit(this.page);
    const pool = this.pools.at(this.height);
    const latest = (this.latest ??= new LatestEntries(this.order, pool));
    latest.put(
      changes.target(i),
      changes.targetHigh(i),
      changes.entries,
      changes.first(i),
      changes.size(i),
    );
    if (latest.entries.count > pool.full) throw misfit(this.page);
  }

  clear(): void {
    this.latest?.dispose();
    this.latest = null;
  }

  describe(changes: ChangeList): void {
    this.latest?.addTo(changes);
  }

  protected entries(): Entries | undefined {
    return this.latest?.entries;
  }

  private get order(): Order {
    if (!this.layout.hilbert) return Order.byRef;
    return this.height === 0 ? Order.byValueThenRef : Order.byValue;
  }
}

export class EfindFormat implements RecordFormat<EfindRecord> {
  /** Stored nodes are read through it. */
  readBuffer: ReadBuffer | null = null;
  private readonly pools: EntryPools;
  private readonly stored: BoxNode;
  /** The entries of `stored` with the Hilbert values of a leaf. */
  private readonly located: Entries;

  constructor(private readonly parts: StoreParts) {
    this.pools = new EntryPools(parts.layout, parts.layout.hilbert);
    const { shape, refs, highs, boxes } = (this.stored = new BoxNode(parts.layout));
    this.located = {
      count: 0,
      shape,
      refs,
      highs,
      boxes,
      values: new Uint32Array(2 * refs.length),
    };
  }

  start(page: number): EfindRecord {
    return new EfindRecord(page, this.parts.layout, this.pools);
  }

  addCreation(node: BoxNode, changes: ChangeList): void {
    changes.add(Change.create);
    addPuts(node, changes);
    if (this.isHilbertLeaf(node)) this.locate(changes.entries);
  }

  addEdits(node: BoxNode, changes: ChangeList): void {
    addEditPuts(node, changes);
    if (this.isHilbertLeaf(node)) this.locate(changes.entries);
  }

  assemble(record: EfindRecord | undefined, into: BoxNode, counted: boolean): void {
    if (record === undefined) {
      const cached = this.fetch(into, into, counted);
      if (cached) copyEntries(cached, into);
      return;
    }
    const { latest, state } = record;
    if (state === State.edited) latest!.overlay(this.storedEntries(record, counted), into);
    else if (latest !== null) copyEntries(latest.entries, into);
    if (into.count > into.capacity) throw misfit(record.page);
  }

  /** Returns the cached copy of a stored node or, if there is none, reads the node into `into`. */
  private fetch(node: NodeAddress, into: BoxNode, counted: boolean): CachedNode | undefined {
    const cache = counted ? this.readBuffer : null;
    const cached = cache?.lookUp(node);
    if (cached) return cached;
    readStored(this.parts.pages, node, into, counted);
    cache?.missed(into);
    return undefined;
  }

  /** With Hilbert values wherever the order needs them. */
  private storedEntries(node: NodeAddress, counted: boolean): Entries {
    const cached = this.fetch(node, this.stored, counted);
    if (!this.isHilbertLeaf(node)) return cached ?? this.stored;
    if (cached === undefined) {
      this.located.count = this.stored.count;
      return this.locate(this.located);
    }
    if (!cached.isLocated) this.locate(cached);
    cached.isLocated = true;
    return cached;
  }

  private locate(entries: Entries): Entries {
    for (let i = 0; i < entries.count; i++)
      this.parts.curve.locate(entries.boxes, i, entries.values!, i);
    return entries;
  }

  private isHilbertLeaf({ height }: NodeAddress): boolean {
    return this.parts.layout.hilbert && height === 0;
  }
}
