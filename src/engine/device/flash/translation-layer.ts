/**
 * A page-level flash translation layer, after FTL 1 of Flash-DBSim (Su, Jin, Xiang, Cui and Yue,
 * 2009). One block is the spare. The others are empty, active, or spent (all their pages stale).
 *
 * Every step does what can fail before it changes the mapping, so an error leaves each address
 * with its contents.
 */
import type { FlashConfig } from '../../core/configuration.js';
import { Random } from '../../core/random.js';
import type { Steps } from '../../core/steps.js';
import { noFreeAddress, noFreePage } from './exhausted.js';
import type { Nand } from './nand.js';
import { otherPages } from './other-data.js';
import { NOBODY, Ranking } from './ranking.js';

/** Ageing ends when the blocks have been erased this often on average. */
const AGEING_ROUNDS = 8;
const AGEING_WRITES_PER_STEP = 256;

enum PageState {
  free,
  /** Assigned to an address, but not yet programmed. */
  reserved,
  live,
  stale,
}

export class TranslationLayer {
  private readonly pagesPerBlock: number;
  private readonly moving: Uint8Array;
  /** Other data has the addresses from `map_list_size` on, and no bytes. */
  private readonly otherPages: number;
  /** The erases that ageing has yet to make, or null. The chip does not see its work. */
  private ageingErases: number | null = null;

  // By address. The physical page is kept plus one, so that untouched memory means "unused".
  private readonly mapping: Int32Array;
  private nextAddress = 0;

  // By physical page.
  private readonly states: Uint8Array;
  private readonly addresses: Int32Array;

  // By block.
  private readonly lowestFree: Int32Array;
  private readonly staleCounts: Int32Array;
  /** An active block's place in the list of active blocks, which breaks ties. */
  private readonly turns: Float64Array;
  private nextTurn = 0;

  private spare: number;
  /** Blocks from this one to the last but one are empty and were never used. */
  private firstUnused = 0;
  /** The other empty blocks, last first. */
  private erased: number[] = [];
  private spent: number[] = [];
  // The active blocks, ranked for each question that is asked of them.
  private readonly withFreePage: Ranking;
  private readonly mostStale: Ranking;
  private readonly leastWorn: Ranking;

  constructor(
    private readonly config: FlashConfig,
    private readonly nand: Nand,
  ) {
    const blocks = config.block_count;
    this.pagesPerBlock = config.page_count_per_block;
    this.moving = new Uint8Array(config.page_size1);
    this.otherPages = otherPages(config);
    this.mapping = new Int32Array(config.map_list_size + this.otherPages);
    this.states = new Uint8Array(blocks * this.pagesPerBlock);
    this.addresses = new Int32Array(blocks * this.pagesPerBlock);
    this.lowestFree = new Int32Array(blocks);
    this.staleCounts = new Int32Array(blocks);
    this.turns = new Float64Array(blocks);
    this.spare = blocks - 1;
    this.withFreePage = new Ranking(blocks);
    this.mostStale = new Ranking(blocks);
    this.leastWorn = new Ranking(blocks);
  }

  /**
   * Writes the other data to a blank device, then rewrites pages of it at random until garbage
   * collection is steady. Nothing is counted and no block wears.
   */
  *age(seed: number): Steps {
    const { otherPages } = this;
    if (otherPages === 0) return;
    const random = new Random(seed);
    this.ageingErases = AGEING_ROUNDS * this.config.block_count;
    for (let i = 0; this.ageingErases > 0; i++) {
      const isRewrite = i >= otherPages;
      const address = this.config.map_list_size + (isRewrite ? random.below(otherPages) : i);
      const page = this.findFreePage();
      if (isRewrite) this.markStale(this.pageOf(address));
      this.occupy(page, address, PageState.live);
      if (i % AGEING_WRITES_PER_STEP === 0) yield;
    }
    this.ageingErases = null;
  }

  /** Takes the next unused address and reserves a page for it. */
  allocate(): number {
    let address = this.mapping.indexOf(0, this.nextAddress);
    if (address < 0) address = this.mapping.indexOf(0);
    if (address < 0) throw noFreeAddress(this.config.map_list_size);
    this.occupy(this.findFreePage(), address, PageState.reserved);
    this.nextAddress = address + 1;
    return address;
  }

  /**
   * The cell that has the bytes of an address, until the next allocation or write. With
   * `device_fill` the index is strewn over the whole device, and cells by physical page would take
   * the memory of all of it. So they then go by address.
   */
  cellOf(address: number, page = this.pageOf(address)): number {
    return this.otherPages > 0 ? address : page;
  }

  write(address: number, bytes: Uint8Array): void {
    const current = this.pageOf(address);
    if (this.states[current] === PageState.reserved) {
      this.nand.program(this.cellOf(address), bytes);
      this.states[current] = PageState.live;
      return;
    }
    const page = this.findFreePage();
    this.nand.program(this.cellOf(address, page), bytes);
    // A collection may have moved the old copy.
    this.markStale(this.pageOf(address));
    this.occupy(page, address, PageState.live);
  }

