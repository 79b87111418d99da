/**
 * The defaults that depend on the source's rows, which are read only if such a value is missing.
 */
import type { DataProfile } from '../../engine/contracts/method.js';
import { valuesOf } from '../../engine/contracts/parts.js';
import type { Extent, IndexDefinition, Settings, Value } from '../../engine/core/configuration.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { INT4_MAX, Limits } from '../../engine/core/limits.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import { awaitingData, withDefaults } from '../../engine/parameters/parameters.js';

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

export type Measured = Omit<DataProfile, 'extent'> & { extent: Extent | null };

/** The questions that the defaults ask of the rows. */
export interface Survey {
  content: IndexDefinition['content'];
  profile(): Promise<Measured>;
  rows(): Promise<number>;
  vectorLength(): Promise<number>;
  /** The mean number, or 1 if `column` names none. */
  rectanglesPerRow(column: Value): Promise<number>;
}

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

async function profile(survey: Survey): Promise<DataProfile> {
  const measured = await survey.profile();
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
export async function deriveSettings(given: Settings, survey: Survey): Promise<Settings> {
  let settings = { ...given };
  const { tree } = indexTypeByName(settings.type)!;
  const { vectors } = tree.capabilities;
  if (vectors) settings.dims ??= await survey.vectorLength();
  let data: DataProfile | undefined;
  if (awaitingData(settings)) {
    if (survey.content !== 'geometry') {
      throw invalidParameter(
        `${awaitingData(settings)} is required for a ${survey.content === 'vector' ? 'column of vectors' : 'geography column'}`,
      );
    }
    settings = withDefaults(settings, (data = await profile(survey)));
  }
  if (settings.storage === 'flash' && settings.block_count === undefined) {
    const entries =
      tree.entriesFor?.(valuesOf(tree, settings), data ?? (await profile(survey))) ??
      (await survey.rows());
    const perRow = await survey.rectanglesPerRow(settings.rectangles);
    settings.block_count = blocksFor(entries * perRow, settings, vectors);
  }
  if (settings.storage === 'flash') {
    const { block_count, page_count_per_block, page_size1 } = settings as Record<string, number>;
    const bytes = block_count * page_count_per_block * page_size1;
    settings.nand_device_type ??= bytes <= Limits.flashBytesInMemory ? 3 : 4;
  }
  return settings;
}
