/** From the rows of a table to the entries that an index has for them. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { FestivalError } from '../../engine/core/errors.js';
import { rectanglesColumn } from '../../engine/lifecycle/rectangle-search.js';
import { treeOf } from '../../engine/parameters/index-config.js';
import type { Tree } from '../../engine/tree/tree.js';
import type { SqlValue } from '../config/database.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import type { EntryList } from './entry-list.js';
import { ItemReader, requireSrid } from './items.js';
import { RectangleReader } from './rectangles.js';
import { storedKey } from './stored-key.js';
import { Unindexable } from './unindexable.js';

/** Whether a finished index leaves out rows of a second SRID. Others take them, with a warning. */
export function keepsOneSrid({ options, config, content }: IndexDefinition): boolean {
  return (
    options.skip_nonindexable || content === 'geography' || treeOf(config).capabilities.oneSrid
  );
}

export class RowReader {
  /** Of the last row. */
  key: SqlValue = null;
  /** Those of the rows taken, in the order met, where they may differ. 0 is left out. */
  readonly srids = new Set<number>();
  readonly rectangles: RectangleReader | null;
  private readonly reader: ItemReader;
  private readonly hasThirdColumn: boolean;

  /** `srid` is the index's. If it is null, the first row taken fixes it. */
  constructor(
    private readonly definition: IndexDefinition,
    tree: Pick<Tree, 'itemLength' | 'admit'>,
    public srid: number | null,
    private readonly allowsMixedSrids: boolean,
    /** Of an index that exists already, for advice in errors. */
    private readonly path?: string,
  ) {
    this.reader = new ItemReader(definition, tree);
    this.hasThirdColumn = rectanglesColumn(definition) !== null;
    this.rectangles =
      definition.options.rectangles === undefined
        ? null
        : new RectangleReader(definition, tree, this.reader);
  }

  /**
   * Reads a row of `Source.scanRows`, appends its entries and returns null. Otherwise it appends
   * nothing, and returns why: in a word if the row has no value, or else as an error.
   */
  read(rows: FrameReader, entries: EntryList): null | 'NULL' | 'empty' | Unindexable {
    const { reader } = this;
    this.key = rows.value();
    const hasValue = rows.blob();
    const { bytes, blobStart, blobEnd } = rows;
    const given = this.hasThirdColumn ? (rows.value() as Buffer | null) : null;
    if (!hasValue) return 'NULL';
    try {
      if (!reader.readNew(bytes, blobStart, blobEnd)) return 'empty';
      const key = storedKey(this.key, reader.item, this.definition, this.path);
      if (this.srid !== null && !this.allowsMixedSrids) requireSrid(reader.srid, this.srid);
      if (this.rectangles === null) entries.push(key, reader.item);
      else
        this.rectangles.append(entries, key, bytes.subarray(blobStart, blobEnd), given, 'insert');
    } catch (error) {
      if (error instanceof Unindexable) return error;
      throw error;
    }
    this.srid ??= reader.srid;
    if (this.allowsMixedSrids && reader.srid !== 0) this.srids.add(reader.srid);
    return null;
  }

  /** The error for the last row, which is one of `table` and is known by `keyName`. */
  refusal(error: Unindexable, table: string, keyName: string): FestivalError {
    const row = `the row of ${table} with ${keyName} ${this.key ?? 'NULL'}`;
    return new FestivalError(error.sqlState, `cannot index ${row}: ${error.message}`, {
      hint: error.hint ?? 'FT_CreateIndex leaves such rows out if given skip_nonindexable=true.',
    });
  }
}

/** As `index_info` and FT_SkippedRows give it. */
export function reasonOf(outcome: string | Unindexable): string {
  return typeof outcome === 'string' ? outcome : outcome.reason;
}
