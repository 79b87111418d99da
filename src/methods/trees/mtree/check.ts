import type { Steps } from '../../../engine/core/steps.js';
import { keyAt } from '../../../engine/core/wide-keys.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { PageCensus } from '../../../engine/tree/page-census.js';
import { auditNodes } from '../../../engine/tree/survey.js';
import type { Fault, FillLimits } from '../../../engine/tree/tree.js';
import type { BallNode } from './ball-node.js';
import type { MetricSpace } from './metric-space.js';

/** Holds each entry against its parent, and each object against every ball above it. */
export function* checkMTree(
  nodes: NodeKeeper<BallNode>,
  space: MetricSpace,
  limitsAt: (height: number) => FillLimits,
): Steps<Fault[]> {
  const { dims } = space;
  const census = new PageCensus(nodes);
  yield* auditNodes(nodes, census, limitsAt, (node, above) => {
    for (let i = 0; i < node.count; i++) {
      const id = node.height === 0 ? keyAt(node.refs, node.highs, i) : null;
      const report = (problem: string): void => census.report(node.page, problem, id);
      if (!node.vectors.subarray(i * dims, (i + 1) * dims).every(Number.isFinite)) {
        report(`has a coordinate that is not finite in entry ${i}`);
        continue;
      }
      if (!(node.radii[i] >= 0)) report(`has the radius ${node.radii[i]} in entry ${i}`);

      const highest = node.height === 0 ? nodes.height : Math.min(node.height + 1, nodes.height);
      for (let height = node.height + 1; height <= highest; height++) {
        const { page, vectors, radii, lowKeys, highKeys } = above.nodes[height];
        const j = above.positions[height];
        const distance = space.uncountedDistance(node.vectors, i * dims, vectors, j * dims);
        if (node.height === 0 && space.boundBeyond(distance, radii[j]) > 0) {
          report(`has an object beyond the covering radius of entry ${j} of page ${page}`);
        }
        if (height > node.height + 1) continue;
        const stored = node.parentDistances[i];
        if (stored !== distance) {
          report(`has the parent distance ${stored} in entry ${i}, but it is ${distance}`);
        }
        if (node.lowKeys[i] < lowKeys[j] || node.highKeys[i] > highKeys[j]) {
          report(`has a key outside the key range of entry ${j} of page ${page}`);
        }
      }
    }
  });
  return census.finish();
}
