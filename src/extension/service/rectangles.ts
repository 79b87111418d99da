/** The entries of a row in an index with `rectangles`: one for each member of a geometry. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { forEachMember } from '../../engine/geometry/ewkb-members.js';
import { rectanglesColumn, storesOwnParts } from '../../engine/lifecycle/rectangle-search.js';
import { treeOf } from '../../engine/parameters/index-config.js';
import type { Tree } from '../../engine/tree/tree.js';
import { findRectangles } from '../config/rectangles-column.js';
import type { Call } from '../protocol/call.js';
import type { EntryList } from './entry-list.js';
import { ItemReader } from './items.js';
import type { Request } from './request.js';
import type { Source } from './source/source.js';
import { sridOf } from './srids.js';
import { coordinatesIn } from './stored-key.js';
import { Unindexable } from './unindexable.js';

/** As `rectanglesColumn`, and fails unless this table has that column today. */
export async function rectanglesColumnOf(
  call: Call,
  definition: IndexDefinition,
  { rights }: Source,
): Promise<string | null> {
  const name = rectanglesColumn(definition);
  if (name === null) return null;
  const source = { ...rights, content: definition.content };
  const found = await findRectangles(call, source, treeOf(definition.config), name);
  if (typeof found === 'string') return found;
  throw new FestivalError(SqlState.undefinedColumn, found.problem, {
    hint: 'If the column was renamed, give FT_RebuildIndex its new name as rectangles.',
  });
}

export class RectangleReader {
  /** Whether some row's geometry has reached beyond all its rectangles together. */
  hasFallenShort = false;
  private readonly members: ItemReader;
  private readonly usesOwnParts: boolean;
  /** The doubles of an item that are its box. The high word of a key may follow. */
  private readonly boxLength: number;

  /** `row` is what reads the rows' own geometries. */
  constructor(
    private readonly definition: IndexDefinition,
    tree: Pick<Tree, 'itemLength' | 'admit'>,
    private readonly row: ItemReader,
  ) {
    const options = { ...definition.options, layer_gtype: null };
    this.members = new ItemReader({ ...definition, options }, tree);
    this.usesOwnParts = storesOwnParts(definition);
    this.boxLength = coordinatesIn(tree, definition);
  }

  /**
   * Appends the entries of the row whose `geometry` has just been read, or throws Unindexable and
   * appends none. A row without rectangles keeps its own box, so that it is not lost.
   */
  append(
    entries: EntryList,
    key: number,
    geometry: Buffer,
    given: Buffer | null,
    purpose: 'insert' | 'delete',
  ): void {
    const first = entries.count;
    const rectangles = given ?? (this.usesOwnParts ? geometry : null);
    try {
      if (rectangles !== null) this.appendMembers(entries, key, rectangles, purpose === 'insert');
    } catch (error) {
      entries.count = first;
      if (!(error instanceof Unindexable) || given === null) throw error;
      const { reason, message, sqlState, hint } = error;
      throw new Unindexable(
        `${reason} in rectangles`,
        `in its rectangles, ${message}`,
        sqlState,
        hint,
      );
    }
    if (entries.count === first) entries.push(key, this.row.item);
    else if (given !== null && purpose === 'insert') this.noteReach(entries, first);
  }

  /** Warns, once a statement, if rows can be missed. */
  warnIfShort(request: Request): void {
    if (!this.hasFallenShort) return;
    this.hasFallenShort = false;
    request.warnOnce(`a geometry in index "${request.call.path}" reaches beyond its rectangles`, {
      detail: 'A search that meets none of its rectangles takes the row for disjoint.',
      hint: 'For the answers of PostGIS, give rectangles that together cover each geometry.',
    });
  }

  private appendMembers(entries: EntryList, key: number, bytes: Buffer, isNew: boolean): void {
    const { members, row, boxLength } = this;
    const srid = sridOf(bytes);
    if (srid !== 0 && row.srid !== 0 && srid !== row.srid) {
      throw new Unindexable('other SRID', `the SRID is ${srid}, but its geometry has ${row.srid}`);
    }
    forEachMember(bytes, 0, bytes.length, (start, end) => {
      if (!(isNew ? members.readNew(bytes, start, end) : members.read(bytes, start, end))) return;
      for (let i = boxLength; i < row.item.length; i++) members.item[i] = row.item[i];
      entries.push(key, members.item);
    });
  }

  /** Compares boxes only, so it misses a gap between two rectangles. */
  private noteReach({ items, count }: EntryList, first: number): void {
    // Geocentric boxes of shapes that cover each other may differ by rounding.
    if (this.definition.content !== 'geometry') return;
    const own = this.row.item;
    const dims = this.boxLength / 2;
    for (let side = 0; side < this.boxLength; side++) {
      let reaches = false;
      for (let entry = first; entry < count && !reaches; entry++) {
        const value = items[entry * own.length + side];
        reaches = side < dims ? value <= own[side] : value >= own[side];
      }
      if (!reaches) this.hasFallenShort = true;
    }
  }
}
