import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { diskFiles } from '../../src/engine/core/files.js';
import { Meter } from '../../src/engine/core/meter.js';
import { Random } from '../../src/engine/core/random.js';
import { CheckedDevice } from '../../src/engine/device/checked-device.js';
import { FlashExhaustedError } from '../../src/engine/device/flash/exhausted.js';
import { createFlashMedium } from '../../src/engine/device/flash/flash-medium.js';
import { deletionPage } from '../../src/engine/node/node.js';
import { counts, flashConfig, pageDirectory, sameBytes, stampedPage } from '../support/pages.js';
import { validating } from '../support/tree-bench.js';
import { FlashModel } from './flash-model.js';

const directory = pageDirectory();

/** A device that remembers what each page should hold. */
function flash(config, pageSize) {
  const meter = new Meter();
  const medium = createFlashMedium(
    config,
    pageSize,
    meter,
    diskFiles,
    path.join(directory, 'nand'),
  );
  const device = new CheckedDevice(medium, pageSize, meter, 1);
  const expected = new Map();
  const into = new Uint8Array(pageSize);
  let stamp = 0;
  return {
    meter,
    medium,
    device,
    write(page) {
      const bytes = stampedPage(pageSize, ++stamp);
      device.write(page, bytes);
      expected.set(page, bytes);
    },
    discard(page) {
      device.write(page, deletionPage(pageSize));
      expected.delete(page);
    },
    read: (page) => device.read(page, into),
    wrongPages: () =>
      [...expected.keys()].filter(
        (page) => (device.peek(page, into), !sameBytes(into, expected.get(page))),
      ),
    operations: () => counts(meter, 'read_count', 'write_count', 'erase_count'),
  };
}

/** Checks the cumulative reads, programs and erases after each step. */
function follow(device, steps) {
  for (const [action, page, ...operations] of steps) {
    device[action](page);
    expect([action, page, ...device.operations()]).toEqual([action, page, ...operations]);
  }
  expect(device.wrongPages()).toEqual([]);
}

/** Mostly writes, mostly to a few hot pages, so that wear is uneven. */
function workload(seed, pages, length) {
  const random = new Random(seed);
  return Array.from({ length }, (_, step) => [
    step >= pages && random.below(12) === 0 ? 'discard' : 'write',
    step < pages ? step : random.below(random.below(8) === 0 ? pages : Math.min(2, pages)),
  ]);
}

const geometries = fc.record({
  block_count: fc.integer({ min: 4, max: 12 }),
  page_count_per_block: fc.integer({ min: 2, max: 7 }),
  wear_leveling_threshold: fc.integer({ min: 1, max: 3 }),
});

describe('worked examples', () => {
  test('garbage collection on three blocks of two pages', () => {
    const device = flash(flashConfig(), 2048);
    follow(device, [
      ['write', 1, 0, 1, 0],
      ['write', 2, 0, 2, 0],
      ['write', 3, 0, 3, 0],
      ['write', 1, 0, 4, 0],
      ['write', 1, 1, 6, 1],
      ['write', 3, 2, 8, 2],
      ['read', 2, 3, 8, 2],
    ]);
    const latencies = counts(device.meter, 'read_latency', 'write_latency', 'erase_latency');
    expect(latencies).toEqual([6411, 1600, 3000]);
    expect(counts(device.meter, 'reads_num', 'writes_num')).toEqual([1, 6]);
    expect([...device.medium.eraseCounts]).toEqual([1, 1, 0]);
  });

  test('a large index page costs an operation per flash page, and deleting it none', () => {
    const device = flash(flashConfig(), 4096);
    follow(device, [
      ['write', 0, 0, 2, 0],
      ['read', 0, 2, 2, 0],
      ['discard', 0, 2, 2, 0],
      ['discard', 9, 2, 2, 0],
    ]);
    expect(() => device.read(0)).toThrow('page 0 is not on the emulated flash device');
  });

  test('small index pages share a flash page, which is released with the last of them', () => {
    const device = flash(flashConfig({ block_count: 9, map_list_size: 1 }), 1024);
    follow(device, [
      ['write', 0, 1, 1, 0],
      ['write', 1, 2, 2, 0],
      ['read', 0, 3, 2, 0],
      ['discard', 0, 4, 3, 0],
      ['write', 2, 5, 4, 0],
      ['discard', 1, 6, 5, 0],
      ['discard', 2, 6, 5, 0],
      ['write', 3, 7, 6, 0],
      ['discard', 3, 7, 6, 0],
      ['write', 4, 8, 7, 0],
    ]);
  });

  test('a new page goes to the flash page that has had a vacancy longest', () => {
    const device = flash(flashConfig({ block_count: 20 }), 1024);
    for (const page of [0, 1, 2, 3, 4]) device.write(page);
    follow(device, [
      ['discard', 2, 6, 6, 0],
      ['discard', 0, 7, 7, 0],
      ['write', 5, 8, 8, 0],
      // Pages 1 and 4 are alone, so page 5 joined page 3.
      ['discard', 1, 8, 8, 0],
      ['discard', 4, 8, 8, 0],
      ['discard', 3, 9, 9, 0],
    ]);
  });

  test('a batch counts a request per page', () => {
    const { device, meter } = flash(flashConfig(), 2048);
    device.writeBatch({ pages: [0, 1, 2], contents: [0, 1, 2].map((n) => stampedPage(2048, n)) });
    expect(counts(meter, 'writes_num')).toEqual([3]);
  });
});

