/** The general buffers' rules, in plain lists and scans. Lists run oldest first. */
export class BufferModel {
  /** What reaches the device. */
  log = [];
  hits = 0;
  faults = 0;
  treeHeight = 0;
  main = [];
  probation = [];
  history = [];

  constructor({ policy, buf_size, probationPercent = 0, historyPercent = 0 }, pageSize) {
    const pagesIn = (bytes) =>
      Math.max(1, Math.ceil(bytes / (pageSize + (policy === 'HLRU' ? 8 : 4))));
    const probationBytes = policy === '2Q' ? Math.floor((buf_size * probationPercent) / 100) : 0;
    this.policy = policy;
    this.mainCapacity = pagesIn(buf_size - probationBytes);
    this.probationCapacity = pagesIn(probationBytes);
    this.historyLength = Math.max(1, Math.floor((pagesIn(buf_size) * historyPercent) / 100));
  }

  access(page, height, dirty) {
    const cached = [...this.main, ...this.probation].find((entry) => entry.page === page);
    if (cached) {
      this.hits++;
      Object.assign(cached, { height, dirty: dirty || cached.dirty });
      if (remove(this.main, cached)) this.main.push(cached);
      return;
    }
    this.faults++;
    if (!dirty) this.log.push(`read ${page}`);
    if (!this.admit({ page, height, dirty }) && dirty) this.log.push(`write ${page}`);
  }

  dirtyPages() {
    return [...this.main, ...this.probation].filter(({ dirty }) => dirty).map(({ page }) => page);
  }

  flush() {
    this.log.push(`batch ${this.dirtyPages()}`);
    this.main = [];
    this.probation = [];
  }

  admit(entry) {
    if (this.policy.endsWith('2Q') && !remove(this.history, entry.page)) {
      if (this.policy === 'S2Q') {
        this.remember(entry.page);
        return false;
      }
      if (this.probation.length === this.probationCapacity) {
        this.remember(this.evict(this.probation, this.probation[0]));
      }
      this.probation.push(entry);
      return true;
    }
    if (this.main.length === this.mainCapacity) {
      const victim = this.main.find(
        ({ height }) =>
          this.policy !== 'HLRU' || height <= entry.height || height > this.treeHeight,
      );
      if (!victim) return false;
      this.evict(this.main, victim);
    }
    this.main.push(entry);
    return true;
  }

  evict(list, victim) {
    remove(list, victim);
    if (victim.dirty) this.log.push(`write ${victim.page}`);
    return victim.page;
  }

  remember(page) {
    this.history = [...this.history, page].slice(-this.historyLength);
  }
}

function remove(list, item) {
  return list.includes(item) && list.splice(list.indexOf(item), 1).length > 0;
}
