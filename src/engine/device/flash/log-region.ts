import type { FlashConfig } from '../../core/configuration.js';
import { Counter } from '../../core/counters.js';
import type { Meter } from '../../core/meter.js';
import { RequestKind } from '../../core/trace.js';
import { readLatency } from './nand.js';

/**
 * What the log of FAST or eFIND would cost on the chip, in a circular region of its own. It holds
 * no bytes. The region is reused in the order in which it was written, so no live page is ever
 * moved, and a block is erased for each block's worth of pages programmed.
 */
export class LogRegion {
  private bytes = 0;
  /** Whether the last, partly filled page has bytes that were never programmed. */
  private isTailDirty = false;
  private pagesInBlock = 0;

  constructor(
    private readonly config: FlashConfig,
    private readonly meter: Meter,
  ) {}

  append(bytes: number): void {
    if (bytes === 0) return;
    const { page_size1 } = this.config;
    const filled = Math.floor(((this.bytes % page_size1) + bytes) / page_size1);
    if (filled > 0) this.program(filled);
    this.bytes += bytes;
    this.isTailDirty = this.bytes % page_size1 !== 0;
  }

  /** Flash cannot add to a programmed page, so the tail is programmed anew at each commit. */
  commit(): void {
    if (this.isTailDirty) this.program(1);
    this.isTailDirty = false;
  }

  /** Reads the whole log, and begins another with the bytes that are kept. */
  compact(keptBytes: number): void {
    const pages = Math.ceil(this.bytes / this.config.page_size1);
    if (pages > 0) this.meter.issuing(RequestKind.logRead, 0, pages * this.config.page_size1);
    this.meter.count(Counter.log_read_count, pages);
    this.meter.count(Counter.log_latency, pages * readLatency(this.config));
    this.bytes = 0;
    this.isTailDirty = false;
    this.append(keptBytes);
  }

  /** From the page in which the log now ends. */
  private program(pages: number): void {
    const { page_size1, page_count_per_block, program_time, erase_time } = this.config;
    this.meter.issuing(
      RequestKind.logWrite,
      this.bytes - (this.bytes % page_size1),
      pages * page_size1,
    );
    const erases = Math.floor((this.pagesInBlock + pages) / page_count_per_block);
    this.pagesInBlock += pages - erases * page_count_per_block;
    this.meter.count(Counter.log_write_count, pages);
    this.meter.count(Counter.log_erase_count, erases);
    this.meter.count(Counter.log_latency, pages * program_time + erases * erase_time);
  }
}
