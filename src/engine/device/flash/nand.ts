import type { FlashConfig } from '../../core/configuration.js';
import { Counter } from '../../core/counters.js';
import type { Meter } from '../../core/meter.js';
import type { Cells } from './cells.js';
import { wornOut } from './exhausted.js';

export function readLatency(config: FlashConfig): number {
  return (
    config.read_random_time + config.read_serial_time * (config.page_size1 + config.page_size2)
  );
}

/** The chip: it counts operations, adds up their nominal latencies and wears. It never waits. */
export class Nand {
  readonly eraseCounts: Int32Array;
  private mostErases = 0;
  private readonly readLatency: number;

  constructor(
    private readonly config: FlashConfig,
    readonly cells: Cells,
    private readonly meter: Meter,
  ) {
    this.eraseCounts = new Int32Array(config.block_count);
    this.readLatency = readLatency(config);
  }

  /** The erases that the most worn block has left. */
  get erasesLeft(): number {
    return this.config.erase_limitation - this.mostErases;
  }

  /** A block wears out while it is empty, so checking it before it is filled is enough. */
  requireUsable(block: number): void {
    const erases = this.eraseCounts[block];
    if (erases >= this.config.erase_limitation) throw wornOut(block, erases);
  }

  read(page: number, into: Uint8Array): void {
    this.cells.load(page, into);
    this.countRead();
  }

  program(page: number, bytes: Uint8Array): void {
    this.cells.store(page, bytes);
    this.countProgram();
  }

  /** A read and a program, of a page whose bytes need no copying. */
  countMove(): void {
    this.countRead();
    this.countProgram();
  }

  erase(block: number): void {
    this.mostErases = Math.max(this.mostErases, ++this.eraseCounts[block]);
    this.meter.count(Counter.erase_count);
    this.meter.count(Counter.erase_latency, this.config.erase_time);
  }

  private countRead(): void {
    this.meter.count(Counter.read_count);
    this.meter.count(Counter.read_latency, this.readLatency);
  }

  private countProgram(): void {
    this.meter.count(Counter.write_count);
    this.meter.count(Counter.write_latency, this.config.program_time);
  }
}
