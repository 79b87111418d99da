/** FT_CheckIndex: the tree's own check, then its entries against the rows of the source. */
import { FestivalError, SqlState } from '../../core/errors.js';
import { DoubleList, IntList } from '../../core/lists.js';
import type { SpatialIndex } from '../../index/spatial-index.js';
import type { FrameReader } from '../../protocol/frame-reader.js';
import type { Fault } from '../../tree/tree.js';
import { Access, Right } from '../access.js';
import { readableDefinition } from '../build.js';
import { ItemReader, Unindexable, requireSrid } from '../items.js';
import type { Request } from '../request.js';
import { requireKey } from '../row-loader.js';
import { lowerBound } from '../source/keys.js';

enum Match {
  none,
  /** The source has a row with the entry's key, but not with its item. */
  keyOnly,
  whole,
}

/** The objects of an index, by key, to be ticked off against the source. */
class Ledger {
  private readonly keys: Int32Array;
  private readonly order: Uint32Array;
  private readonly items = new DoubleList();
  private readonly pages = new IntList();
  private readonly matches: Uint8Array;

  constructor({ tree }: SpatialIndex) {
    const keys = new IntList();
    tree.forEachObject((key, item, page) => {
      keys.push(key);
      this.pages.push(page);
      for (const coordinate of item) this.items.push(coordinate);
    });
    this.order = new Uint32Array(keys.length)
      .map((_, i) => i)
      .sort((a, b) => keys.items[a] - keys.items[b]);
    this.keys = keys.view().sort();
    this.matches = new Uint8Array(keys.length);
  }

  /** Ticks off a row; `item` is null if it should have no entry. Returns the best match. */
  tick(key: number, item: Float64Array | null): Match {
    let best = Match.none;
    for (let i = lowerBound(this.keys, key); this.keys[i] === key; i++) {
      if (this.matches[i] === Match.whole) continue;
      const at = this.order[i] * (item?.length ?? 0);
      const isSame =
        best !== Match.whole && item?.every((value, j) => value === this.items.items[at + j]);
      this.matches[i] = isSame ? Match.whole : Match.keyOnly;
      best = Math.max(best, this.matches[i]);
    }
    return best;
  }

  *leftovers(): Iterable<Fault> {
    for (let i = 0; i < this.keys.length; i++) {
      if (this.matches[i] === Match.whole) continue;
      yield { page: this.pages.items[this.order[i]], id: this.keys[i], problem: this.problemOf(i) };
    }
  }

  private problemOf(i: number): string {
    if (this.matches[i] === Match.none) return 'the entry is absent in the source';
    const key = this.keys[i];
    for (let j = lowerBound(this.keys, key); this.keys[j] === key; j++) {
      if (this.matches[j] === Match.whole) return 'the entry is a second one for its row';
    }
    return 'the entry is stale: its row has changed';
  }
}

async function compareWithSource(request: Request, report: (fault: Fault) => void): Promise<void> {
  const source = await request.source();
  const index = await request.open(Right.readWhole);
  const { definition, tree, space } = index;
  const ledger = new Ledger(index);
  const reader = new ItemReader(definition, tree);

  const itemOf = (rows: FrameReader): Float64Array | null => {
    if (!rows.blob() || !reader.readNew(rows.bytes, rows.blobStart, rows.blobEnd)) return null;
    if (definition.options.skip_nonindexable && space !== null)
      requireSrid(reader.srid, space.srid);
    tree.round?.(reader.item);
    return reader.item;
  };
  await source.scan(request.call, 'any', (rows) => {
    while (rows.hasMore) {
      const id = rows.value() as number;
      try {
        const item = itemOf(rows);
        if (item === null) ledger.tick(id, null);
        else if (ledger.tick(requireKey(id), item) === Match.none) {
          report({ page: null, id, problem: 'the row is missing from the index' });
        }
      } catch (error) {
        if (!(error instanceof Unindexable)) throw error;
        if (ledger.tick(id, null) !== Match.none || definition.options.skip_nonindexable) continue;
        report({ page: null, id, problem: `the row cannot be indexed: ${error.message}` });
      }
    }
  });
  for (const fault of ledger.leftovers()) report(fault);
}

export async function checkIndex(request: Request): Promise<void> {
  const { call } = request;
  const againstSource = request.args.optional<boolean>() ?? true;
  const report = ({ page, id, problem }: Fault): void => call.emit(page, id, problem);
  const definition = readableDefinition(request);
  if (definition !== null) (await Access.of(call, definition)).require(Right.readWhole, call.path!);
  try {
    (await request.open(Right.readWhole)).check().forEach(report);
  } catch (error) {
    if (!(error instanceof FestivalError) || error.sqlState !== SqlState.dataCorrupted) throw error;
    return report({ page: null, id: null, problem: error.message });
  }
  if (againstSource) await compareWithSource(request, report);
}
