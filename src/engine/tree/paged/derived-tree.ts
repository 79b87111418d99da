/** Makes a whole `Tree` of one that is written against the published contract. */
import type { Parameters } from '../../contracts/method.js';
import type { BulkObjects, Key, PagedTreeDeclaration } from '../../contracts/paged-tree.js';
import type { TreeParts } from '../../contracts/tree.js';
import { Counter, Timer } from '../../core/counters.js';
import { invalidParameter } from '../../core/errors.js';
import type { IntList } from '../../core/lists.js';
import { Random } from '../../core/random.js';
import { type Steps, eachWithin } from '../../core/steps.js';
import { joinKey } from '../../core/wide-keys.js';
import type { BoxTest } from '../../geometry/box-test.js';
import { copy } from '../../geometry/box.js';
import { requireEnoughEntries } from '../fill-limits.js';
import { StepwiseTree } from '../stepwise-tree.js';
import type {
  BulkLoader,
  BulkOptions,
  Fault,
  FillLimits,
  NearestCursor,
  ObjectVisitor,
  Tree,
  TreeVisitor,
} from '../tree.js';
import { Collector } from './collector.js';
import { check, extentOf, forEachObject, walk } from './inspection.js';
import { Misuse, withTreeName } from './misuse.js';
import { PageAccess, Purpose } from './page-access.js';
import { type Authored, PageReader } from './page-reader.js';
import { type Layouts, type PagedNode, capacityOf } from './paged-node.js';
import { NearestQuery, WindowQuery } from './queries.js';

export function pagedLimits(
  layouts: Layouts,
  pageSize: number,
  keyBytes: number,
): { leaf: FillLimits; internal: FillLimits } {
  const [leaf, internal] = (['leaf', 'inner'] as const).map((level) => {
    const capacity = capacityOf(layouts[level], pageSize, level === 'leaf' ? keyBytes : 4);
    requireEnoughEntries(Math.max(0, capacity), level === 'leaf', 'Raise page_size.');
    return { capacity, maximum: capacity, minimum: 0 };
  });
  return { leaf, internal };
}

interface State {
  /** Random numbers drawn so far. */
  draws: number;
  saved?: unknown;
}

export class DerivedTree<P extends Parameters> extends StepwiseTree implements Tree {
  readonly itemLength: number;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  readonly bulkLoader?: (options: BulkOptions) => BulkLoader;
  private readonly pointsOnly: boolean;
  private readonly authored: Authored;
  private readonly reader: PageReader;
  /** The tree gets a copy of each item, so that it cannot change the one that is journalled. */
  private readonly box = new Float64Array(4);
  private draws: number;

  constructor(declaration: PagedTreeDeclaration<P>, parts: TreeParts<P, PagedNode>) {
    super();
    const { name } = declaration;
    const { parameters, nodes, meter, seed, keyBytes } = parts;
    const state = parts.state as State | undefined;
    const { leaf, internal } = pagedLimits(declaration, parts.pageSize, keyBytes);
    this.itemLength = keyBytes === 8 ? 5 : 4;
    this.leafLimits = leaf;
    this.internalLimits = internal;
    this.pointsOnly = declaration.pointsOnly === true;
    this.draws = state?.draws ?? 0;
    const pages = new PageAccess(nodes, leaf.capacity, internal.capacity);
    try {
      const tree = declaration.create({
        parameters,
        pages,
        keyBytes,
        saved: structuredClone(state?.saved),
        random: () => new Random(seed + Math.imul(this.draws++, 0x9e3779b9)).next(),
        compared: (entries) => meter.count(Counter.processed_entries_num, entries),
        split(height, work) {
          meter.nodeSplit(height);
          meter.start(Timer.split);
          try {
            return work();
          } finally {
            meter.stop(Timer.split);
          }
        },
      });
      for (const method of ['insert', 'delete', 'open'] as const) {
        if (typeof tree?.[method] !== 'function') throw new Misuse(`has no method ${method}`);
      }
      if ((tree.build !== undefined) !== (declaration.packsInBulk === true)) {
        throw new Misuse('must have both packsInBulk and a method build, or neither');
      }
      this.authored = { name, tree, pages, nodes, meter, keyBytes };
    } catch (error) {
      throw withTreeName(name, error);
    }
    this.reader = new PageReader(this.authored);
    if (this.authored.tree.build) {
      this.bulkLoader = (options) =>
        new Collector(this.pointsOnly ? 2 : 4, keyBytes, options, (objects) => this.build(objects));
    }
  }

