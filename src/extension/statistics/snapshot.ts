/** The IndexSnapshot row: the shape of a tree, node by node. */
import type { Steps } from '../../engine/core/steps.js';
import { enclose } from '../../engine/geometry/box.js';
import type { NodeView, TreeVisitor } from '../../engine/tree/tree.js';
import { coveredArea, times } from './covered-area.js';
import { insertRow, type Statement } from './statement.js';

const NODES_PER_PIECE = 1024;

export class Snapshot implements TreeVisitor {
  private readonly totals = {
    num_int_nodes: 0,
    num_leaf_nodes: 0,
    num_entries_int_nodes: 0,
    num_entries_leaf_nodes: 0,
    num_int_o_nodes: 0,
    num_leaf_o_nodes: 0,
    num_entries_int_o_nodes: 0,
    num_entries_leaf_o_nodes: 0,
  };
  private readonly nodesAtHeight: number[] = [];
  private height = -1;
  /** Over the nodes that are not overflow nodes. */
  private readonly sums = { nodes: 0, entries: 0, coverage: 0, overlap: 0, deadSpace: 0 };
  // One item for each node that is not an overflow node, depth-first.
  private readonly pages: number[] = [];
  private readonly heights: number[] = [];
  private readonly entries: number[] = [];
  private readonly coverage: number[] = [];
  private readonly overlap: number[] = [];
  private readonly deadSpace: number[] = [];
  private readonly box = new Float64Array(4);

  /** The lists have an item for each node, so without them a tree of any size takes no memory. */
  constructor(private readonly withLists = true) {}

  node({ page, height, overflowPosition, entries: { boxes, count } }: NodeView): void {
    const kind = `${height === 0 ? 'leaf' : 'int'}${overflowPosition > 0 ? '_o' : ''}` as const;
    this.totals[`num_${kind}_nodes`]++;
    this.totals[`num_entries_${kind}_nodes`] += count;
    if (overflowPosition > 0) return;

    const { box } = this;
    enclose(box, 0, boxes, count);
    const coverage = box[0] <= box[2] ? times(box[2] - box[0], box[3] - box[1]) : 0;
    const { union, overlap } = coveredArea(boxes, count);
    this.nodesAtHeight[height] = (this.nodesAtHeight[height] ?? 0) + 1;
    // Rounding can put the union a little above the coverage.
    const deadSpace = Math.max(0, coverage - union);
    const { sums } = this;
    if (sums.nodes++ === 0) this.height = height;
    sums.entries += count;
    sums.coverage += coverage;
    sums.overlap += overlap;
    sums.deadSpace += deadSpace;
    if (!this.withLists) return;
    this.pages.push(page);
    this.heights.push(height);
    this.entries.push(count);
    this.coverage.push(coverage);
    this.overlap.push(overlap);
    this.deadSpace.push(deadSpace);
  }

  /** `figures` are those that the tree reports of itself. */
  *insert(figures: Record<string, number> = {}): Steps<Statement> {
    const { sums } = this;
    const summary = {
      height: this.height,
      ...this.totals,
      ...(Object.keys(figures).length > 0 && { figures }),
      num_nodes_pheight: this.nodesAtHeight.map((nofnodes, height) => ({ height, nofnodes })),
      avg_num_entries_pnode: sums.entries / sums.nodes,
      avg_coverage_area_pnode: sums.coverage / sums.nodes,
      avg_overlap_area_pnode: sums.overlap / sums.nodes,
      avg_dead_space_pnode: sums.deadSpace / sums.nodes,
    };
    if (!this.withLists) return insertRow('IndexSnapshot', summary);
    return insertRow('IndexSnapshot', summary, undefined, {
      num_entries_pnode: yield* this.perNode('nofentries', this.entries),
      coverage_area_pnode: yield* this.perNode('area', this.coverage),
      overlap_area_pnode: yield* this.perNode('overlapped_area', this.overlap),
      dead_space_pnode: yield* this.perNode('dead_space_area', this.deadSpace),
    });
  }

  /** The JSON of a list with an object for each node. */
  private *perNode(key: string, values: number[]): Steps<string> {
    const { pages, heights } = this;
    const pieces: string[] = [];
    for (let from = 0; from < values.length; from += NODES_PER_PIECE) {
      const objects = values
        .slice(from, from + NODES_PER_PIECE)
        .map((value, i) => ({ node: pages[from + i], height: heights[from + i], [key]: value }));
      yield pieces.push(JSON.stringify(objects).slice(1, -1));
    }
    return `[${pieces.join()}]`;
  }
}
