import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { NO_OVERFLOW, type OverflowGroups } from '../../../engine/tree/box/structure.js';

interface Overflow {
  pages: readonly number[];
  /** How often the overflow nodes were read since the group was last repacked. */
  searches: number;
}

/** As saved: for each primary with overflow nodes its page, its search counter and their pages. */
type SavedGroup = [primary: number, searches: number, ...pages: number[]];

function isSavedGroup(value: unknown): value is SavedGroup {
  return (
    Array.isArray(value) &&
    value.length > 2 &&
    value.every((number) => Number.isSafeInteger(number) && number >= 0)
  );
}

/** The overflow nodes and search counters of a FOR-tree's groups, by the primary's page. */
export class OverflowTable implements OverflowGroups {
  private readonly groups = new Map<number, Overflow>();

  /** `saved` comes from disk, and is undefined for a new tree. */
  constructor(saved: unknown = []) {
    if (!Array.isArray(saved) || !saved.every(isSavedGroup)) {
      throw new FestivalError(SqlState.dataCorrupted, 'the table of overflow nodes is damaged');
    }
    for (const [primary, searches, ...pages] of saved)
      this.groups.set(primary, { pages, searches });
  }

  save(): SavedGroup[] {
    return Array.from(this.groups, ([primary, { searches, pages }]) => [
      primary,
      searches,
      ...pages,
    ]);
  }

  primaries(): Iterable<number> {
    return this.groups.keys();
  }

  pagesOf(primary: number): readonly number[] {
    return this.groups.get(primary)?.pages ?? NO_OVERFLOW.pagesOf(primary);
  }

  searchesOf(primary: number): number {
    return this.groups.get(primary)?.searches ?? 0;
  }

  noteRead(primary: number): void {
    this.groups.get(primary)!.searches++;
  }

  addPage(primary: number, page: number): void {
    const pages = [...this.pagesOf(primary), page];
    this.groups.set(primary, { pages, searches: this.searchesOf(primary) });
  }

  /** Gives a primary these overflow pages, perhaps none, and a search counter of 0. */
  reset(primary: number, pages: readonly number[]): void {
    if (pages.length === 0) this.groups.delete(primary);
    else this.groups.set(primary, { pages, searches: 0 });
  }
}
