import { LevelPlan } from '../../../engine/tree/bulk/level-plan.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import type { BulkLoader, BulkOptions, FillLimits } from '../../../engine/tree/tree.js';
import { EntrySorter } from './entry-sorter.js';
import type { TileNode } from './tile-node.js';

interface Level {
  plan: LevelPlan;
  /** The node being filled. */
  node: TileNode;
  written: number;
}

/** Packs the B+-tree from its sorted entries in one pass, with one open node on each level. */
export class TileLoader implements BulkLoader {
  private readonly sorter: EntrySorter;
  private readonly levels: Level[] = [];

  constructor(
    private readonly nodes: NodeKeeper<TileNode>,
    private readonly limitsAt: (height: number) => FillLimits,
    private readonly options: BulkOptions,
    private readonly tilesOf: (box: Float64Array) => Float64Array,
    keyBytes: number,
  ) {
    this.sorter = new EntrySorter(options, keyBytes);
  }

  add(key: number, item: Float64Array): void {
    const high = item.length > 4 ? item[4] : 0;
    for (const code of this.tilesOf(item)) this.sorter.add(code, key, high, item, 0);
  }

  *finish(): Iterable<number> {
    const { nodes, levels, sorter } = this;
    if (sorter.count === 0) return nodes.plant();
    let entries = sorter.count;
    do {
      const plan = new LevelPlan(entries, this.limitsAt(levels.length), this.options.pctfree);
      levels.push({ plan, node: nodes.newNode(), written: 0 });
      entries = plan.nodes;
    } while (entries > 1);

    const pauses = sorter.drain((from, i) => {
      const leaf = this.openNode(0);
      leaf.insert(leaf.count, from, i, i + 1);
      this.writeCompleteNodes();
    });
    while (!pauses.next().done) yield levels[0].written / levels[0].plan.nodes;
  }

  dispose(): void {
    this.sorter.dispose();
  }

  private openNode(height: number): TileNode {
    const { node } = this.levels[height];
    if (node.count === 0) this.nodes.allocate(height, node);
    return node;
  }

  private writeCompleteNodes(): void {
    const { nodes, levels } = this;
    for (let height = 0; ; height++) {
      const { plan, node, written } = levels[height];
      if (node.count < plan.startOf(written + 1) - plan.startOf(written)) return;
      nodes.create(node);
      levels[height].written++;
      if (plan.nodes === 1) return nodes.promote(node);
      const parent = this.openNode(height + 1);
      parent.insertChild(parent.count, node);
      node.count = 0;
    }
  }
}
