import { randomUUID } from 'node:crypto';
import type { File } from '../../core/files.js';
import type { BulkOptions } from '../tree.js';
import { RadixSorter, compareKeys } from './radix-sort.js';
import { Block, RunReader, SpilledRun, recordBytes } from './sorted-run.js';

export type SortOptions = Pick<BulkOptions, 'memoryBytes' | 'files' | 'scratchPath'>;

/** A run is sorted without a break, which for this many takes about one turn of a worker. */
const LONGEST_RUN = 2 ** 16;
const SHORTEST_RUN = 64;
const FIRST_CAPACITY = 4096;
/** Records read from a spilled run at a time. */
const LONGEST_READ = 8192;
const NO_RUN = -1;

/**
 * A stable sort of fixed-width records by 64-bit keys: `add` them all, then call `next` until it
 * fails. Sorted runs stay in memory up to a quarter of the budget, later ones go to a scratch file, and
 * one merge reads them all. The result does not depend on the budget.
 */
export class ExternalSorter {
  /** How many records were added. */
  count = 0;
  /** What `next` found: the high and the low word of the key, and the record. */
  readonly key = new Uint32Array(2);
  readonly record: Float64Array;

  private readonly runLength: number;
  private filling: Block;
  private filled = 0;
  private radix = new RadixSorter();
  private spillBlock: Block | null = null;
  private file: File | null = null;
  private fileBytes = 0;
  private spilled: SpilledRun[] = [];
  /** In the order their records were added, which settles ties. */
  private readers: RunReader[] = [];
  /** A tournament: slot s holds the winner of slots 2s and 2s+1, and the runs fill the last half. */
  private winners: Int32Array | null = null;

  /** A record is `width` doubles. Equal keys go by `rankFields`, 32-bit integers, the last first. */
  constructor(
    private readonly width: number,
    private readonly options: SortOptions,
    private readonly rankFields: readonly number[] = [],
  ) {
    this.record = new Float64Array(width);
    this.runLength = this.recordsIn(options.memoryBytes / 8, LONGEST_RUN);
    this.filling = new Block(Math.min(FIRST_CAPACITY, this.runLength), width);
  }

  /** The key is `key[0]`, the high word, and `key[1]`. */
  add(key: Uint32Array, record: Float64Array): void {
    if (this.filled === this.filling.capacity) this.makeRoom();
    const { width } = this;
    const { keys, records } = this.filling;
    const at = this.filled++;
    keys[2 * at] = key[0];
    keys[2 * at + 1] = key[1];
    for (let k = 0; k < width; k++) records[width * at + k] = record[k];
    this.count++;
  }

  /** Moves `key` and `record` to the next record in ascending order; false after the last. */
  next(): boolean {
    const winners = this.winners ?? this.startMerge();
    const run = winners[1];
    if (run === NO_RUN) return false;
    const { key, record, width, readers } = this;
    const reader = readers[run];
    const { at, block } = reader;
    key[0] = block.keys[2 * at];
    key[1] = block.keys[2 * at + 1];
    for (let k = 0; k < width; k++) record[k] = block.records[width * at + k];

    let slot = readers.length + run;
    if (!reader.advance()) winners[slot] = NO_RUN;
    while ((slot >>= 1) > 0) winners[slot] = this.winner(winners[2 * slot], winners[2 * slot + 1]);
    return true;
  }

  /** Releases the memory and the scratch file. It may be called at any time, and again. */
  dispose(): void {
    const { file } = this;
    this.file = null;
    this.readers = [];
    this.spilled = [];
    this.dropBuffers();
    file?.close();
  }

  private recordsIn(bytes: number, most: number): number {
    return Math.max(SHORTEST_RUN, Math.min(most, Math.floor(bytes / recordBytes(this.width))));
  }

  private makeRoom(): void {
    const { filling, runLength } = this;
    if (filling.capacity === runLength) return this.closeRun();
    this.filling = new Block(Math.min(8 * filling.capacity, runLength), this.width);
    this.filling.keys.set(filling.keys);
    this.filling.records.set(filling.records);
  }

  private closeRun(): void {
    const { filling, filled, width } = this;
    const isKept =
      this.readers.length === 0 || this.count * recordBytes(width) <= this.options.memoryBytes / 4;
    const block = isKept
      ? new Block(filled, width)
      : (this.spillBlock ??= new Block(filled, width));
    const ranks = this.rankFields.map(
      (field) => (position: number) => filling.records[width * position + field],
    );
    block.gather(filling, this.radix.sort(filling.keys, filled, ranks), filled);
    if (isKept) this.readers.push(new RunReader(block, filled, null));
    else this.spill(block, filled);
    this.filled = 0;
  }

  private compareRanks(first: RunReader, second: RunReader): number {
    const { rankFields, width } = this;
    let lead = 0;
    for (let k = rankFields.length - 1; k >= 0 && lead === 0; k--) {
      lead =
        first.block.records[width * first.at + rankFields[k]] -
        second.block.records[width * second.at + rankFields[k]];
    }
    return lead;
  }

  private spill(block: Block, count: number): void {
    if (this.file === null) {
      const { files, scratchPath } = this.options;
      const path = `${scratchPath}.${randomUUID().slice(0, 8)}`;
      this.file = files.open(path, 'create');
      files.remove(path);
    }
    const run = new SpilledRun(this.file, this.fileBytes, count);
    run.write(block);
    this.spilled.push(run);
    this.fileBytes += count * recordBytes(this.width);
  }

  private dropBuffers(): void {
    this.filling = new Block(0, this.width);
    this.spillBlock = null;
    this.radix = new RadixSorter();
  }

  private startMerge(): Int32Array {
    this.closeRun();
    this.dropBuffers();
    const { readers, spilled } = this;
    const readLength = this.recordsIn(this.options.memoryBytes / 8 / spilled.length, LONGEST_READ);
    for (const run of spilled) {
      readers.push(new RunReader(new Block(readLength, this.width), 0, run));
    }
    const winners = new Int32Array(2 * readers.length);
    readers.forEach((reader, run) => {
      winners[readers.length + run] = reader.advance() ? run : NO_RUN;
    });
    for (let slot = readers.length - 1; slot > 0; slot--) {
      winners[slot] = this.winner(winners[2 * slot], winners[2 * slot + 1]);
    }
    return (this.winners = winners);
  }

  private winner(a: number, b: number): number {
    if (a === NO_RUN) return b;
    if (b === NO_RUN) return a;
    const first = this.readers[a];
    const second = this.readers[b];
    const lead =
      compareKeys(first.block.keys, first.at, second.block.keys, second.at) ||
      this.compareRanks(first, second) ||
      a - b;
    return lead < 0 ? a : b;
  }
}
