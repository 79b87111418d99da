/** How index pages lie in flash pages, which may be smaller or larger. */
import type { FlashConfig } from '../../core/configuration.js';
import { DamagedPageError } from '../../core/errors.js';
import { IntList } from '../../core/lists.js';
import type { Nand } from './nand.js';
import { NOBODY, Ranking } from './ranking.js';
import type { TranslationLayer } from './translation-layer.js';

/** A page receives space at its first write. A write that is refused leaves it as it was. */
interface Layout {
  read(page: number, into: Uint8Array, counted: boolean): void;
  write(page: number, bytes: Uint8Array): void;
  discard(page: number, mark: Uint8Array): void;
}

const ABSENT = -1;

/** Page numbers are dense, so tables are lists that grow on demand. */
function entry(table: IntList, index: number): number {
  return index >= 0 && index < table.length ? table.items[index] : ABSENT;
}

function setEntry(table: IntList, index: number, value: number): void {
  while (table.length <= index) table.push(ABSENT);
  table.items[index] = value;
}

function notStored(page: number): DamagedPageError {
  return new DamagedPageError(page, 'is not on the emulated flash device');
}

/** An index page fills one flash page or several, each with an address of its own. */
export class SpanningLayout implements Layout {
  private readonly partBytes: number;
  private readonly parts: number;
  /** By page × parts + part. */
  private readonly addresses = new IntList();

  constructor(
    private readonly ftl: TranslationLayer,
    private readonly nand: Nand,
    config: FlashConfig,
    pageSize: number,
  ) {
    this.partBytes = config.page_size1;
    this.parts = pageSize / config.page_size1;
  }

  read(page: number, into: Uint8Array, counted: boolean): void {
    if (!this.has(page)) throw notStored(page);
    for (let part = 0; part < this.parts; part++) {
      const cell = this.ftl.cellOf(this.address(page, part));
      if (counted) this.nand.read(cell, this.slice(into, part));
      else this.nand.cells.load(cell, this.slice(into, part));
    }
  }

  write(page: number, bytes: Uint8Array): void {
    if (!this.has(page)) this.create(page, bytes);
    else if (this.nand.erasesLeft > this.parts) this.program(page, bytes);
    else this.programNearWearOut(page, bytes);
  }

  discard(page: number): void {
    for (let part = 0; part < this.parts; part++) {
      const address = this.address(page, part);
      if (address === ABSENT) return;
      this.ftl.release(address);
      setEntry(this.addresses, page * this.parts + part, ABSENT);
    }
  }

  private create(page: number, bytes: Uint8Array): void {
    try {
      for (let part = 0; part < this.parts; part++) {
        setEntry(this.addresses, page * this.parts + part, this.ftl.allocate());
      }
      this.program(page, bytes);
    } catch (error) {
      this.discard(page);
      throw error;
    }
  }

  /** A full device can refuse only the first part, since each part leaves a stale page behind. */
  private program(page: number, bytes: Uint8Array): void {
    for (let part = 0; part < this.parts; part++) {
      this.ftl.write(this.address(page, part), this.slice(bytes, part));
    }
  }

  /** Wear-out can strike between two parts. The old bytes are then put back, uncounted. */
  private programNearWearOut(page: number, bytes: Uint8Array): void {
    const before = new Uint8Array(bytes.length);
    this.read(page, before, false);
    try {
      this.program(page, bytes);
    } catch (error) {
      for (let part = 0; part < this.parts; part++) {
        this.nand.cells.store(this.ftl.cellOf(this.address(page, part)), this.slice(before, part));
      }
      throw error;
    }
  }

  private has(page: number): boolean {
    return this.address(page, 0) !== ABSENT;
  }

  private address(page: number, part: number): number {
    return entry(this.addresses, page * this.parts + part);
  }

  private slice(bytes: Uint8Array, part: number): Uint8Array {
    return bytes.subarray(part * this.partBytes, (part + 1) * this.partBytes);
  }
}

