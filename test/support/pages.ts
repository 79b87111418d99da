import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from '@jest/globals';
import { Counter } from '../../src/engine/core/counters.js';

/** A page with a valid header word, whose every byte depends on `stamp`. */
export function stampedPage(pageSize, stamp) {
  const words = new Int32Array(pageSize / 4);
  for (let i = 1; i < words.length; i++) words[i] = (stamp * 40503 + i) * 65599;
  words[0] = stamp % 3;
  return new Uint8Array(words.buffer);
}

export function sameBytes(a, b) {
  return Buffer.compare(a, b) === 0;
}

export function counts(meter, ...names) {
  return names.map((name) => meter.tally[Counter[name]]);
}

/** A directory that goes when the test file ends. */
export function pageDirectory() {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'festival-pages-'));
  afterAll(() => fs.rmSync(directory, { recursive: true }));
  return directory;
}

export function flashConfig(changes = {}) {
  return {
    nand_device_type: 3,
    block_count: 3,
    page_count_per_block: 2,
    page_size1: 2048,
    page_size2: 64,
    erase_limitation: 100,
    read_random_time: 25,
    read_serial_time: 1,
    program_time: 200,
    erase_time: 1500,
    map_list_size: 6,
    wear_leveling_threshold: 4,
    ...changes,
  };
}
