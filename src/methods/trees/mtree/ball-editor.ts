import { Counter, Timer } from '../../../engine/core/counters.js';
import { Limits } from '../../../engine/core/limits.js';
import type { Meter } from '../../../engine/core/meter.js';
import type { NodeKeeper } from '../../../engine/tree/node-keeper.js';
import { NodePath } from '../../../engine/tree/node-path.js';
import type { TreeParts } from '../../../engine/contracts/tree.js';
import type { FillLimits } from '../../../engine/tree/tree.js';
import { type BallNode, type Balls, appendBalls, looseBalls, removeBall } from './ball-node.js';
import type { MetricSpace } from './metric-space.js';
import { Splitter, summarise } from './splitter.js';
import type { MTreeConfig } from './parameters.js';

/** How far an entry's range of keys is from a key. */
function keyGap(node: BallNode, i: number, key: number): number {
  return Math.max(node.lowKeys[i] - key, key - node.highKeys[i], 0);
}

/** Insertion, as in section 3.3 of the paper, and deletion. */
export class BallEditor {
  private readonly nodes: NodeKeeper<BallNode>;
  private readonly meter: Meter;
  private readonly path: NodePath<BallNode>;
  /** By height, the object's distance to the routing object of the node on the path. */
  private readonly distances = new Float64Array(Limits.treeHeight + 1);
  private readonly splitter: Splitter;
  private readonly sibling: BallNode;
  /** The object being inserted or deleted, as a leaf entry. */
  private readonly object: Balls;

  constructor(
    config: MTreeConfig,
    { nodes, meter, seed }: Pick<TreeParts<never, BallNode>, 'nodes' | 'meter' | 'seed'>,
    private readonly space: MetricSpace,
    private readonly limitsAt: (height: number) => FillLimits,
  ) {
    this.nodes = nodes;
    this.meter = meter;
    this.path = new NodePath(nodes);
    this.splitter = new Splitter(config, space, seed, 2 * limitsAt(0).capacity);
    this.sibling = nodes.newNode();
    this.object = looseBalls(1, config);
    this.object.count = 1;
  }

  insert(key: number, item: Float64Array): void {
    const { nodes, path, splitter } = this;
    let node = this.begin(key, item);
    while (node.height > 0) node = path.descend(node, this.chooseSubtree(node));
    let added = this.object;
    added.parentDistances[0] = this.distances[0];
    while (node.count + added.count > this.limitsAt(node.height).maximum) {
      this.split(node, added);
      added = splitter.promoted;
      if (node.height === nodes.height) return this.growRoot();
      node = path.at(node.height + 1);
      removeBall(node, path.positions[node.height]);
      this.measureToParent(added, node.height);
    }
    appendBalls(added, node);
    this.writeUpward(node, true);
  }

  delete(key: number, item: Float64Array): boolean {
    const { nodes, path } = this;
    if (!this.find(this.begin(key, item))) return false;
    let node = path.at(0);
    removeBall(node, path.positions[0]);
    while (node.height < nodes.height && node.count < this.limitsAt(node.height).minimum) {
      const parent = path.at(node.height + 1);
      this.mendUnderflow(parent, node);
      if (parent.height === nodes.height && parent.count === 1) {
        path.collapseRoot(this.sibling);
        return true;
      }
      node = parent;
    }
    this.writeUpward(node, false);
    return true;
  }

  /** Makes this the object of the operation, and returns the root. */
  private begin(key: number, item: Float64Array): BallNode {
    const { object } = this;
    object.refs[0] = object.lowKeys[0] = object.highKeys[0] = key;
    for (let d = 0; d < object.dims; d++) object.vectors[d] = item[d];
    if (object.highs !== null) object.highs[0] = item[object.dims];
    this.distances[this.nodes.height] = 0;
    return this.nodes.root;
  }

  /** At most the object's distance to the ball of this radius around entry `i`. */
  private boundByParent(node: BallNode, i: number, radius: number): number {
    if (node.height === this.nodes.height) return 0;
    const toParent = this.distances[node.height];
    return this.space.boundByParent(toParent, 0, node.parentDistances[i], radius);
  }

  private distanceTo(node: BallNode, i: number): number {
    return this.space.distance(this.object.vectors, 0, node.vectors, i * node.dims);
  }

  /**
   * The nearest of the balls that hold the object, else the one whose radius grows least. Ties go
   * to the nearest range of keys, so that equal vectors form a B-tree on their keys.
   */
  private chooseSubtree(node: BallNode): number {
    const key = this.object.refs[0];
    let best = -1;
    let bestGrowth = Infinity;
    let bestDistance = Infinity;
    let computed = 0;
    // The hottest loop of an insertion, so what it needs is looked up once.
    const { space } = this;
    const { count, dims, radii, parentDistances, vectors } = node;
    const object = this.object.vectors;
    const isRoot = node.height === this.nodes.height;
    const toParent = this.distances[node.height];
    this.meter.count(Counter.processed_entries_num, count);
    for (let i = 0; i < count; i++) {
      const radius = radii[i];
      const bound = isRoot ? 0 : space.boundByParent(toParent, 0, parentDistances[i], 0);
      if (bound - radius > bestGrowth || (bestGrowth === 0 && bound > bestDistance)) continue;
      const distance = space.uncountedDistance(object, 0, vectors, i * dims);
      computed++;
      const growth = distance > radius ? distance - radius : 0;
      if (growth > bestGrowth) continue;
      if (growth === bestGrowth && best >= 0) {
        if (distance > bestDistance) continue;
        if (distance === bestDistance && keyGap(node, i, key) >= keyGap(node, best, key)) continue;
      }
      best = i;
      bestGrowth = growth;
      bestDistance = distance;
    }
    space.countDistance(computed);
    this.distances[node.height - 1] = bestDistance;
    return best;
  }

