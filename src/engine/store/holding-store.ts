import type { PageBuffer } from '../buffer/page-buffer.js';
import { blame, blaming, misconduct } from '../contracts/blame.js';
import type { StoreParts } from '../contracts/node-store.js';
import type { Setup } from '../contracts/parts.js';
import type { BufferedNode, Store, StoreMethod } from '../contracts/store.js';
import { Counter, type Gauges, NO_GAUGES, Timer } from '../core/counters.js';
import { Limits } from '../core/limits.js';
import type { Meter } from '../core/meter.js';
import { Random } from '../core/random.js';
import { BoxNode } from '../node/box-node.js';
import { type Node, deletionPage } from '../node/node.js';
import type { NodeStore } from './node-store.js';
import { State } from './page-record.js';

interface Held {
  readonly page: number;
  height: number;
  state: State;
  edits: number;
  readonly image: Uint8Array;
  /** What the method sees. Nothing is read back from it, so the method can spoil no page. */
  readonly shown: { -readonly [Key in keyof BufferedNode]: BufferedNode[Key] };
}

/**
 * Holds the image of each changed node until a store of the published contract has it written.
 * A checkpoint takes the images from `forEachBuffered`, and the journal redoes the rest.
 */
export class HoldingStore implements NodeStore {
  readonly log = null;
  private readonly held = new Map<number, Held>();
  private readonly buffered = new Map<number, BufferedNode>();
  private readonly pages: PageBuffer;
  private readonly meter: Meter;
  private readonly seed: number;
  private readonly deletionPage: Uint8Array;
  /** The images of nodes that were written, to be used again. */
  private spare: Uint8Array[] = [];
  private clock = 0;
  private store: Store;

  constructor(
    private readonly method: StoreMethod,
    private readonly setup: Setup,
    parts: StoreParts,
  ) {
    ({ pages: this.pages, meter: this.meter, seed: this.seed } = parts);
    this.deletionPage = deletionPage(setup.pageSize);
    this.store = this.createStore();
  }

  setTreeHeight(height: number): void {
    this.pages.treeHeight = height;
  }

  read(page: number, height: number, into: Node): void {
    try {
      this.store.read?.(page, height);
    } catch (error) {
      throw blame(this.method, error);
    }
    this.meter.start(Timer.ret_node_from_buf);
    const held = this.held.get(page);
    if (held === undefined) this.pages.read(page, height, into.bytes);
    else into.bytes.set(held.image);
    into.adopt(page, height);
    this.meter.stop(Timer.ret_node_from_buf);
  }

  peek(page: number, height: number, into: Node): void {
    const held = this.held.get(page);
    if (held === undefined) this.pages.peek(page, into.bytes);
    else into.bytes.set(held.image);
    into.adopt(page, height);
  }

  create(node: Node): void {
    this.meter.count(Counter.new_node_buffer_num);
    this.change(node.page, node.height, State.new, imageOf(node));
  }

  update(node: Node): void {
    this.meter.count(Counter.mod_node_buffer_num);
    this.change(node.page, node.height, State.edited, imageOf(node));
  }

  free(page: number, height: number): void {
    this.meter.count(Counter.del_node_buffer_num);
    this.change(page, height, State.deleted, this.deletionPage);
  }

  flush(): void {
    this.write([...this.held.values()].sort((a, b) => a.page - b.page));
    this.startAfresh();
  }

  empty(): void {
    if (this.held.size > 0) this.flush();
    else this.startAfresh();
  }

  forEachBuffered(visit: (page: number, image: Uint8Array) => void): void {
    for (const { page, image } of this.held.values()) visit(page, image);
  }

  gauges(): Gauges {
    const gauges = { ...NO_GAUGES, cur_buffer_size: this.held.size * this.setup.pageSize };
    for (const { state, edits } of this.held.values()) {
      if (state === State.new) gauges.cur_new_node_buffer_num++;
      if (state === State.deleted) gauges.cur_del_node_buffer_num++;
      gauges.cur_mod_node_buffer_num += edits;
    }
    return gauges;
  }

  private createStore(): Store {
    const { method, buffered } = this;
    const { parameters, pageSize } = this.setup;
    const random = new Random(this.seed);
    return blaming(method, () => method.create({ parameters, pageSize, buffered, random }));
  }

  private startAfresh(): void {
    this.clock = 0;
    this.spare = [];
    this.store = this.createStore();
  }

  private change(page: number, height: number, state: State, image: Uint8Array): void {
    const held = this.held.get(page) ?? this.hold(page);
    const { shown } = held;
    held.image.set(image);
    if (state === State.edited) held.edits++;
    else held.state = state;
    shown.height = held.height = height;
    shown.isDeleted = state === State.deleted;
    shown.lastChange = ++this.clock;
    shown.changes++;

    let chosen: readonly BufferedNode[];
    try {
      chosen = this.store.changed(shown);
    } catch (error) {
      throw blame(this.method, error);
    }
    if (!Array.isArray(chosen)) throw misconduct(this.method, 'did not return an array of nodes');
    if (chosen.length > 0) this.write(this.heldOf(chosen));
  }

  private hold(page: number): Held {
    const { pageSize } = this.setup;
    if ((this.held.size + 1) * pageSize > Limits.bufferBytes) {
      throw misconduct(this.method, `holds more than ${Limits.bufferBytes} bytes of nodes`);
    }
    const image = this.spare.pop() ?? new Uint8Array(pageSize);
    const shown = { page, height: 0, changes: 0, lastChange: 0, isDeleted: false };
    const held = { page, height: 0, state: State.edited, edits: 0, image, shown };
    this.held.set(page, held);
    this.buffered.set(page, shown);
    return held;
  }

  private heldOf(chosen: readonly BufferedNode[]): Held[] {
    const nodes = new Set<Held>();
    for (const node of chosen) {
      const held = this.held.get(node?.page);
      if (held === undefined) {
        throw misconduct(this.method, `chose page ${node?.page}, which has no buffered changes`);
      }
      if (nodes.has(held)) throw misconduct(this.method, `chose page ${held.page} twice`);
      nodes.add(held);
    }
    return [...nodes];
  }

  /** A node is let go only once it is written, so a failed write loses nothing. */
  private write(nodes: readonly Held[]): void {
    this.meter.start(Timer.flushing);
    const pages = nodes.map((node) => node.page);
    const heights = nodes.map((node) => node.height);
    const contents = nodes.map((node) => node.image);
    if (nodes.length > 0) this.pages.writeBatch({ pages, contents }, heights);
    this.meter.count(Counter.flushing_num);
    this.meter.count(Counter.flushed_nodes_num, nodes.length);
    for (const { page, image } of nodes) {
      this.held.delete(page);
      this.buffered.delete(page);
      this.spare.push(image);
    }
    this.meter.stop(Timer.flushing);
  }
}

function imageOf(node: Node): Uint8Array {
  if (node instanceof BoxNode) node.edits.clear();
  return node.image();
}
