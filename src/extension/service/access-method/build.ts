/** CREATE INDEX, and whatever else gives an index new files: REINDEX, TRUNCATE, VACUUM FULL. */
import path from 'node:path';
import type { Extent, IndexDefinition } from '../../../engine/core/configuration.js';
import type { Steps } from '../../../engine/core/steps.js';
import type { IndexBuild } from '../../../engine/lifecycle/spatial-index.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { FrameKind } from '../../protocol/frames.js';
import { listPath } from '../access-method-names.js';
import { type Turns, batchesInTurns } from '../batches.js';
import { warnIfOffCurve } from '../curve-bounds.js';
import { portable } from '../data-directory.js';
import { warnIfDirectToMemory } from '../direct-access.js';
import { requireIndexPath } from '../new-paths.js';
import { usePluginsToBuild } from '../plugin-use.js';
import type { Request } from '../request.js';
import { Turn, inTurns } from '../turns.js';
import { IndexOrder } from './definition.js';
import { findCrashedBuilds } from './leftovers.js';
import { beginList } from './list.js';
import { register } from './register.js';
import { RowSorter } from './rows.js';
import { scanTable, surveyOfTable } from './survey.js';
import { logRequests } from './trust.js';

function* finish(build: IndexBuild): Steps {
  yield* build.finish();
}

/** The builds of the tree and, once a row needs it, of the list. */
class Builds {
  private list: IndexBuild | null = null;
  private readonly sorter: RowSorter;
  private readonly turn: Turn;

  constructor(
    private readonly request: Request,
    private readonly definition: IndexDefinition,
    private readonly extent: Extent | null,
    private readonly tree: IndexBuild,
  ) {
    this.sorter = new RowSorter(definition, tree.tree);
    this.turn = new Turn(request.call);
  }

  async run(order: IndexOrder): Promise<void> {
    const { request, tree } = this;
    const { call } = request;
    const measured = (work: () => void): void => request.measure(work);
    tree.reloadsRoot = call.caller.reloadsRoot;
    await inTurns(call, tree.preparation, measured);
    await scanTable(
      call,
      order,
      batchesInTurns(this.turn, (rows) => this.load(rows)),
    );
    this.sorter.warnOfMisfits(request);
    await inTurns(call, finish(tree), measured);
    if (this.list !== null) await inTurns(call, finish(this.list));

    const { durability } = call.caller;
    const list = this.list?.publish({}, durability);
    const index = request.measure(() => tree.publish({}, durability));
    warnIfOffCurve(request, index);
    logRequests(call, index, list ?? null);
    call.send(FrameKind.built).value(portable(request.path));
  }

  abandon(): void {
    this.list?.abandon();
    this.tree.abandon();
  }

  private *load(rows: FrameReader): Turns {
    const { request, sorter, tree, turn } = this;
    request.requireRoomToRecord();
    request.measure(() => sorter.sort(rows));
    if (sorter.forList.count > 0) {
      (this.list ??= beginList(request, this.definition)).add(sorter.forList);
    }
    if (sorter.forTree.count > 0) {
      tree.fixSpace({ srid: sorter.srid!, extent: this.extent });
      while (!request.measure(() => tree.add(sorter.forTree, turn))) yield;
    }
    if (turn.isOver) yield;
  }
}

export async function buildForTable(request: Request): Promise<void> {
  const { call, workshop } = request;
  const order = new IndexOrder(call);
  request.shownAs = order.indexName;
  requireIndexPath(listPath(request.path));
  await usePluginsToBuild(request, order.pairs);
  const survey = surveyOfTable(call, order);
  const definition = await order.define(survey);
  const { needsExtent } = treeOf(definition.config).capabilities;
  const extent = needsExtent ? (await survey.profile()).extent : null;
  warnIfDirectToMemory(request, definition.config);
  if (order.mayHaveRows) await findCrashedBuilds(call, workshop);

  // The entry comes before any file, so that no crash can leave one unknown.
  const { index: relation, relationFile } = order;
  register(request.path, { database: call.caller.databaseId, relation, relationFile });
  workshop.announce(path.basename(request.path));
  const tree = request.measure(() =>
    workshop.catalogue.build(request.path, definition, definition.options.build === 'bulk'),
  );
  const builds = new Builds(request, definition, extent, tree);
  let announceEnd!: () => void;
  workshop.builds.set(request.path, new Promise((resolve) => (announceEnd = resolve)));
  try {
    await builds.run(order);
  } finally {
    workshop.builds.delete(request.path);
    announceEnd();
    builds.abandon();
  }
}