  release(address: number): void {
    const page = this.pageOf(address);
    this.mapping[address] = 0;
    if (this.states[page] === PageState.live) this.markStale(page);
    else this.markFree(page);
  }

  private pageOf(address: number): number {
    return this.mapping[address] - 1;
  }

  private findFreePage(): number {
    while (this.withFreePage.first === NOBODY) {
      if (!this.activateEmptyBlock()) this.collectGarbage();
    }
    const block = this.withFreePage.first;
    return block * this.pagesPerBlock + this.lowestFree[block];
  }

  private activateEmptyBlock(): boolean {
    const unused = this.firstUnused < this.config.block_count - 1;
    const block = unused ? this.firstUnused : this.erased.at(-1);
    if (block === undefined) return false;
    this.nand.requireUsable(block);
    if (unused) this.firstUnused++;
    else this.erased.pop();
    this.activate(block, this.nextTurn++);
    return true;
  }

  private collectGarbage(): void {
    if (this.spent.length > 0) {
      for (const block of this.spent) this.erase(block);
      this.erased = this.spent.reverse();
      this.spent = [];
      return;
    }
    const victim = this.mostStale.first;
    if (this.staleCounts[victim] === 0) throw noFreePage(this.config);
    const leastWorn = this.leastWorn.first;
    const { eraseCounts } = this.nand;
    if (eraseCounts[victim] - eraseCounts[leastWorn] > this.config.wear_leveling_threshold) {
      // The least worn block is the spare for a moment, then returns to its place in the list.
      this.swapWithSpare(leastWorn, this.nextTurn++);
      this.swapWithSpare(victim, this.turns[leastWorn]);
    } else {
      this.swapWithSpare(victim, this.nextTurn++);
    }
  }

  /** Packs a block's pages into the spare, which becomes active at `turn`, and erases it. */
  private swapWithSpare(block: number, turn: number): void {
    const { nand, pagesPerBlock, spare, states } = this;
    nand.requireUsable(spare);
    const start = block * pagesPerBlock;
    const end = start + pagesPerBlock;
    for (let from = start, to = spare * pagesPerBlock; from < end; from++) {
      if (states[from] === PageState.live) this.move(from, to);
      if (this.isHeld(from)) to++;
    }
    this.activate(spare, turn);
    for (let from = start, to = spare * pagesPerBlock; from < end; from++) {
      if (this.isHeld(from)) this.occupy(to++, this.addresses[from], states[from]);
    }
    this.deactivate(block);
    this.erase(block);
    this.spare = block;
  }

  private move(from: number, to: number): void {
    if (this.otherPages === 0) {
      this.nand.read(from, this.moving);
      this.nand.program(to, this.moving);
    } else if (this.ageingErases === null) {
      this.nand.countMove();
    }
  }

  private isHeld(page: number): boolean {
    return this.states[page] === PageState.live || this.states[page] === PageState.reserved;
  }

  private erase(block: number): void {
    if (this.ageingErases === null) this.nand.erase(block);
    else this.ageingErases--;
    this.states.fill(PageState.free, block * this.pagesPerBlock, (block + 1) * this.pagesPerBlock);
    this.lowestFree[block] = 0;
    this.staleCounts[block] = 0;
  }

  private activate(block: number, turn: number): void {
    this.turns[block] = turn;
    this.withFreePage.set(block, 0, turn);
    this.mostStale.set(block, 0, turn);
    this.leastWorn.set(block, this.nand.eraseCounts[block], turn);
  }

  private deactivate(block: number): void {
    this.withFreePage.delete(block);
    this.mostStale.delete(block);
    this.leastWorn.delete(block);
  }

  /** `page` is the lowest free one of its block. */
  private occupy(page: number, address: number, state: PageState): void {
    const { pagesPerBlock, states } = this;
    states[page] = state;
    this.addresses[page] = address;
    this.mapping[address] = page + 1;
    const block = this.blockOf(page);
    const start = block * pagesPerBlock;
    let free = page - start + 1;
    while (free < pagesPerBlock && states[start + free] !== PageState.free) free++;
    this.lowestFree[block] = free;
    if (free === pagesPerBlock) this.withFreePage.delete(block);
  }

  private markFree(page: number): void {
    const block = this.blockOf(page);
    this.states[page] = PageState.free;
    this.lowestFree[block] = Math.min(this.lowestFree[block], page % this.pagesPerBlock);
    this.withFreePage.set(block, 0, this.turns[block]);
  }

  private markStale(page: number): void {
    const block = this.blockOf(page);
    this.states[page] = PageState.stale;
    if (++this.staleCounts[block] < this.pagesPerBlock) {
      this.mostStale.set(block, -this.staleCounts[block], this.turns[block]);
    } else {
      this.deactivate(block);
      this.spent.push(block);
    }
  }

  private blockOf(page: number): number {
    return Math.floor(page / this.pagesPerBlock);
  }
}
