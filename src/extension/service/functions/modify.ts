/** Insertions, deletions, updates and flushes. */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { needsExtent } from '../../../engine/geometry/hilbert-curve.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { Right } from '../access.js';
import { ItemReader, requireGeometries, requireSrid } from '../items.js';
import type { Request } from '../request.js';
import { sourceExtent } from '../source/extent.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import { checkSrid } from '../srids.js';
import { type SqlKey, storedKey } from '../stored-key.js';

type Content = IndexDefinition['content'];

/** Takes its arguments, and returns the operation; null if one of them is NULL. */
export type Modification = (request: Request) => (() => Promise<boolean>) | null;

export function requireVectors({ config }: IndexDefinition): void {
  if (treeOf(config).capabilities.vectors) return;
  throw new FestivalError(SqlState.wrongObjectType, 'only an M-tree takes vectors', {
    hint: 'Create the index with type=mtree.',
  });
}

/** Readers are kept, since making a typed array costs as much as an insertion. */
const readers = new WeakMap<SpatialIndex, Partial<Record<Content, ItemReader>>>();

function readerFor(index: SpatialIndex, content: Content): ItemReader {
  (content === 'geometry' ? requireGeometries : requireVectors)(index.definition);
  let known = readers.get(index);
  if (known === undefined) readers.set(index, (known = {}));
  return (known[content] ??= new ItemReader(index.definition, index.tree, content));
}

/** The first insertion fixes the index's space. Other calls may run meanwhile. */
async function fixSpace(request: Request, index: SpatialIndex, srid: number): Promise<void> {
  const { access, call } = request;
  const { identity } = index;
  const wantsExtent =
    treeOf(index.definition.config).capabilities.needsExtent &&
    needsExtent(srid) &&
    access.canReadSource;
  const extent = wantsExtent ? await sourceExtent(call, await request.source()) : null;
  const current = await request.openToChange(Right.add);
  if (current.identity !== identity || current.space !== null) return;
  request.measure(() => current.fixSpace({ srid, extent }, call.caller.durability));
}

/** Calls `change` with the stored key and item of a value that is to go in; false if the value is empty. */
async function withNewItem(
  request: Request,
  right: Right,
  content: Content,
  key: SqlKey,
  value: Buffer,
  change: (index: SpatialIndex, low: number, item: Float64Array) => boolean,
): Promise<boolean> {
  for (;;) {
    const index = await request.openToChange(right);
    const reader = readerFor(index, content);
    if (!reader.readNew(value)) return false;
    const low = storedKey(key, reader.item, index.definition, request.call.path!);
    if (index.space !== null) {
      if (treeOf(index.definition.config).capabilities.oneSrid)
        requireSrid(reader.srid, index.space.srid);
      checkSrid(request, index, reader.srid);
      return request.measure(() => change(index, low, reader.item));
    }
    // An index without a space is empty, so an update finds nothing and must change nothing.
    if (right === Right.change) return request.measure(() => change(index, low, reader.item));
    await fixSpace(request, index, reader.srid);
  }
}

export function insert(content: Content): Modification {
  return (request) => {
    const key = request.args.optional<SqlKey>();
    const value = request.args.optional<Buffer>();
    if (key === null || value === null) return null;
    return () =>
      withNewItem(request, Right.add, content, key, value, (index, low, item) => {
        index.insert(low, item, request.call.caller.durability);
        return true;
      });
  };
}

export function remove(content: Content): Modification {
  return (request) => {
    const key = request.args.optional<SqlKey>();
    const value = request.args.optional<Buffer>();
    if (key === null || value === null) return null;
    return async () => {
      const index = await request.openToChange(Right.change);
      const reader = readerFor(index, content);
      const { durability } = request.call.caller;
      if (!reader.read(value)) return false;
      checkSrid(request, index, reader.srid);
      const low = storedKey(key, reader.item, index.definition, request.call.path!);
      return request.measure(() => index.delete(low, reader.item, durability));
    };
  };
}

export const update: Modification = (request) => {
  const oldKey = request.args.optional<SqlKey>();
  const oldValue = request.args.optional<Buffer>();
  const newKey = request.args.optional<SqlKey>();
  const newValue = request.args.optional<Buffer>();
  if (oldKey === null || oldValue === null || newKey === null || newValue === null) return null;
  return () =>
    withNewItem(request, Right.change, 'geometry', newKey, newValue, (index, newLow, item) => {
      const newItem = item.slice();
      const reader = readerFor(index, 'geometry');
      const { durability } = request.call.caller;
      if (!reader.read(oldValue)) return false;
      checkSrid(request, index, reader.srid);
      const oldLow = storedKey(oldKey, reader.item, index.definition, request.call.path!);
      return index.update(oldLow, reader.item, newLow, newItem, durability);
    });
};

export function flush(buffer: 'flushWriteBuffer' | 'flushPageBuffer'): Modification {
  return (request) => async () => {
    const index = await request.openToChange(Right.add);
    request.measure(() => index[buffer](request.call.caller.durability));
    return true;
  };
}

export async function emptyCaches(request: Request): Promise<void> {
  const { call } = request;
  const index = await request.openToChange(Right.add);
  request.measure(() => index.emptyCaches(call.caller.durability));
  // The caller's window stays with the index that it was about.
  call.usedIndex = false;
  call.emit(true);
}

/** The function that runs a modification and returns its outcome. */
export function plain(modification: Modification): (request: Request) => Promise<void> {
  return async (request) => request.call.emit((await modification(request)?.()) ?? null);
}