  /** Leaves the path at the object's leaf entry. It recurses once for each level. */
  private find(node: BallNode): boolean {
    const key = this.object.refs[0];
    for (let i = 0; i < node.count; i++) {
      if (key < node.lowKeys[i] || key > node.highKeys[i]) continue;
      if (node.height === 0 ? this.isObject(node, i) : this.findBeneath(node, i)) {
        this.path.positions[node.height] = i;
        this.meter.count(Counter.processed_entries_num, i + 1);
        return true;
      }
    }
    this.meter.count(Counter.processed_entries_num, node.count);
    return false;
  }

  private isObject(leaf: BallNode, i: number): boolean {
    if (leaf.highs !== null && leaf.highs[i] !== this.object.highs![0]) return false;
    return this.object.vectors.every((value, d) => value === leaf.vectors[i * leaf.dims + d]);
  }

  private findBeneath(node: BallNode, i: number): boolean {
    if (this.boundByParent(node, i, node.radii[i]) > 0) return false;
    const distance = this.distanceTo(node, i);
    if (this.space.boundBeyond(distance, node.radii[i]) > 0) return false;
    this.distances[node.height - 1] = distance;
    return this.find(this.path.descend(node, i));
  }

  /** Writes a changed node, and the ancestors whose entry for it changes. */
  private writeUpward(node: BallNode, gainedObject: boolean): void {
    const { nodes, path } = this;
    nodes.update(node);
    let changed = true;
    // A ball may have to grow although the one below it did not.
    while (node.height < nodes.height && (changed || gainedObject)) {
      const parent = path.at(node.height + 1);
      const i = path.positions[parent.height];
      const radius = parent.radii[i];
      const sufficient = gainedObject ? Math.max(radius, this.distances[node.height]) : radius;
      if (changed || sufficient > radius) {
        const lowKey = parent.lowKeys[i];
        const highKey = parent.highKeys[i];
        summarise(node, parent, i);
        parent.radii[i] = Math.min(parent.radii[i], sufficient);
        changed =
          parent.radii[i] !== radius ||
          parent.lowKeys[i] !== lowKey ||
          parent.highKeys[i] !== highKey;
        if (changed) nodes.update(parent);
      }
      node = parent;
    }
  }

  /** Sets the parent distances of entries bound for the path's node at this height. */
  private measureToParent(balls: Balls, height: number): void {
    if (height === this.nodes.height) balls.parentDistances.fill(0);
    else this.measure(balls, this.path.at(height + 1), this.path.positions[height + 1]);
  }

  private measure(balls: Balls, parent: BallNode, position: number): void {
    const { dims, vectors } = balls;
    for (let i = 0; i < balls.count; i++) {
      const distance = this.space.distance(vectors, i * dims, parent.vectors, position * dims);
      balls.parentDistances[i] = distance;
    }
  }

  private split(node: BallNode, added: Balls): void {
    const { nodes, meter, sibling } = this;
    meter.nodeSplit(node.height);
    nodes.allocate(node.height, sibling);
    meter.start(Timer.split);
    this.share(node, added, this.limitsAt(node.height).minimum);
    meter.stop(Timer.split);
    nodes.update(node);
    nodes.create(sibling);
  }

  /** Divides the entries of `node` and `others` between `node` and `sibling`. */
  private share(node: BallNode, others: Balls, minimum: number): void {
    const { splitter } = this;
    splitter.pool.count = 0;
    appendBalls(node, splitter.pool);
    appendBalls(others, splitter.pool);
    splitter.divide(node, this.sibling, minimum, node.height === this.nodes.height);
  }

  private growRoot(): void {
    const { nodes, sibling: root } = this;
    nodes.allocate(nodes.height + 1, root);
    appendBalls(this.splitter.promoted, root);
    root.parentDistances.fill(0);
    nodes.create(root);
    nodes.promote(root);
  }

  /**
   * Merges a node into its nearest sibling or, if they are many, divides the two afresh. Both stay
   * halfway clear of the fill limits, or the next change would often have to divide them again.
   */
  private mendUnderflow(parent: BallNode, node: BallNode): void {
    const { nodes, sibling } = this;
    const position = this.path.positions[parent.height];
    const nearest = this.nearestSibling(parent, position);
    nodes.fetch(parent.refs[nearest], node.height, sibling);
    this.measure(node, parent, nearest);
    const { minimum, maximum } = this.limitsAt(node.height);
    const total = node.count + sibling.count;
    if (total <= (2 * minimum - 1 + maximum) >> 1) {
      appendBalls(node, sibling);
      summarise(sibling, parent, nearest);
      removeBall(parent, position);
      nodes.free(node.page, node.height);
    } else {
      const { promoted } = this.splitter;
      this.share(node, sibling, (minimum + (total >> 1)) >> 1);
      this.measureToParent(promoted, parent.height);
      removeBall(parent, Math.max(position, nearest));
      removeBall(parent, Math.min(position, nearest));
      appendBalls(promoted, parent);
      nodes.update(node);
    }
    nodes.update(sibling);
  }

  private nearestSibling(parent: BallNode, position: number): number {
    const { dims, vectors } = parent;
    const key = parent.lowKeys[position];
    let best = -1;
    let bestDistance = Infinity;
    this.meter.count(Counter.processed_entries_num, parent.count - 1);
    for (let i = 0; i < parent.count; i++) {
      if (i === position) continue;
      const distance = this.space.distance(vectors, i * dims, vectors, position * dims);
      const isBetter =
        best < 0 ||
        distance < bestDistance ||
        (distance === bestDistance && keyGap(parent, i, key) < keyGap(parent, best, key));
      if (!isBetter) continue;
      best = i;
      bestDistance = distance;
    }
    return best;
  }
}
