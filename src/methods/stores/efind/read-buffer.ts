import { PageHistory } from '../../../engine/buffer/page-history.js';
import { NO_SLOT, RecencyLists } from '../../../engine/buffer/recency-lists.js';
import { Counter, HEIGHT_COUNT, Timer } from '../../../engine/core/counters.js';
import type { Meter } from '../../../engine/core/meter.js';
import { type BoxLayout, type BoxNode, nodeBytes, shapeAt } from '../../../engine/node/box-node.js';
import { EntryList } from '../../../engine/node/entries.js';
import { copyEntries } from '../../../engine/store/copy-entries.js';
import type { NodeAddress } from '../../../engine/store/page-record.js';
import { type EfindConfig, fifoBudget, readBudget } from './parameters.js';

const FIRST_HISTORY_CAPACITY = 10;

enum Queue {
  lru,
  /** Only 2Q uses it. */
  fifo,
}

/** A node as it is stored. Its slot is used again after an eviction. */
export class CachedNode extends EntryList {
  page = -1;
  height = 0;
  bytes = 0;
  queue = Queue.lru;
  /** Whether `values` holds the Hilbert values, which a leaf's page does not. */
  isLocated = false;

  constructor(
    readonly slot: number,
    layout: BoxLayout,
  ) {
    super(0, layout.hilbert, shapeAt(layout, 0));
  }
}

/** eFIND's cache of stored nodes, and the history of reads behind its temporal control. */
export class ReadBuffer {
  treeHeight = 0;
  private readonly policy: string;
  private readonly nodes = new Map<number, CachedNode>();
  private readonly slots: CachedNode[] = [];
  private readonly unused: CachedNode[] = [];
  private readonly queues = new RecencyLists(2);
  private readonly budgets: number[];
  private readonly usage = [0, 0];
  private readonly usageByHeight = new Float64Array(HEIGHT_COUNT);
  private readonly history: PageHistory | null;

  /** `records` is the write buffer. The history's length follows the nodes in both buffers. */
  constructor(
    private readonly config: EfindConfig,
    private readonly layout: BoxLayout,
    private readonly meter: Meter,
    private readonly records: { readonly size: number },
  ) {
    this.policy = config.readBuffer.policy;
    const fifo = fifoBudget(config, layout.pageSize);
    this.budgets = [readBudget(config) - fifo, fifo];
    this.history = config.readControl ? new PageHistory(FIRST_HISTORY_CAPACITY) : null;
  }

  get bytes(): number {
    let bytes = 0;
    for (const node of this.nodes.values()) bytes += node.bytes;
    return bytes;
  }

  lookUp({ page, height }: NodeAddress): CachedNode | undefined {
    this.meter.start(Timer.read_buffer_get_node);
    let node = this.nodes.get(page);
    if (node?.height !== height) node = undefined;
    if (node) this.refresh(node);
    this.meter.count(node ? Counter.read_buffer_page_hit : Counter.read_buffer_page_fault);
    this.meter.stop(Timer.read_buffer_get_node);
    return node;
  }

  /** Takes note of a node that was missed and then read from storage. */
  missed(node: BoxNode): void {
    this.meter.start(Timer.read_buffer_put_node);
    this.admit(node);
    this.meter.stop(Timer.read_buffer_put_node);
  }

  /** Takes note of a node that a flush has written. */
  flushed(node: BoxNode): void {
    this.meter.start(Timer.read_buffer_put_node);
    const copy = this.nodes.get(node.page);
    const wasReadLately = this.history?.has(node.page) ?? false;
    if (wasReadLately) this.meter.count(Counter.efind_force_node_in_rbuffer);
    if (copy === undefined) {
      if (wasReadLately) this.admit(node);
    } else if (this.replace(copy, node) && wasReadLately) {
      this.refresh(copy);
    }
    this.meter.stop(Timer.read_buffer_put_node);
  }

  drop(page: number): void {
    const node = this.nodes.get(page);
    if (node) this.evict(node);
  }

