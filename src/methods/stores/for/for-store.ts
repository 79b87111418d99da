import { type StoreParts, defineNodeStore } from '../../../engine/contracts/node-store.js';
import type { Values } from '../../../engine/contracts/method.js';
import { PERCENTAGE } from '../../../engine/parameters/value-kinds.js';
import { Change } from '../../../engine/store/changes.js';
import { PageOrder } from '../../../engine/store/page-order.js';
import { WriteBuffer } from '../../../engine/store/write-buffer.js';
import { buffer_size, flushing_unit_size } from '../shared-parameters.js';
import { type ForRecord, forCharges, forFormat } from './records.js';

const PARAMETERS = {
  buffer_size,
  flushing_unit_size,
  ratio_flushing: {
    kind: PERCENTAGE,
    default: 20,
    meaning: 'The percentage of buffered nodes that are protected as recently used.',
  },
};

/** The FOR-tree's write buffer: edits by position, flushed by units that are not in use. */
class ForStore extends WriteBuffer<ForRecord> {
  readonly log = null;
  private readonly byPage = new PageOrder<ForRecord>();
  /** Numbers the edits and deletions. */
  private touches = 0;
  /** By page, since a page stays warm through a flush. */
  private readonly lastTouch: number[] = [];

  constructor(
    private readonly config: Values<typeof PARAMETERS>,
    parts: StoreParts,
  ) {
    super(
      parts,
      config.buffer_size,
      forFormat(parts.layout, parts.pages),
      forCharges(parts.layout),
    );
  }

  /**
   * Writes the unit with the most changes that has no *warm* page: one of the latest touches, which
   * number `ratio_flushing` percent of the buffered nodes. If all have one, the first unit goes.
   */
  protected flushSome(): void {
    const { flushing_unit_size, ratio_flushing } = this.config;
    const lastCold = this.touches - Math.floor((this.records.size * ratio_flushing) / 100);
    const unit = bestUnit(this.byPage.records(), flushing_unit_size, ({ page, changes }) =>
      this.lastTouch[page] > lastCold ? -Infinity : changes,
    );
    this.flushNodes(unit);
  }

  protected flushAll(): void {
    this.flushNodes(this.byPage.records());
  }

  private flushNodes(nodes: readonly ForRecord[]): void {
    this.write(nodes);
    this.release(nodes);
  }

  protected changed(record: ForRecord, kind: Change, weight: number): void {
    // True only at the record's first change.
    if (record.changes === weight) this.byPage.add(record);
    if (kind !== Change.create) this.lastTouch[record.page] = ++this.touches;
  }

  protected dropped(): void {
    this.byPage.noteDrop();
  }

  protected startAfresh(): void {
    this.touches = this.lastTouch.length = 0;
  }
}

/** Cuts `records` into units and returns the one with the highest total, the first on a tie. */
function bestUnit<R>(records: readonly R[], unitSize: number, score: (record: R) => number): R[] {
  let best = 0;
  let bestTotal = -Infinity;
  for (let start = 0; start < records.length; start += unitSize) {
    const end = Math.min(start + unitSize, records.length);
    let total = 0;
    for (let i = start; i < end; i++) total += score(records[i]);
    if (total > bestTotal) {
      best = start;
      bestTotal = total;
    }
  }
  return records.slice(best, best + unitSize);
}

export default defineNodeStore({
  name: 'for',
  version: 1,
  paper:
    'Jin, Xie, Wang and Yue, "Optimizing R-tree for flash memory", Expert Systems with Applications 2015',
  parameters: PARAMETERS,
  needsBoxNodes: true,
  open: ({ parameters }, parts) => new ForStore(parameters, parts),
});
