/** Opens the files of an index created USING festival, if they hold all that its table does. */
import fs from 'node:fs';
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import type { Caller } from '../../protocol/caller.js';
import { FrameKind } from '../../protocol/frames.js';
import { listPath } from '../access-method-names.js';
import { dataDirectory } from '../data-directory.js';
import { awaitReads, isBeingRead, mustReadsWait } from '../long-reads.js';
import type { Request } from '../request.js';

/** PostgreSQL writes PG_VERSION once, so only a copy of the data directory has another. */
function clusterStamp(): string {
  const file = fs.statSync(`${dataDirectory}/PG_VERSION`, { bigint: true, throwIfNoEntry: false });
  return `${file?.ino}.${file?.birthtimeNs}`;
}

export const CLUSTER = clusterStamp();

function distrust(reason: string): FestivalError {
  return new FestivalError(SqlState.objectNotInPrerequisiteState, reason);
}

/**
 * A base backup copies each file at another moment, and may even share them with its original. So
 * files serve only the database and the cluster that built them, whatever their counts say.
 */
export function requireOwnFiles({ accessMethod, origin }: IndexDefinition, caller: Caller): void {
  if (accessMethod?.cluster !== CLUSTER || origin?.system !== caller.system) {
    throw distrust('the index was built in the cluster that this one is a copy of');
  }
  if (origin.database !== caller.databaseId) {
    throw distrust('the index was built in the database that this one is a copy of');
  }
  if (origin.timeline !== caller.timeline) {
    throw distrust('the server has been promoted, or recovered from an archive, since the build');
  }
}

function requireRequests({ requests = 0 }: SpatialIndex, logged: number): void {
  if (requests < logged) throw distrust("the index's files lack changes that its table has");
}

/** One call's view of an index. It takes the call's first two arguments. */
export class TableIndex {
  /** What the relation's page says that the tree and the list have carried out. */
  private readonly treeRequests: number;
  private readonly listRequests: number;

  constructor(readonly request: Request) {
    this.treeRequests = request.args.required('requests');
    this.listRequests = request.args.required('requests');
  }

  /** The tree, if it can be had without waiting. Get it again after every `await`. */
  ready(): SpatialIndex | null {
    const { path, workshop, call } = this.request;
    if (mustReadsWait(path) || !workshop.catalogue.isOpen(path)) return null;
    const index = workshop.catalogue.open(path);
    requireOwnFiles(index.definition, call.caller);
    requireRequests(index, this.treeRequests);
    return index;
  }

  async open(): Promise<SpatialIndex> {
    const { request } = this;
    const { catalogue } = request.workshop;
    for (;;) {
      const index = this.ready();
      if (index !== null) return index;
      // Opening may recover, and so write.
      requireOwnFiles(catalogue.definitionOf(request.path), request.call.caller);
      await request.awaitReadable();
      if (!mustReadsWait(request.path)) request.measure(() => catalogue.open(request.path));
    }
  }

  /** Calls `change` at a moment when no long read is under way. */
  async change<T>(change: (index: SpatialIndex) => T): Promise<T> {
    for (;;) {
      const index = this.ready();
      if (index === null) await this.open();
      else if (isBeingRead(this.request.path)) await awaitReads(this.request);
      else return change(index);
    }
  }

  /** Null if no committed row has needed one. Long reads of it go under the tree's path. */
  list(): SpatialIndex | null {
    if (this.listRequests === 0) return null;
    const list = this.request.workshop.lists.open(listPath(this.request.path));
    requireRequests(list, this.listRequests);
    return list;
  }
}

/** Has the backend log the counts, which it does before its transaction can commit. */
export function logRequests(
  call: Call,
  tree: SpatialIndex | null,
  list: SpatialIndex | null,
): void {
  const out = call.send(FrameKind.requests);
  out.f64(tree?.requests ?? 0);
  out.f64(list?.requests ?? 0);
}

export async function verify(table: TableIndex): Promise<void> {
  await table.open();
  table.list();
}
