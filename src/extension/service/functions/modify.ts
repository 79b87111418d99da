/** Insertions, deletions, updates and flushes. */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { needsExtent } from '../../../engine/geometry/hilbert-curve.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { NO_ITEMS } from '../../../engine/assembly/change.js';
import { Right } from '../access.js';
import { EntryList } from '../entry-list.js';
import { ItemReader, requireGeometries, requireSrid, requireVectors } from '../items.js';
import { RectangleReader } from '../rectangles.js';
import type { Request } from '../request.js';
import { sourceExtent } from '../source/extent.js';
import { treeOf } from '../../../engine/parameters/index-config.js';
import { checkSrid } from '../srids.js';
import { type SqlKey, storedKey } from '../stored-key.js';

type Content = IndexDefinition['content'];

/** Takes its arguments, and returns the operation; null if one of them is NULL. */
export type Modification = (request: Request) => (() => Promise<boolean>) | null;

/** Readers are kept, since making a typed array costs as much as an insertion. */
const readers = new WeakMap<SpatialIndex, Partial<Record<Content, ItemReader>>>();

function readerFor(index: SpatialIndex, content: Content): ItemReader {
  (content === 'geometry' ? requireGeometries : requireVectors)(index.definition);
  let known = readers.get(index);
  if (known === undefined) readers.set(index, (known = {}));
  return (known[content] ??= new ItemReader(index.definition, index.tree, content));
}

const rectangleReaders = new WeakMap<SpatialIndex, RectangleReader>();

/** The entries of the geometry that was last read; null if the index has just one for a row. */
function rectanglesOf(
  request: Request,
  index: SpatialIndex,
  key: number,
  geometry: Buffer,
  given: Buffer | null,
  purpose: 'insert' | 'delete',
): EntryList | null {
  const { definition, tree } = index;
  if (definition.options.rectangles === undefined) {
    if (given === null) return null;
    throw new FestivalError(
      SqlState.wrongObjectType,
      `index "${request.call.path}" stores no rectangles`,
      { hint: 'Give FT_RebuildIndex rectangles=COLUMN.' },
    );
  }
  let reader = rectangleReaders.get(index);
  if (reader === undefined) {
    reader = new RectangleReader(definition, tree, readerFor(index, 'geometry'));
    rectangleReaders.set(index, reader);
  }
  const entries = new EntryList(tree.itemLength);
  reader.append(entries, key, geometry, given, purpose);
  reader.warnIfShort(request);
  return entries;
}

/** The first insertion fixes the index's space. Other calls may run meanwhile. */
export async function fixSpace(request: Request, index: SpatialIndex, srid: number): Promise<void> {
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
    const index = request.readyToChange(right) ?? (await request.openToChange(right));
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

export function insert(content: Content, { takesRectangles = false } = {}): Modification {
  return (request) => {
    const key = request.args.optional<SqlKey>();
    const value = request.args.optional<Buffer>();
    const given = takesRectangles ? request.args.optional<Buffer>() : null;
    if (key === null || value === null) return null;
    return () =>
      withNewItem(request, Right.add, content, key, value, (index, low, item) => {
        const { durability } = request.call.caller;
        const entries = rectanglesOf(request, index, low, value, given, 'insert');
        if (entries !== null) return index.changeAll(NO_ITEMS, entries, durability);
        index.insert(low, item, durability);
        return true;
      });
  };
}

export function remove(content: Content, { takesRectangles = false } = {}): Modification {
  return (request) => {
    const key = request.args.optional<SqlKey>();
    const value = request.args.optional<Buffer>();
    const given = takesRectangles ? request.args.optional<Buffer>() : null;
    if (key === null || value === null) return null;
    return async () => {
      const index =
        request.readyToChange(Right.change) ?? (await request.openToChange(Right.change));
      const reader = readerFor(index, content);
      const { durability } = request.call.caller;
      if (!reader.read(value)) return false;
      checkSrid(request, index, reader.srid);
      const low = storedKey(key, reader.item, index.definition, request.call.path!);
      const entries = rectanglesOf(request, index, low, value, given, 'delete');
      return request.measure(() =>
        entries === null
          ? index.delete(low, reader.item, durability)
          : index.changeAll(entries, NO_ITEMS, durability),
      );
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
      const added = rectanglesOf(request, index, newLow, newValue, null, 'insert');
      const reader = readerFor(index, 'geometry');
      const { durability } = request.call.caller;
      if (!reader.read(oldValue)) return false;
      checkSrid(request, index, reader.srid);
      const oldLow = storedKey(oldKey, reader.item, index.definition, request.call.path!);
      const removed = rectanglesOf(request, index, oldLow, oldValue, null, 'delete');
      if (removed !== null) return index.changeAll(removed, added!, durability);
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
  // The statistics period stays with the index that it was about.
  call.usedIndex = false;
  call.emit(true);
}

/** The function that runs a modification and returns its outcome. */
export function plain(modification: Modification): (request: Request) => Promise<void> {
  return async (request) => request.call.emit((await modification(request)?.()) ?? null);
}
