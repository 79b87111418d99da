import type { Steps } from '../../../engine/core/steps.js';
import { keyAt } from '../../../engine/core/wide-keys.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { PageCensus } from '../../../engine/tree/page-census.js';
import { auditNodes } from '../../../engine/tree/survey.js';
import type { Fault, FillLimits } from '../../../engine/tree/tree.js';
import { type TileNode, compareEntries, copyOrdering, looseEntries } from './tile-node.js';
import { MAX_TILES } from './tiles.js';
import type { Tiling } from './tiling.js';

/** The entries seen so far with one key and box. */
interface TileTally {
  key: Fault['id'];
  page: number;
  codes: Float64Array;
  /** How often each tile was seen. An object stored n times has every one of its tiles n times. */
  copies: Uint32Array;
  unseen: number;
}

function positionOf(code: number, codes: Float64Array): number {
  let low = 0;
  for (let high = codes.length - 1; low < high;) {
    const middle = (low + high) >> 1;
    if (codes[middle] < code) low = middle + 1;
    else high = middle;
  }
  return codes[low] === code ? low : -1;
}

/** Holds leaf entries, given in order, against the tiles that their boxes should have. */
class TileAudit {
  /** Only objects of several tiles, and only until the scan has passed them all. */
  private readonly open = new Map<string, TileTally>();
  private previous = '';

  constructor(
    private readonly tiling: Tiling,
    private readonly census: PageCensus<TileNode>,
  ) {}

  add({ page, keys, highs, codes, boxes }: TileNode, i: number): void {
    const key = keyAt(keys, highs, i);
    const box = boxes.subarray(4 * i, 4 * i + 4);
    const isBox = box.every(Number.isFinite) && box[0] <= box[2] && box[1] <= box[3];
    if (!isBox || this.tiling.fixedTileCount(box) > MAX_TILES) {
      return this.census.report(page, `has an impossible box in entry ${i}`, key);
    }
    const isPoint = box[0] === box[2] && box[1] === box[3];
    const name = isPoint ? '' : `${key} ${box.join()}`;
    // Duplicates are neighbours, so once another object follows, no more copies will come.
    if (name !== this.previous && this.open.get(this.previous)?.unseen === 0) {
      this.close(this.previous);
    }
    this.previous = name;

    let tally = this.open.get(name);
    const expected = tally?.codes ?? this.tiling.cover(box);
    const position = positionOf(codes[i], expected);
    if (position < 0) return this.census.report(page, `has a surplus tile in entry ${i}`, key);
    if (expected.length === 1) return;
    if (tally === undefined) {
      const unseen = expected.length;
      tally = { key, page, codes: expected.slice(), copies: new Uint32Array(unseen), unseen };
      this.open.set(name, tally);
    }
    if (tally.copies[position]++ === 0) tally.unseen--;
  }

  *finish(): Steps {
    for (const name of this.open.keys()) yield this.close(name);
  }

  private close(name: string): void {
    const { key, page, copies } = this.open.get(name)!;
    this.open.delete(name);
    const most = copies.reduce((a, b) => Math.max(a, b));
    const missing = copies.filter((count) => count < most).length;
    if (missing === 0) return;
    this.census.report(page, `has an object missing ${missing} of its ${copies.length} tiles`, key);
  }
}

export function* checkQuadtree(
  nodes: NodeKeeper<TileNode>,
  tiling: Tiling,
  limitsAt: (height: number) => FillLimits,
  keyBytes: number,
): Steps<Fault[]> {
  const census = new PageCensus(nodes);
  const tiles = new TileAudit(tiling, census);
  const previous = looseEntries(1, keyBytes);
  previous.codes[0] = -Infinity;
  yield* auditNodes(nodes, census, limitsAt, (node, above) => {
    if (node.height < nodes.height && node.count > 0) {
      const parent = above.nodes[node.height + 1];
      if (compareEntries(parent, above.positions[parent.height], node, 0) !== 0) {
        census.report(node.page, `does not begin with its separator in page ${parent.page}`);
      }
    }
    if (node.height > 0) return;
    for (let i = 0; i < node.count; i++) {
      if (compareEntries(previous, 0, node, i) > 0) {
        census.report(node.page, `has entry ${i} out of order`, keyAt(node.keys, node.highs, i));
      }
      copyOrdering(node, i, previous, 0);
      tiles.add(node, i);
    }
  });
  yield* tiles.finish();
  return census.finish();
}