  admit(box: Float64Array): void {
    if (!this.takes(box)) throw invalidParameter(`type ${this.authored.name} takes only points`);
  }

  insert(low: number, item: Float64Array): void {
    const { name, tree, pages } = this.authored;
    this.admit(item);
    const key = this.unpack(low, item);
    try {
      pages.begin(Purpose.change);
      tree.insert(key, this.box);
      pages.settle();
    } catch (error) {
      throw withTreeName(name, error);
    }
  }

  delete(low: number, item: Float64Array): boolean {
    const { name, tree, pages } = this.authored;
    if (!this.takes(item)) return false;
    const key = this.unpack(low, item);
    try {
      pages.begin(Purpose.change);
      const wasThere: unknown = tree.delete(key, this.box);
      pages.settle();
      if (typeof wasThere !== 'boolean') throw new Misuse(`returned ${wasThere} from delete`);
      if (!wasThere && pages.hasChanged) throw new Misuse('changed a page but deleted nothing');
      return wasThere;
    } catch (error) {
      throw withTreeName(name, error);
    }
  }

  searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    return this.inSteps(new WindowQuery(this.reader, test, box, keys).run());
  }

  nearest(box: Float64Array): NearestCursor {
    return this.blaming(() => new NearestQuery(this.reader, box));
  }

  extentInSteps(): Steps<Float64Array | null> {
    return this.inSteps(extentOf(this.authored));
  }

  walkInSteps(visitor: TreeVisitor): Steps {
    return this.inSteps(walk(this.authored, visitor));
  }

  forEachObjectInSteps(visit: ObjectVisitor): Steps {
    return forEachObject(this.authored, visit);
  }

  checkInSteps(): Steps<Fault[]> {
    return check(this.authored);
  }

  saveState(): State {
    const { tree, pages } = this.authored;
    pages.begin(Purpose.inspection);
    const text = this.blaming(() => JSON.stringify(tree.save?.(), refuseWhatJsonLoses));
    return { draws: this.draws, saved: text && JSON.parse(text) };
  }

  figures(): Record<string, number> {
    const { tree, pages } = this.authored;
    pages.begin(Purpose.inspection);
    return this.blaming(() => {
      const figures = { ...tree.figures?.() };
      for (const [name, value] of Object.entries(figures)) {
        if (!Number.isFinite(value)) throw new Misuse(`reported ${value} as its ${name}`);
      }
      return figures;
    });
  }

  private *build(objects: BulkObjects): Iterable<number> {
    const { name, tree, pages, nodes } = this.authored;
    if (objects.keys.length === 0) return nodes.plant();
    try {
      pages.begin(Purpose.change);
      for (const share of tree.build!(objects)) yield share > 0 ? Math.min(share, 1) : 0;
      pages.settle();
    } catch (error) {
      throw withTreeName(name, error);
    }
  }

  /** Fills `box`, and returns the whole key. */
  private unpack(low: number, item: Float64Array): Key {
    copy(item, 0, this.box, 0);
    return this.authored.keyBytes === 8 ? joinKey(low, item[4]) : low;
  }

  private takes(box: Float64Array): boolean {
    return !this.pointsOnly || (box[0] === box[2] && box[1] === box[3]);
  }

  private inSteps<T>(steps: Steps<T>): Steps<T> {
    return eachWithin(steps, (step) => this.blaming(step));
  }

  private blaming<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw withTreeName(this.authored.name, error);
    }
  }
}

function refuseWhatJsonLoses(_key: string, value: unknown): unknown {
  const isLost =
    typeof value === 'number'
      ? !Number.isFinite(value)
      : ArrayBuffer.isView(value) || value instanceof Map || value instanceof Set;
  if (!isLost) return value;
  const what = typeof value === 'number' ? value : `a ${(value as object).constructor.name}`;
  throw new Misuse(`saved ${what}, which JSON cannot hold`);
}
