/** Feeds a build with the rows of its source. */
import type { Extent, IndexDefinition } from '../../engine/core/configuration.js';
import type { SqlValue } from '../config/database.js';
import { FestivalError } from '../../engine/core/errors.js';
import type { IndexBuild, ItemBatch } from '../../engine/lifecycle/spatial-index.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import { ItemReader, Unindexable, requireSrid } from './items.js';
import { displayName } from './source/source.js';
import { storedKey } from './stored-key.js';
import type { Turn } from './turns.js';

const BATCH_DOUBLES = 4096;

export class RowLoader {
  /** Rows left out, by reason. */
  readonly skipped: Record<string, number> = {};
  rowsRead = 0;
  /** Those of the rows taken, in the order met, where they may differ. 0 is left out. */
  readonly srids = new Set<number>();
  private readonly reader: ItemReader;
  private readonly batch: ItemBatch;
  private srid: number | null = null;

  constructor(
    private readonly build: IndexBuild,
    private readonly definition: IndexDefinition,
    private readonly extent: Extent | null,
    /** FESTIval's own build lets every tree but the Hilbert tree mix them. */
    private readonly allowsMixedSrids: boolean,
  ) {
    this.reader = new ItemReader(definition, build.tree);
    const rows = Math.ceil(BATCH_DOUBLES / build.tree.itemLength);
    const items = new Float64Array(rows * build.tree.itemLength);
    this.batch = { count: 0, keys: new Int32Array(rows), items };
  }

  /** False if the turn ended first. Call it again with the same rows then. */
  load(rows: FrameReader, turn: Turn): boolean {
    const { batch } = this;
    while (batch.count > 0 || rows.hasMore) {
      if (batch.count === 0) this.readBatch(rows);
      if (batch.count > 0 && !this.build.add(batch, turn)) return false;
      batch.count = 0;
    }
    return true;
  }

  private readBatch(rows: FrameReader): void {
    const { batch } = this;
    for (; rows.hasMore && batch.count < batch.keys.length; this.rowsRead++) {
      const key = rows.value();
      try {
        if (!rows.blob()) this.skip('NULL');
        else if (!this.reader.readNew(rows.bytes, rows.blobStart, rows.blobEnd)) this.skip('empty');
        else this.take(storedKey(key, this.reader.item, this.definition));
      } catch (error) {
        if (!(error instanceof Unindexable)) throw error;
        if (!this.definition.options.skip_nonindexable) throw this.naming(key, error);
        this.skip(error.reason);
      }
    }
  }

  private take(key: number): void {
    const { batch } = this;
    const { item, srid } = this.reader;
    if (this.srid === null) this.build.fixSpace({ srid: (this.srid = srid), extent: this.extent });
    else if (!this.allowsMixedSrids) requireSrid(srid, this.srid);
    if (this.allowsMixedSrids && srid !== 0) this.srids.add(srid);
    const at = batch.count * item.length;
    for (let i = 0; i < item.length; i++) batch.items[at + i] = item[i];
    batch.keys[batch.count++] = key;
  }

  private skip(reason: string): void {
    this.skipped[reason] = (this.skipped[reason] ?? 0) + 1;
  }

  private naming(key: SqlValue, error: Unindexable): FestivalError {
    const { source } = this.definition;
    const row = `the row of ${displayName(source)} with ${source.pk_name} ${key ?? 'NULL'}`;
    return new FestivalError(error.sqlState, `cannot index ${row}: ${error.message}`, {
      hint: error.hint ?? 'FT_CreateIndex leaves such rows out if given skip_nonindexable=true.',
    });
  }
}
