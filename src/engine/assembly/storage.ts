import { openBuffer } from '../buffer/open-buffer.js';
import type { PageBuffer } from '../buffer/page-buffer.js';
import { setupOf } from '../contracts/parts.js';
import type { Files } from '../core/files.js';
import type { Meter } from '../core/meter.js';
import { CheckedDevice } from '../device/checked-device.js';
import type { Device, Medium } from '../device/device.js';
import { HilbertCurve } from '../geometry/hilbert-curve.js';
import { entryShape } from '../node/entries.js';
import { typeOf } from '../parameters/index-config.js';
import type { NodeStore } from '../store/node-store.js';
import { openStore } from '../store/open-store.js';
import { type IndexFacts, saltOf } from './facts.js';
import { bufferSetupOf } from './validate.js';

/** What the indices of one worker share. */
export interface Environment {
  files: Files;
  meter: Meter;
}

/** The layers between a tree and its medium. */
export class Storage {
  readonly curve = new HilbertCurve();
  readonly salt: number;
  readonly device: Device;
  readonly pages: PageBuffer;
  readonly store: NodeStore;
  readonly pageSize: number;

  constructor({ files, meter }: Environment, logPath: string, facts: IndexFacts, medium: Medium) {
    const { identity } = facts;
    const { config } = facts.definition;
    this.pageSize = config.page_size;
    this.salt = saltOf(identity);
    this.device = new CheckedDevice(medium, config.page_size, meter, this.salt);
    this.pages = openBuffer(bufferSetupOf(config), this.device, meter);
    const { pages, curve } = this;
    const { tree, store } = typeOf(config);
    const { boxNodes, vectors } = tree.capabilities;
    const shape = entryShape(vectors ? 2 : config.dims, config.key_bytes);
    this.store = openStore(store, setupOf(store, config.settings), {
      layout: { pageSize: config.page_size, hilbert: boxNodes?.hilbert ?? false, shape },
      seed: config.seed,
      pages,
      meter,
      files,
      logPath,
      identity,
      curve,
    });
  }

  /** Whether the medium has the current version of every page. */
  get isWrittenOut(): boolean {
    // `cur_buffer_size` includes the read buffer, so they are equal if the write buffer is empty.
    const { cur_buffer_size, cur_read_buffer_size } = this.store.gauges();
    return cur_buffer_size === cur_read_buffer_size && this.pages.dirtyPages().length === 0;
  }

  /** Gives the pages that neither the medium nor a log has, older versions first. */
  forEachUnwritten(visit: (page: number, image: Uint8Array) => void): void {
    const image = new Uint8Array(this.pageSize);
    for (const page of this.pages.dirtyPages()) {
      this.pages.peek(page, image);
      visit(page, image);
    }
    if (this.store.log === null) this.store.forEachBuffered(visit);
  }

  /** Writes out the buffers, and leaves them as they were when new. */
  empty(): void {
    this.store.empty();
    this.pages.empty();
  }

  /** Brings the medium up to date without touching the log. The buffers are of no use afterwards. */
  writeOut(): void {
    this.pages.flush();
    this.store.forEachBuffered((page, image) => this.device.write(page, image));
  }
}
