/** Feeds a build with the rows of its source. */
import type { Extent, IndexDefinition } from '../../engine/core/configuration.js';
import type { IndexBuild } from '../../engine/lifecycle/spatial-index.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import { EntryList } from './entry-list.js';
import { RowReader, reasonOf } from './row-reader.js';
import { displayName } from './source/source.js';
import type { Turn } from './turns.js';

const BATCH_DOUBLES = 4096;

export class RowLoader {
  /** Rows left out, by reason. */
  readonly skipped: Record<string, number> = {};
  rowsRead = 0;
  readonly reader: RowReader;
  private readonly batch: EntryList;
  private readonly batchSize: number;

  constructor(
    private readonly build: IndexBuild,
    readonly definition: IndexDefinition,
    private readonly extent: Extent | null,
    /** FESTIval's own build lets every tree but the Hilbert tree mix them. */
    allowsMixedSrids: boolean,
  ) {
    this.reader = new RowReader(definition, build.tree, null, allowsMixedSrids);
    this.batchSize = Math.ceil(BATCH_DOUBLES / build.tree.itemLength);
    this.batch = new EntryList(build.tree.itemLength, this.batchSize);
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
    const { batch, reader, skipped } = this;
    const { options, source } = this.definition;
    for (; rows.hasMore && batch.count < this.batchSize; this.rowsRead++) {
      const isFirst = reader.srid === null;
      const outcome = reader.read(rows, batch);
      if (outcome === null) {
        if (isFirst) this.build.fixSpace({ srid: reader.srid!, extent: this.extent });
      } else if (typeof outcome === 'string' || options.skip_nonindexable) {
        skipped[reasonOf(outcome)] = (skipped[reasonOf(outcome)] ?? 0) + 1;
      } else {
        throw reader.refusal(outcome, displayName(source), source.pk_name);
      }
    }
  }
}