/** Several index pages share a flash page, so a write reads that page and programs it anew. */
export class SharingLayout implements Layout {
  private readonly slotsPerPage: number;
  private readonly flashPage: Uint8Array;
  // By index page.
  private readonly addresses = new IntList();
  private readonly slots = new IntList();
  /** Each address's vacated slots, the most recent last. */
  private readonly vacated = new Map<number, number[]>();
  private readonly longestVacant: Ranking;
  private nextTurn = 0;
  /** The address allocated last, while some of its slots have never been used. */
  private filling = ABSENT;
  private slotsFilled = 0;

  constructor(
    private readonly ftl: TranslationLayer,
    private readonly nand: Nand,
    config: FlashConfig,
    private readonly pageSize: number,
  ) {
    this.slotsPerPage = config.page_size1 / pageSize;
    this.flashPage = new Uint8Array(config.page_size1);
    this.longestVacant = new Ranking(config.map_list_size);
  }

  read(page: number, into: Uint8Array, counted: boolean): void {
    const address = entry(this.addresses, page);
    if (address === ABSENT) throw notStored(page);
    if (counted) this.nand.read(this.ftl.cellOf(address), this.flashPage);
    else this.nand.cells.load(this.ftl.cellOf(address), this.flashPage);
    const start = entry(this.slots, page) * this.pageSize;
    into.set(this.flashPage.subarray(start, start + this.pageSize));
  }

  write(page: number, bytes: Uint8Array): void {
    const address = entry(this.addresses, page);
    if (address !== ABSENT) this.rewrite(address, entry(this.slots, page), bytes);
    else if (this.longestVacant.first !== NOBODY) this.putInVacatedSlot(page, bytes);
    else this.putInUnusedSlot(page, bytes);
  }

  discard(page: number, mark: Uint8Array): void {
    const address = entry(this.addresses, page);
    if (address === ABSENT) return;
    const vacated = this.vacated.get(address) ?? [];
    const everUsed = address === this.filling ? this.slotsFilled : this.slotsPerPage;
    if (vacated.length + 1 === everUsed) {
      this.ftl.release(address);
      this.forgetVacancies(address);
      if (address === this.filling) this.filling = ABSENT;
    } else {
      const slot = entry(this.slots, page);
      this.rewrite(address, slot, mark);
      if (vacated.push(slot) === 1) {
        this.vacated.set(address, vacated);
        this.longestVacant.set(address, 0, this.nextTurn++);
      }
    }
    setEntry(this.addresses, page, ABSENT);
  }

  private putInVacatedSlot(page: number, bytes: Uint8Array): void {
    const address = this.longestVacant.first;
    const vacated = this.vacated.get(address)!;
    this.put(page, address, vacated[vacated.length - 1], bytes);
    vacated.pop();
    if (vacated.length === 0) this.forgetVacancies(address);
  }

  private putInUnusedSlot(page: number, bytes: Uint8Array): void {
    if (this.filling === ABSENT) {
      this.filling = this.ftl.allocate();
      this.slotsFilled = 0;
    }
    this.put(page, this.filling, this.slotsFilled, bytes);
    if (++this.slotsFilled === this.slotsPerPage) this.filling = ABSENT;
  }

  private put(page: number, address: number, slot: number, bytes: Uint8Array): void {
    this.rewrite(address, slot, bytes);
    setEntry(this.addresses, page, address);
    setEntry(this.slots, page, slot);
  }

  private rewrite(address: number, slot: number, bytes: Uint8Array): void {
    this.nand.read(this.ftl.cellOf(address), this.flashPage);
    this.flashPage.set(bytes, slot * this.pageSize);
    this.ftl.write(address, this.flashPage);
  }

  private forgetVacancies(address: number): void {
    this.vacated.delete(address);
    this.longestVacant.delete(address);
  }
}
