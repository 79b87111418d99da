/** FT_InsertAll: a table's rows go into an existing index, many to one write of the journal. */
import { NO_ITEMS } from '../../../engine/assembly/change.js';
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import type { SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { hasSlowSteps, treeOf } from '../../../engine/parameters/index-config.js';
import type { SqlValue } from '../../config/database.js';
import { type Source as Columns, findSource } from '../../config/source-columns.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import { Right } from '../access.js';
import { EntryList } from '../entry-list.js';
import { rectanglesColumnOf } from '../rectangles.js';
import type { Request } from '../request.js';
import { RowReader, keepsOneSrid } from '../row-reader.js';
import { findColumns, openSource } from '../source/lookup.js';
import type { Source } from '../source/source.js';
import { compareSrids } from '../srids.js';
import { type SqlKey, highWord, lowWord } from '../stored-key.js';
import { Turn } from '../turns.js';
import { fixSpace } from './modify.js';

const ROWS_PER_FETCH = 8192;
/** A change cannot pause. Its size is fixed, since on emulated flash each costs a write of the log. */
const ENTRIES_PER_CHANGE = 256;
const REMEMBERED_FAILURES = 256;

/** How far a call has come. */
class Progress {
  rows = 0;
  lastKey: SqlValue = null;
  /** Set once the caller has been told the number, which must then stay true. */
  isFinal = false;

  toString(): string {
    if (this.rows === 0) return 'no row went in';
    if (this.rows === 1) return `1 row went in, with key ${this.lastKey}`;
    return `${this.rows} rows went in, the last with key ${this.lastKey}`;
  }
}

/** Of the calls that are under way or have failed, by their tokens. */
const progresses = new Map<string, Progress>();

/** The columns that have the names of the index's own, or else the obvious ones. */
async function columnsToInsert(
  request: Request,
  definition: IndexDefinition,
  oid: number,
): Promise<Columns> {
  const { call } = request;
  const { vectors } = treeOf(definition.config).capabilities;
  const { column_name, pk_name } = request.access.sourceNames;
  const found = await findSource(call, oid, { column: column_name, key: pk_name }, vectors);
  const unlessMissing = (key: string, name: string): string | null =>
    Array.isArray(found) && found.some((problem) => problem.key === key) ? null : name;
  const [column, key] = [unlessMissing('column', column_name), unlessMissing('key', pk_name)];
  const columns = await findColumns(call, oid, vectors, column, key).catch((error: unknown) => {
    if (!(error instanceof FestivalError) || error.sqlState !== SqlState.undefinedColumn)
      throw error;
    // The rest of each message advises parameters, which this function does not take.
    const message = `cannot tell which columns to insert: ${error.message.split(';')[0]}`;
    throw new FestivalError(error.sqlState, message, {
      hint: `Give a table or view with the columns "${pk_name}" and "${column_name}".`,
    });
  });
  if ((columns.content === 'vector') === (definition.content === 'vector')) {
    if (columns.content === 'geometry' || columns.content === definition.content) return columns;
  }
  throw new FestivalError(
    SqlState.datatypeMismatch,
    `column "${columns.names.column_name}" holds ${columns.content} values, but the index takes ${definition.content} values`,
  );
}

class Insertion {
  private readonly identity: string;
  private readonly definition: IndexDefinition;
  private readonly reader: RowReader;
  private readonly entriesPerChange: number;
  private readonly turn: Turn;
  /** Of the rows fetched: their entries, and where each change of whole rows ends. */
  private readonly entries: EntryList;
  private readonly changes: { end: number; rows: number; lastKey: SqlValue }[] = [];
  /** What the first row that cannot go in is refused with, once those before it are in. */
  private refusal: FestivalError | null = null;
  private skipped = 0;

  constructor(
    private readonly request: Request,
    { identity, definition, tree, space }: SpatialIndex,
    private readonly progress: Progress,
  ) {
    this.identity = identity;
    this.definition = definition;
    const srid = space?.srid ?? null;
    this.reader = new RowReader(
      definition,
      tree,
      srid,
      !keepsOneSrid(definition),
      request.call.path!,
    );
    this.entriesPerChange = hasSlowSteps(definition.config) ? 1 : ENTRIES_PER_CHANGE;
    this.entries = new EntryList(tree.itemLength);
    this.turn = new Turn(request.call);
  }

  async run(source: Source): Promise<void> {
    const { request, reader } = this;
    const { call } = request;
    // A cursor, because waiting for the index may take a query, which cannot run inside another.
    await source.openRows(call, await rectanglesColumnOf(call, this.definition, source));
    for (let fetched = ROWS_PER_FETCH; fetched === ROWS_PER_FETCH;) {
      const read = (rows: FrameReader): void => request.measure(() => this.read(rows, source));
      fetched = (await call.fetch(ROWS_PER_FETCH, read)).rows;
      await this.insertFetched();
      if (this.refusal !== null) throw this.refusal;
    }
    for (const srid of reader.srids) compareSrids(request, srid, reader.srid!);
    reader.rectangles?.warnIfShort(request);
    if (this.skipped === 0) return;
    const rows = this.skipped === 1 ? '1 row' : `${this.skipped} rows`;
    call.warn(`skipped ${rows} of ${source.name} that index "${call.path}" cannot take`, {
      hint: "FT_SkippedRows lists those that are in the index's own source.",
    });
  }

  private read(rows: FrameReader, source: Source): void {
    const { reader, entries, changes } = this;
    while (rows.hasMore && this.refusal === null) {
      const outcome = reader.read(rows, entries);
      if (outcome === null) {
        const begun = changes.at(-1);
        const size = (begun?.end ?? Infinity) - (changes.at(-2)?.end ?? 0);
        if (size >= this.entriesPerChange) changes.push({ end: 0, rows: 0, lastKey: null });
        const change = changes[changes.length - 1];
        change.end = entries.count;
        change.rows++;
        change.lastKey = reader.key;
      } else if (typeof outcome !== 'string') {
        if (this.definition.options.skip_nonindexable) this.skipped++;
        else this.refusal = reader.refusal(outcome, source.name, source.rights.names.pk_name);
      }
    }
  }

  private async insertFetched(): Promise<void> {
    const { request, entries, progress, turn } = this;
    const { durability, reloadsRoot } = request.call.caller;
    let start = 0;
    for (const { end, rows, lastKey } of this.changes.splice(0)) {
      if (turn.isOver) await turn.pass();
      let index = await request.openToChange(Right.add);
      if (index.identity === this.identity && index.space === null) {
        await fixSpace(request, index, this.reader.srid!);
        index = await request.openToChange(Right.add);
      }
      if (index.identity !== this.identity) throw request.replacedMeanwhile();
      if (progress.isFinal) throw new FestivalError(SqlState.connectionFailure, 'cancelled');
      const added = entries.slice(start, end);
      request.measure(() => index.changeAll(NO_ITEMS, added, durability, reloadsRoot));
      progress.rows += rows;
      progress.lastKey = lastKey;
      start = end;
    }
    entries.count = 0;
  }
}

/** Queries fetch their rows from the index's own source. One key will show a forgotten INSERT. */
async function warnIfNotInSource(request: Request, inserted: Source, key: SqlKey): Promise<void> {
  const { access, call } = request;
  const own = access.provenance.rights;
  if (own === null || own.oid === inserted.rights.oid || !own.canRead || access.hidesRows) return;
  const source = await request.source();
  const codes = Int32Array.of(call.keys.codeOf(lowWord(key), highWord(key)));
  if ((await source.fetch(call, codes, false, null, () => {})).rows > 0) return;
  call.warn(`index "${call.path}" now holds key ${key}, which ${source.name} lacks`, {
    hint: `Queries return only rows of ${source.name}, so insert the rows there too.`,
  });
}

export async function insertAll(request: Request): Promise<void> {
  const { args, call } = request;
  const oid = args.required<number>('source');
  const token = args.required<string>('token');
  const progress = new Progress();
  progresses.set(token, progress);
  for (const [old, { isFinal }] of progresses) {
    if (isFinal && progresses.size > REMEMBERED_FAILURES) progresses.delete(old);
  }
  try {
    const index = await request.openToChange(Right.add);
    const insertion = new Insertion(request, index, progress);
    const source = await openSource(call, await columnsToInsert(request, index.definition, oid));
    await insertion.run(source);
    if (progress.rows > 0 && index.definition.content !== 'vector') {
      await warnIfNotInSource(request, source, progress.lastKey as SqlKey);
    }
  } catch (error) {
    // The failure may have closed the index, and the next call may then reach another worker.
    if (!(error instanceof FestivalError) || progress.rows === 0) throw error;
    throw new FestivalError(error.sqlState, `${error.message}; ${progress}`, error);
  } finally {
    // Kept after a success too: the cancel may reach the backend before our answer does.
    progress.isFinal = true;
  }
  call.emit(progress.rows);
}

/** After a cancel, or an error in the backend, only a second call can tell it how far the first came. */
export async function insertedSoFar({ args, call }: Request): Promise<void> {
  const progress = progresses.get(args.required<string>('token'));
  if (progress !== undefined) progress.isFinal = true;
  call.emit(progress?.toString() ?? null);
}
