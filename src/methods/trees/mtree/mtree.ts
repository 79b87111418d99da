/**
 * The M-tree of Ciaccia, Patella and Zezula, "M-tree: an efficient access method for similarity
 * search in metric spaces", VLDB 1997, which is "the paper" in this folder. A *ball* is an internal
 * entry: a routing object with its covering radius.
 */
import type { MetricMethod } from '../../../engine/contracts/metric.js';
import type { Setup } from '../../../engine/contracts/parts.js';
import { type TreeParts, defineFullTree } from '../../../engine/contracts/tree.js';
import { Counter } from '../../../engine/core/counters.js';
import { FestivalError, SqlState, invalidParameter } from '../../../engine/core/errors.js';
import { Limits } from '../../../engine/core/limits.js';
import type { IntList } from '../../../engine/core/lists.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { Steps } from '../../../engine/core/steps.js';
import { type BoxTest, passes } from '../../../engine/geometry/box-test.js';
import { NODE_HEADER_BYTES } from '../../../engine/node/node.js';
import { createMetric } from '../../../engine/tree/checked-metric.js';
import { fillLimits } from '../../../engine/tree/fill-limits.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { NodePath } from '../../../engine/tree/node-path.js';
import { NODES_PER_STEP, StepwiseTree } from '../../../engine/tree/stepwise-tree.js';
import { forEachReadableLeaf, surveyExtent, surveyWalk } from '../../../engine/tree/survey.js';
import type {
  Fault,
  FillLimits,
  NearestCursor,
  ObjectVisitor,
  Tree,
  TreeVisitor,
} from '../../../engine/tree/tree.js';
import { BallCursor } from './ball-cursor.js';
import { BallEditor } from './ball-editor.js';
import { BallNode, ballCapacity, entryBytes, pointBox } from './ball-node.js';
import { checkMTree } from './check.js';
import { MetricSpace } from './metric-space.js';
import { type MTreeConfig, PARAMETERS, configOf, conflicts } from './parameters.js';
import { BoxTarget, type Target, VectorTarget } from './targets.js';
import { VectorDomain } from './vector-domain.js';

const SMALLEST_CAPACITY = 4;

class MTree extends StepwiseTree implements Tree {
  readonly itemLength: number;
  readonly leafLimits: FillLimits;
  readonly internalLimits: FillLimits;
  private readonly config: MTreeConfig;
  private readonly nodes: NodeKeeper<BallNode>;
  private readonly meter: Meter;
  private readonly metric: MetricMethod;
  private readonly space: MetricSpace;
  private readonly domain: VectorDomain;
  private readonly editor: BallEditor;
  /** Null while a search has it. One that runs meanwhile makes its own. */
  private searchPath: NodePath<BallNode> | null = null;
  private readonly cursorNode: BallNode;
  private readonly limitsAt = (height: number): FillLimits =>
    height === 0 ? this.leafLimits : this.internalLimits;

  constructor(parts: TreeParts<typeof PARAMETERS, BallNode>) {
    super();
    const { nodes, meter } = parts;
    const config = configOf(parts);
    ({ leaf: this.leafLimits, internal: this.internalLimits } = limits(parts));
    this.itemLength = config.dims + (config.keyBytes === 8 ? 1 : 0);
    this.config = config;
    this.nodes = nodes;
    this.meter = meter;
    const metric = parts.part('metric', 'metric');
    this.metric = metric.method;
    this.space = new MetricSpace(createMetric(metric, config.dims), config.dims, meter);
    this.domain = new VectorDomain(config, this.space.metric.ranges);
    this.editor = new BallEditor(config, parts, this.space, this.limitsAt);
    this.cursorNode = nodes.newNode();
  }

  admit(item: Float64Array): void {
    this.domain.require(item, this.itemLength);
  }

  round(item: Float64Array): void {
    this.domain.round(item);
  }

  distance(a: Float64Array, b: Float64Array): number {
    this.domain.require(a, this.config.dims);
    this.domain.require(b, this.config.dims);
    return this.space.reportedDistance(this.domain.asStored(a), 0, this.domain.asStored(b), 0);
  }

  insert(key: number, item: Float64Array): void {
    this.admit(item);
    this.editor.insert(key, this.config.quantisation ? this.domain.asStored(item) : item);
  }

  delete(key: number, item: Float64Array): boolean {
    if (this.domain.objectionTo(item, this.itemLength) !== null) return false;
    return this.editor.delete(key, this.config.quantisation ? this.domain.asStored(item) : item);
  }

