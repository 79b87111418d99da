/** The defaults that depend on the source's rows. It is read only for those that were not given. */
import type { DataProfile } from '../../engine/contracts/method.js';
import { valuesOf } from '../../engine/contracts/parts.js';
import type { Extent, Settings } from '../../engine/core/configuration.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { INT4_MAX, Limits } from '../../engine/core/limits.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import { awaitingData, withDefaults } from '../../engine/parameters/parameters.js';
import type { Database } from './database.js';
import { queryJson } from './query-json.js';
import { rectanglesPerRow } from './rectangles-column.js';
import type { Source } from './source-columns.js';

const WHOLE_WORLD: Extent = [-180, -90, 180, 90];
/** No entry of a tree of boxes or tiles has more than this besides its box. */
const BOX_ENTRY_OVERHEAD = 16;
/** Nor has an entry of a vector more than this besides its coordinates. */
const VECTOR_ENTRY_OVERHEAD = 28;
/** Nodes are on average fuller than this, whatever their minimum. */
const LEAST_MEAN_FILL = 0.4;
const ROOM_TO_GROW = 2;
/** A small or empty source still gets a device worth experimenting on. */
const FEWEST_INDEX_PAGES = 2048;
/** The translation layer's spare block, and one to collect garbage from. */
const RESERVED_BLOCKS = 2;

type Measured = Omit<DataProfile, 'extent'> & { extent: Extent | null };

/** An interval of some length, even around a single value. */
function widen(low: number, high: number): [number, number] {
  if (low < high) return [low, high];
  const margin = Math.max(1, Math.abs(low) / 1024);
  return [Math.max(low - margin, -Number.MAX_VALUE), Math.min(high + margin, Number.MAX_VALUE)];
}

function domainAround([left, bottom, right, top]: Extent): Extent {
  const [minX, maxX] = widen(left, right);
  const [minY, maxY] = widen(bottom, top);
  return [minX, minY, maxX, maxY];
}

async function findDims(db: Database, { oid, names, content }: Source): Promise<number> {
  if (content !== 'vector') return 2;
  const [[dims]] = await db.query(
    'SELECT fds._first_dims($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text, $3::pg_catalog.text)',
    [oid, names.column_name, names.pk_name],
  );
  if (dims !== null) return dims as number;
  throw invalidParameter(`dims is required, since "${names.table_name}" holds no vector yet`);
}

async function countRows(db: Database, { oid }: Source): Promise<number> {
  const [[count]] = await db.query('SELECT fds._count_rows($1::pg_catalog.int8::pg_catalog.oid)', [
    oid,
  ]);
  return count as number;
}

async function profile(db: Database, source: Source): Promise<DataProfile> {
  const measured = await queryJson<Measured>(
    db,
    'SELECT fds._profile_source($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text)',
    [source.oid, source.names.column_name],
  );
  return { ...measured, extent: domainAround(measured.extent ?? WHOLE_WORLD) };
}

function blocksFor(entries: number, settings: Settings, ofVectors: boolean): number {
  const { page_size, page_size1, page_count_per_block, dims } = settings as Record<string, number>;
  const entryBytes = ofVectors ? 8 * dims + VECTOR_ENTRY_OVERHEAD : 16 * dims + BOX_ENTRY_OVERHEAD;
  const fanOut = (level: string): number => {
    const maximum =
      ((page_size / entryBytes) * Number(settings[`max_fill_${level}_nodes`] ?? 100)) / 100;
    return Math.max(2, maximum * LEAST_MEAN_FILL);
  };
  const nodes = entries / fanOut('leaf') / (1 - 1 / fanOut('int'));
  const bytes = Math.max(FEWEST_INDEX_PAGES, ROOM_TO_GROW * nodes) * page_size;
  const blocks = Math.ceil(bytes / page_size1 / page_count_per_block) + RESERVED_BLOCKS;
  // Other data comes on top, so that the index has the same room at any device_fill.
  return Math.min(INT4_MAX, Math.ceil((100 * blocks) / (100 - Number(settings.device_fill))));
}

/** Completes settings that already have their fixed defaults. */
export async function deriveSettings(
  db: Database,
  source: Source,
  given: Settings,
): Promise<Settings> {
  let settings = { ...given };
  const { tree } = indexTypeByName(settings.type)!;
  const { vectors } = tree.capabilities;
  if (vectors) settings.dims ??= await findDims(db, source);
  let data: DataProfile | undefined;
  if (awaitingData(settings)) {
    if (source.content !== 'geometry') {
      throw invalidParameter(
        `${awaitingData(settings)} is required for a ${source.content === 'vector' ? 'column of vectors' : 'geography column'}`,
      );
    }
    settings = withDefaults(settings, (data = await profile(db, source)));
  }
  if (settings.storage === 'flash' && settings.block_count === undefined) {
    const entries =
      tree.entriesFor?.(valuesOf(tree, settings), data ?? (await profile(db, source))) ??
      (await countRows(db, source));
    const perRow = await rectanglesPerRow(db, source, settings.rectangles);
    settings.block_count = blocksFor(entries * perRow, settings, vectors);
  }
  if (settings.storage === 'flash') {
    const { block_count, page_count_per_block, page_size1 } = settings as Record<string, number>;
    const bytes = block_count * page_count_per_block * page_size1;
    settings.nand_device_type ??= bytes <= Limits.flashBytesInMemory ? 3 : 4;
  }
  return settings;
}
