import type { FlashConfig } from '../../core/configuration.js';
import { Counter } from '../../core/counters.js';
import type { Files } from '../../core/files.js';
import type { Meter } from '../../core/meter.js';
import type { Steps } from '../../core/steps.js';
import type { Medium } from '../device.js';
import { MemoryCells, openFileCells } from './cells.js';
import { SharingLayout, SpanningLayout } from './layouts.js';
import { Nand } from './nand.js';
import { otherPages } from './other-data.js';
import { TranslationLayer } from './translation-layer.js';

export interface FlashMedium extends Medium {
  /** Puts the other data of `device_fill` on the device. It must precede the first write. */
  age(seed: number): Steps;
  /** By block, since the device was made, leaving out its ageing. */
  readonly eraseCounts: Int32Array;
  /** The memory taken so far, by contents and tables. */
  memoryBytes(): number;
}

/** The translation layer's tables, for each flash page and for each logical address. */
const TABLE_BYTES = 5;

/** A new, blank emulated device. Only type 4 uses `scratchPath`, replacing any file there. */
export function createFlashMedium(
  config: FlashConfig,
  pageSize: number,
  meter: Meter,
  files: Files,
  scratchPath: string,
): FlashMedium {
  const cells =
    config.nand_device_type === 3
      ? new MemoryCells(config.page_size1)
      : openFileCells(files, scratchPath, config.page_size1);
  const nand = new Nand(config, cells, meter);
  const ftl = new TranslationLayer(config, nand);
  const layout =
    pageSize < config.page_size1
      ? new SharingLayout(ftl, nand, config, pageSize)
      : new SpanningLayout(ftl, nand, config, pageSize);
  const tableRows =
    config.block_count * config.page_count_per_block + config.map_list_size + otherPages(config);
  return {
    transfersRuns: false,
    age: (seed) => ftl.age(seed),
    eraseCounts: nand.eraseCounts,
    memoryBytes: () => cells.memoryBytes + TABLE_BYTES * tableRows,
    read: (page, into) => layout.read(page, into, true),
    peek: (page, into) => layout.read(page, into, false),
    write: (page, _count, bytes) => {
      layout.write(page, bytes);
      meter.count(Counter.requested_bytes, pageSize);
    },
    discard: (page, mark) => layout.discard(page, mark),
    close: () => cells.close(),
  };
}
