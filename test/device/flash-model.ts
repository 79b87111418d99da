/** The translation layer's rules, in plain lists and scans, for index pages of `parts` addresses. */
export class FlashModel {
  counts = [0, 0, 0];
  levellings = 0;
  active = [];
  spent = [];

  constructor(config, parts) {
    this.config = config;
    this.parts = parts;
    // A page is null (free), 'stale', or the address it holds: { live }.
    this.blocks = Array.from({ length: config.block_count }, () => ({
      erases: 0,
      pages: Array(config.page_count_per_block).fill(null),
    }));
    this.empty = this.blocks.slice(0, -1);
    this.spare = this.blocks.at(-1);
    this.addresses = new Map();
  }

  write(page) {
    if (!this.addresses.has(page)) {
      this.addresses.set(page, []);
      for (let part = 0; part < this.parts; part++) {
        const address = { live: false };
        this.obtain(address);
        this.addresses.get(page).push(address);
      }
    }
    this.addresses.get(page).forEach((address, part, addresses) => {
      if (address.live) {
        this.obtain((addresses[part] = { live: true }));
        this.markStale(address);
      }
      address.live = true;
      this.counts[1]++;
    });
  }

  discard(page) {
    for (const address of this.addresses.get(page) ?? []) this.markStale(address);
    this.addresses.delete(page);
  }

  obtain(address) {
    for (;;) {
      const block = this.active.find(({ pages }) => pages.includes(null));
      if (block) return void (block.pages[block.pages.indexOf(null)] = address);
      if (this.empty.length > 0) this.active.push(this.empty.shift());
      else this.collect();
    }
  }

  markStale(address) {
    const block = this.active.find(({ pages }) => pages.includes(address));
    block.pages[block.pages.indexOf(address)] = 'stale';
    if (block.pages.every((page) => page === 'stale')) {
      this.spent.push(...this.active.splice(this.active.indexOf(block), 1));
    }
  }

  collect() {
    if (this.spent.length > 0) {
      for (const block of this.spent) this.erase(block);
      this.empty.push(...this.spent.splice(0));
      return;
    }
    const stale = ({ pages }) => pages.filter((page) => page === 'stale').length;
    const victim = this.active.reduce((a, b) => (stale(b) > stale(a) ? b : a));
    const leastWorn = this.active.reduce((a, b) => (b.erases < a.erases ? b : a));
    if (stale(victim) === 0) throw new Error('the model is full');
    if (victim.erases - leastWorn.erases > this.config.wear_leveling_threshold) {
      this.levellings++;
      this.moveAndErase(leastWorn, this.spare);
      this.moveAndErase(victim, leastWorn);
    } else {
      this.moveAndErase(victim, this.spare);
    }
    this.active = [...this.active.filter((block) => block !== victim), this.spare];
    this.spare = victim;
  }

  moveAndErase(from, to) {
    const held = from.pages.filter((page) => page !== null && page !== 'stale');
    to.pages.splice(0, held.length, ...held);
    const live = held.filter((address) => address.live).length;
    this.counts[0] += live;
    this.counts[1] += live;
    this.erase(from);
  }

  erase(block) {
    block.pages.fill(null);
    block.erases++;
    this.counts[2]++;
  }
}