  /** LRU and HLRU cache every node. S2Q and 2Q give their LRU queue only pages in the history. */
  private admit(node: BoxNode): void {
    if (this.policy === 'LRU' || this.policy === 'HLRU') {
      this.remember(node.page);
      this.cache(node, Queue.lru);
    } else if (this.history!.delete(node.page)) {
      this.cache(node, Queue.lru);
    } else if (this.policy === '2Q') {
      this.cache(node, Queue.fifo);
    } else {
      this.remember(node.page);
    }
  }

  /** Adds a page to the history of reads. */
  private remember(page: number): void {
    const { history } = this;
    if (history === null) return;
    if (!history.has(page)) history.add(page);
    const buffered = this.nodes.size + this.records.size;
    const capacity = Math.ceil((buffered * this.config.read_temporal_control_perc) / 100);
    if (capacity > FIRST_HISTORY_CAPACITY) history.capacity = capacity;
  }

  private cache(node: BoxNode, queue: Queue): void {
    const bytes = this.cost(node);
    if (bytes > this.budgets[queue]) return;
    if (this.usage[queue] + bytes > this.budgets[queue]) {
      if (this.policy === 'HLRU' && this.evictableBytes(queue, node.height) < bytes) return;
      this.evictFor(bytes, queue, node.height, null);
    }
    let copy = this.unused.pop();
    if (!copy) this.slots.push((copy = new CachedNode(this.slots.length, this.layout)));
    copy.queue = queue;
    this.nodes.set(node.page, copy);
    this.queues.append(copy.slot, queue);
    this.fill(copy, node);
  }

  /** Keeps the copy's place in its queue. False if it had to be dropped instead. */
  private replace(copy: CachedNode, node: BoxNode): boolean {
    const { queue } = copy;
    const bytes = this.cost(node);
    this.charge(copy, 0);
    const kept = this.usage[queue] - this.evictableBytes(queue, node.height);
    if (kept + bytes > this.budgets[queue]) {
      this.evict(copy);
      return false;
    }
    this.evictFor(bytes, queue, node.height, copy);
    this.fill(copy, node);
    return true;
  }

  /** Under HLRU a node never displaces a higher one, unless the tree has shrunk below that. */
  private mayDisplace(height: number, victimHeight: number): boolean {
    return this.policy !== 'HLRU' || victimHeight <= height || victimHeight > this.treeHeight;
  }

  private evictableBytes(queue: Queue, height: number): number {
    let bytes = this.usage[queue];
    for (let above = height + 1; !this.mayDisplace(height, above); above++) {
      bytes -= this.usageByHeight[above];
    }
    return bytes;
  }

  /** Evicts, oldest first, until `bytes` more fit. */
  private evictFor(bytes: number, queue: Queue, height: number, spared: CachedNode | null): void {
    let slot = this.queues.oldest(queue);
    while (slot !== NO_SLOT && this.usage[queue] + bytes > this.budgets[queue]) {
      const victim = this.slots[slot];
      slot = this.queues.after(slot);
      if (victim === spared || !this.mayDisplace(height, victim.height)) continue;
      this.evict(victim);
      if (queue === Queue.fifo) this.remember(victim.page);
    }
  }

  private evict(node: CachedNode): void {
    this.charge(node, 0);
    this.nodes.delete(node.page);
    this.queues.remove(node.slot);
    this.unused.push(node);
  }

  private refresh(node: CachedNode): void {
    if (node.queue === Queue.lru) this.queues.touch(node.slot, Queue.lru);
  }

  /** `copy` must be charged nothing yet. */
  private fill(copy: CachedNode, node: BoxNode): void {
    copy.page = node.page;
    copy.height = node.height;
    copy.isLocated = node.values !== null;
    // Arrays as long as a node's are copied faster, in both directions.
    copy.reserve(4 * node.count > node.capacity ? node.capacity : node.count);
    copyEntries(node, copy);
    this.charge(copy, this.cost(node));
  }

  private charge(node: CachedNode, bytes: number): void {
    this.usage[node.queue] += bytes - node.bytes;
    this.usageByHeight[node.height] += bytes - node.bytes;
    node.bytes = bytes;
  }

  /** A cached node is charged for its page number too, and under HLRU for its height. */
  private cost({ height, count }: BoxNode): number {
    return nodeBytes(this.layout, height, count) + (this.policy === 'HLRU' ? 8 : 4);
  }
}
