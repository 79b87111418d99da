/** The IndexSnapshot row: the shape of a tree, node by node. */
import type { Steps } from '../../engine/core/steps.js';
import { enclose } from '../../engine/geometry/box.js';
import type { NodeView, TreeVisitor } from '../../engine/tree/tree.js';
import { coveredArea, times } from './covered-area.js';
import { insertRow, type Statement } from './statement.js';

const NODES_PER_PIECE = 1024;

function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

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
  // One item for each node that is not an overflow node, depth-first.
  private readonly pages: number[] = [];
  private readonly heights: number[] = [];
  private readonly entries: number[] = [];
  private readonly coverage: number[] = [];
  private readonly overlap: number[] = [];
  private readonly deadSpace: number[] = [];
  private readonly box = new Float64Array(4);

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
    this.pages.push(page);
    this.heights.push(height);
    this.entries.push(count);
    this.coverage.push(coverage);
    this.overlap.push(overlap);
    // Rounding can put the union a little above the coverage.
    this.deadSpace.push(Math.max(0, coverage - union));
  }

  /** `figures` are those that the tree reports of itself. The lists have an item for each node. */
  *insert(figures: Record<string, number> = {}, withLists = true): Steps<Statement> {
    const summary = {
      height: this.heights[0],
      ...this.totals,
      ...(Object.keys(figures).length > 0 && { figures }),
      num_nodes_pheight: this.nodesAtHeight.map((nofnodes, height) => ({ height, nofnodes })),
      avg_num_entries_pnode: mean(this.entries),
      avg_coverage_area_pnode: mean(this.coverage),
      avg_overlap_area_pnode: mean(this.overlap),
      avg_dead_space_pnode: mean(this.deadSpace),
    };
    if (!withLists) return insertRow('IndexSnapshot', summary);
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
