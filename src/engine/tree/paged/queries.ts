/** Windows and nearest neighbours, derived from a tree's `open` and its `search`, if it has one. */
import type { Box, Page, Query } from '../../contracts/paged-tree.js';
import { IntList } from '../../core/lists.js';
import type { Steps } from '../../core/steps.js';
import { BoxTest, passes } from '../../geometry/box-test.js';
import { gap, meets } from '../../geometry/box.js';
import { highOf } from '../../node/entries.js';
import { QueuedCursor } from '../queued-cursor.js';
import { NODES_PER_STEP } from '../stepwise-tree.js';
import { intersect } from './intersect.js';
import { Misuse, withTreeName } from './misuse.js';
import { Purpose } from './page-access.js';
import type { PageReader } from './page-reader.js';

/** In place of a height: the lead is a region of the tree's own, not a page. */
const REGION = -1;

const regionBox = new Float64Array(4);

function checkedRegion(box: ArrayLike<number>): Box {
  for (let k = 0; k < 4; k++) regionBox[k] = box[k];
  if (regionBox[0] <= regionBox[2] && regionBox[1] <= regionBox[3]) return regionBox;
  throw new Misuse(`searched the impossible box '${regionBox.join(' ')}'`);
}

function start({ authored: { tree, pages, nodes } }: PageReader, query: Query): void {
  pages.begin(Purpose.query);
  if (tree.search) tree.search(query);
  else query.read(nodes.rootPage, nodes.height);
}

/** Depth-first, in the order in which pages are told. */
export class WindowQuery implements Query {
  /** Page, then height, of what is still to enter. */
  private readonly pending = new IntList();
  private readonly regions: (() => void)[] = [];
  private pagesRead = 0;

  constructor(
    private readonly reader: PageReader,
    private readonly test: BoxTest,
    private readonly window: Box,
    private readonly keys: IntList,
  ) {}

  *run(): Steps {
    const { pending, regions, reader } = this;
    start(reader, this);
    for (let entered = 1; pending.length + regions.length > 0; entered++) {
      if (entered % NODES_PER_STEP === 0) yield;
      if (pending.length > 0) {
        const height = pending.pop();
        this.read(pending.pop(), height);
      } else {
        reader.authored.pages.begin(Purpose.query);
        regions.pop()!();
      }
    }
  }

  region(box: ArrayLike<number>, follow: () => void): void {
    if (meets(checkedRegion(box), 0, this.window, 0)) this.regions.push(follow);
  }

  read(id: number, height: number): Page {
    const { reader, test, window } = this;
    const page = reader.read(id, height, window, this.pagesRead++);
    const { entries, heights, overflows } = reader.opened;
    const { count, refs, highs, boxes } = entries;
    for (let i = overflows.length - 1; i >= 0; i--) this.postpone(overflows.items[i], height);
    // Every test requires that the boxes meet, and only such entries were kept.
    if (height === 0) {
      for (let i = 0; i < count; i++) {
        if (test !== BoxTest.meets && !passes(test, boxes, i, window)) continue;
        this.keys.push(refs[i]);
        if (highs !== null) this.keys.push(highs[i]);
      }
      return page;
    }
    for (let i = count - 1; i >= 0; i--) {
      if (test !== BoxTest.encloses || passes(test, boxes, i, window)) {
        this.postpone(refs[i], heights.items[i]);
      }
    }
    return page;
  }

  private postpone(id: number, height: number): void {
    this.pending.push(id);
    this.pending.push(height);
  }
}

/**
 * A lead is six doubles: a page and its height (or a place in `regions`, and REGION), and then a box.
 * The box is cut to those of the leads above it, so a tree may give a child infinite sides where
 * the parent's bound it already.
 */
export class NearestQuery extends QueuedCursor implements Query {
  private readonly target: Box;
  private readonly regions: (() => void)[] = [];
  /** Of the lead being followed. */
  private readonly box = Float64Array.of(-Infinity, -Infinity, Infinity, Infinity);
  private readonly common = new Float64Array(4);
  private pagesRead = 0;

  constructor(
    private readonly reader: PageReader,
    target: Box,
  ) {
    super(4, reader.authored.keyBytes, 6);
    this.target = target.slice(0, 4);
    start(reader, this);
  }

  region(box: ArrayLike<number>, follow: () => void): void {
    this.lead(this.regions.push(follow) - 1, REGION, checkedRegion(box), 0);
  }

  read(id: number, height: number): Page {
    const page = this.reader.read(id, height, null, this.pagesRead++);
    const { entries, heights, overflows } = this.reader.opened;
    const { count, refs, boxes } = entries;
    for (let i = 0; i < count; i++) {
      if (height === 0)
        this.found(refs[i], gap(boxes, i, this.target, 0), boxes, 4 * i, highOf(entries, i));
      else this.lead(refs[i], heights.items[i], boxes, i);
    }
    for (let i = 0; i < overflows.length; i++) this.lead(overflows.items[i], height, this.box, 0);
    return page;
  }

  protected follow(row: number): void {
    const { name, pages } = this.reader.authored;
    const [ref, height] = [this.leads.rows[row], this.leads.rows[row + 1]];
    for (let k = 0; k < 4; k++) this.box[k] = this.leads.rows[row + 2 + k];
    pages.begin(Purpose.query);
    try {
      if (height === REGION) this.regions[ref]();
      else this.read(ref, height);
    } catch (error) {
      throw withTreeName(name, error);
    }
  }

  private lead(ref: number, height: number, boxes: Float64Array, i: number): void {
    const { common, leads } = this;
    intersect(this.box, boxes, i, common);
    const row = leads.push(gap(common, 0, this.target, 0));
    leads.rows[row] = ref;
    leads.rows[row + 1] = height;
    for (let k = 0; k < 4; k++) leads.rows[row + 2 + k] = common[k];
  }
}