  /** A point that passes any test lies in the box, so this is a range search of radius 0. */
  *searchInSteps(test: BoxTest, box: Float64Array, keys: IntList): Steps {
    const { space, meter } = this;
    const target = new BoxTarget(this.space, box);
    const point = new Float64Array(4);
    const path = this.searchPath ?? new NodePath(this.nodes);
    this.searchPath = null;
    let entered = 0;
    function* enter(node: BallNode, toParent: number): Steps {
      if (++entered % NODES_PER_STEP === 0) yield;
      meter.count(Counter.processed_entries_num, node.count);
      for (let i = 0; i < node.count; i++) {
        if (node.height === 0) {
          pointBox(node, i, point, 0);
          if (!passes(test, point, 0, box)) continue;
          keys.push(node.refs[i]);
          if (node.highs !== null) keys.push(node.highs[i]);
          continue;
        }
        const radius = node.radii[i];
        if (space.boundByParent(toParent, target.spread, node.parentDistances[i], radius) > 0) {
          continue;
        }
        const distance = target.toRoutingObject(node.vectors, i * node.dims);
        if (space.boundBeyond(distance, radius) > 0) continue;
        yield* enter(path.descend(node, i), distance);
      }
    }
    yield* enter(this.nodes.root, Infinity);
    this.searchPath = path;
  }

  nearest(box: Float64Array): NearestCursor {
    const { dims } = this.config;
    if (!this.metric.isEuclidean || dims !== 2) {
      throw new FestivalError(
        SqlState.featureNotSupported,
        'distances between geometries need an M-tree with metric l2 and 2 dimensions, ' +
          `not ${this.metric.name} and ${dims}`,
        { hint: 'Use FT_VectorNearest or FT_VectorRange.' },
      );
    }
    return this.cursor(new BoxTarget(this.space, box));
  }

  nearestToVector(vector: Float64Array): NearestCursor {
    this.domain.require(vector, this.config.dims);
    return this.cursor(new VectorTarget(this.space, this.domain.asStored(vector)));
  }

  extentInSteps(): Steps<Float64Array | null> {
    return surveyExtent(this.nodes, pointBox);
  }

  walkInSteps(visitor: TreeVisitor): Steps {
    return surveyWalk(this.nodes, pointBox, visitor, this.config.keyBytes);
  }

  forEachObjectInSteps(visit: ObjectVisitor): Steps {
    const item = new Float64Array(this.itemLength);
    return forEachReadableLeaf(this.nodes, ({ count, dims, refs, highs, vectors, page }) => {
      for (let i = 0; i < count; i++) {
        for (let d = 0; d < dims; d++) item[d] = vectors[i * dims + d];
        if (highs !== null) item[dims] = highs[i];
        visit(refs[i], item, page);
      }
    });
  }

  checkInSteps(): Steps<Fault[]> {
    return checkMTree(this.nodes, this.space, this.limitsAt);
  }

  private cursor(target: Target): NearestCursor {
    return new BallCursor(
      this.nodes,
      this.cursorNode,
      this.space,
      this.meter,
      target,
      this.config.keyBytes,
    );
  }
}

function limits(setup: Setup<typeof PARAMETERS>): { leaf: FillLimits; internal: FillLimits } {
  const config = configOf(setup);
  const { pageSize } = setup;
  const { dims } = config;
  const { name, dimensions = dims } = setup.part('metric', 'metric').method;
  if (dims !== dimensions) {
    throw invalidParameter(`metric ${name} needs dims = ${dimensions}, not ${dims}`);
  }
  const internalCapacity = ballCapacity(config, pageSize, 1);
  if (internalCapacity < SMALLEST_CAPACITY) {
    const bytes = NODE_HEADER_BYTES + SMALLEST_CAPACITY * entryBytes(config, 1);
    const needed = 2 ** Math.ceil(Math.log2(bytes));
    throw invalidParameter(
      `with dims = ${dims}, a page_size of ${pageSize} holds only ${internalCapacity} of the ` +
        `${SMALLEST_CAPACITY} entries that an M-tree node needs`,
      {
        hint:
          needed <= Limits.maxPageSize
            ? `Use a page_size of at least ${needed}.`
            : 'No page is large enough: lower dims, or set min, max and fewer steps.',
      },
    );
  }
  return {
    leaf: fillLimits(ballCapacity(config, pageSize, 0), config, 'leaf'),
    internal: fillLimits(internalCapacity, config, 'int'),
  };
}

export default defineFullTree({
  name: 'mtree',
  version: 1,
  paper: 'Ciaccia, Patella and Zezula, VLDB 1997',
  title: 'an M-tree',
  parameters: PARAMETERS,
  capabilities: { pointsOnly: true, vectors: true, keyBits: [32, 64] },
  conflicts,
  lackForGeometries({ parameters, part }, asksDistances) {
    const { name, isEuclidean } = part('metric', 'metric').method;
    if (asksDistances && !isEuclidean) return `metric l2, not ${name}`;
    return parameters.steps === null
      ? null
      : 'exact coordinates, but this M-tree rounds them to steps';
  },
  sphereRadius: ({ parameters, part }) =>
    parameters.steps === null ? (part('metric', 'metric').method.sphereRadius ?? null) : null,
  limits,
  newNode: (setup) => new BallNode(configOf(setup), setup.pageSize),
  create: (parts) => new MTree(parts),
});