describe.each([
  ['smaller than', 128],
  ['as large as', 512],
  ['larger than', 1024],
])('index pages %s flash pages', (_relation, pageSize) => {
  const configure = (geometry, changes = {}) =>
    flashConfig({
      ...geometry,
      page_size1: 512,
      erase_limitation: 100_000,
      map_list_size: geometry.block_count * geometry.page_count_per_block,
      ...changes,
    });
  const capacity = ({ block_count, page_count_per_block }) =>
    Math.floor((((block_count - 1) * page_count_per_block - 1) * 512) / pageSize);

  test('both device types return the last bytes written, with the same counts', () => {
    const property = fc.property(geometries, fc.integer(), (geometry, seed) => {
      const [inMemory, inFile] = [3, 4].map((nand_device_type) => {
        const device = flash(configure(geometry, { nand_device_type }), pageSize);
        expect(fs.readdirSync(directory)).toEqual([]);
        for (const [step, [action, page]] of workload(seed, capacity(geometry), 600).entries()) {
          device[action](page);
          if (step % 100 === 99) expect(device.wrongPages()).toEqual([]);
        }
        device.medium.close();
        return [...device.operations(), ...device.medium.eraseCounts];
      });
      expect(inMemory[2]).toBeGreaterThan(0);
      expect(inFile).toEqual(inMemory);
    });
    fc.assert(property, { seed: 1, numRuns: 6 });
  });

  if (pageSize >= 512) {
    test('counts and wear equal those of a plain model, wear levelling included', () => {
      let levellings = 0;
      const property = fc.property(geometries, fc.integer(), (geometry, seed) => {
        const device = flash(configure(geometry), pageSize);
        const model = new FlashModel(geometry, pageSize / 512);
        const pages = Math.max(1, capacity(geometry) - (seed & 7));
        for (const [action, page] of workload(seed, pages, 500)) {
          device[action](page);
          model[action](page);
        }
        expect(device.operations()).toEqual(model.counts);
        expect([...device.medium.eraseCounts]).toEqual(model.blocks.map(({ erases }) => erases));
        expect(device.wrongPages()).toEqual([]);
        levellings += model.levellings;
      });
      fc.assert(property, { seed: 2, numRuns: 20 });
      expect(levellings).toBeGreaterThan(100);
    });
  }

  test.each([
    ['full', 3, {}],
    ['full', 0, { map_list_size: 3 }],
    ['worn out', 0, { erase_limitation: 6 }],
  ])('a device that is %s loses nothing (%i pages too many, %j)', (reason, excess, changes) => {
    const property = fc.property(geometries, fc.integer(), (geometry, seed) => {
      const config = configure(geometry, changes);
      const device = flash(config, pageSize);
      const refusals = new Set();
      for (const [action, page] of workload(seed, capacity(geometry) + excess, 700)) {
        try {
          device[action](page);
        } catch (error) {
          if (!(error instanceof FlashExhaustedError)) throw error;
          refusals.add(`${error.sqlState} ${error.message}`);
        }
      }
      expect([...refusals]).toEqual([`53100 the emulated flash device is ${reason}`]);
      expect(device.wrongPages()).toEqual([]);
      expect(Math.max(...device.medium.eraseCounts)).toBeLessThanOrEqual(config.erase_limitation);
    });
    fc.assert(property, { seed: 3, numRuns: 4 });
  });
});

test('a write refused by a full device succeeds once there is room', () => {
  const device = flash(flashConfig({ block_count: 2, page_count_per_block: 5 }), 4096);
  device.write(0);
  device.write(1);
  expect(() => device.write(2)).toThrow('is full');
  device.write(1);
  device.discard(0);
  device.write(2);
  expect(device.wrongPages()).toEqual([]);
});

test.each([
  [{ nand_device_type: 2 }, 'nand_device_type cannot be "2"; it takes an integer from 3 to 4'],
  [{ block_count: 1 }, 'block_count cannot be "1"; it takes an integer from 2'],
  [{ page_size2: -1 }, 'page_size2 cannot be "-1"; it takes a size from 0 to'],
  [{ page_size1: 3000 }, 'page_size1 must divide the page_size of 4096 or be a multiple of it'],
  [
    { map_list_size: 2 ** 30 },
    'map_list_size cannot be "1073741824"; it takes an integer from 1 to',
  ],
  [{ block_count: 2 ** 26 }, 'block_count * page_count_per_block must be at most 67108864'],
  [{ block_count: 2 ** 21 }, 'page_size1 must be at most 4294967296 bytes'],
])('the device %j is refused', (changes, message) => {
  expect(validating({ type: 'rstar', storage: 'flash', ...flashConfig(changes) })).toThrow(message);
});
