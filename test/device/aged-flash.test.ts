import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { diskFiles } from '../../src/engine/core/files.js';
import { Meter } from '../../src/engine/core/meter.js';
import { Random } from '../../src/engine/core/random.js';
import { atOnce } from '../../src/engine/core/steps.js';
import { createFlashMedium } from '../../src/engine/device/flash/flash-medium.js';
import { LogRegion } from '../../src/engine/device/flash/log-region.js';
import { validateFlash } from '../../src/engine/device/flash/validate.js';
import { counts, flashConfig } from '../support/pages.js';

const PAGE = 64;
const sum = (values) => values.reduce((a, b) => a + b, 0);

function device(changes, pageSize = PAGE) {
  const config = flashConfig({
    block_count: 201,
    page_count_per_block: 64,
    page_size1: PAGE,
    map_list_size: 12_800,
    erase_limitation: 100_000,
    ...changes,
  });
  const meter = new Meter();
  return { meter, medium: createFlashMedium(config, pageSize, meter, diskFiles, '') };
}

function aged(changes, seed = 1, pageSize = PAGE) {
  const made = device(changes, pageSize);
  atOnce(made.medium.age(seed));
  return made;
}

/** The write amplification of each of some stretches of random writes to a small index. */
function amplifications({ meter, medium }, stretches, writes) {
  const random = new Random(7);
  const bytes = new Uint8Array(PAGE);
  return Array.from({ length: stretches }, () => {
    meter.tally.fill(0);
    for (let i = 0; i < writes; i++) medium.write(random.below(100), 1, bytes);
    return counts(meter, 'write_count')[0] / writes;
  });
}

describe('an aged device', () => {
  // Under uniform writes, the share u of live pages in the oldest block solves
  // fill = (u - 1) / ln u, and the amplification is 1 / (1 - u). Greedy collection does a little better.
  test.each([
    [50, 1.255],
    [80, 2.693],
    [90, 5.179],
  ])('filled to %i%% starts near the steady amplification of %f', (device_fill, theory) => {
    for (const seed of [1, 2, 3]) {
      const [first] = amplifications(aged({ device_fill }, seed), 1, 300);
      expect(first / theory).toBeGreaterThan(0.88);
      expect(first / theory).toBeLessThan(1.05);
    }
  });

  test.each([50, 80, 90])(
    'filled to %i%% does not turn new again under an index',
    (device_fill) => {
      const stretches = amplifications(aged({ device_fill }), 10, 4000);
      expect(Math.min(...stretches)).toBeGreaterThan(0.9 * stretches[0]);
      expect(Math.max(...stretches.slice(5)) / Math.min(...stretches.slice(5))).toBeLessThan(1.2);
    },
  );

  test.each([50, 80, 90])('filled to %i%% is level, wear levelling apart', (device_fill) => {
    const unlevelled = aged({ device_fill, wear_leveling_threshold: 1e6 });
    const stretches = amplifications(unlevelled, 10, 4000);
    expect(Math.max(...stretches) / Math.min(...stretches)).toBeLessThan(1.05);
  });

  test('has counted nothing and is not worn, and its wear is then that of the index', () => {
    const { meter, medium } = aged({ device_fill: 80, erase_limitation: 2 });
    expect([sum(meter.tally), sum(medium.eraseCounts)]).toEqual([0, 0]);
    amplifications({ meter, medium }, 1, 200);
    expect(sum(medium.eraseCounts)).toBeGreaterThan(5);
    expect([sum(medium.eraseCounts)]).toEqual(counts(meter, 'erase_count'));
  });

  test('depends on the seed alone', () => {
    const run = (seed) => amplifications(aged({ device_fill: 80 }, seed), 5, 500);
    expect(run(1)).toEqual(run(1));
    expect(run(1)).not.toEqual(run(2));
  });

  test('is made in small steps, and keeps no bytes for the other data', () => {
    const { medium } = device({ device_fill: 90, page_size1: 2048 }, 2048);
    expect([...medium.age(1)].length).toBeGreaterThan(100);
    const bytes = new Uint8Array(2048);
    for (let i = 0; i < 5000; i++) medium.write(i % 100, 1, bytes);
    expect(medium.memoryBytes()).toBeLessThan((201 * 64 * 2048) / 10);
  });

  test('holds what was written, and as many pages as the other data leaves', () => {
    const shape = { block_count: 11, page_count_per_block: 10 };
    const sizes = fc.constantFrom(PAGE / 2, PAGE, 2 * PAGE);
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 90 }), sizes, fc.nat(), (device_fill, size, seed) => {
        const { medium } = aged({ ...shape, device_fill }, seed, size);
        const room = Math.floor(((99 - device_fill) * PAGE) / size);
        const random = new Random(seed);
        const expected = [];
        const write = (page) => {
          const bytes = new Uint8Array(size).fill(random.below(256));
          medium.write(page, 1, bytes);
          expected[page] = bytes;
        };
        for (let i = 0; i < 400; i++) write(i < room ? i : random.below(room));
        expect(() => [0, 1, 2].forEach((i) => write(room + i))).toThrow('device is full');
        const found = expected.map((_, page) => {
          const into = new Uint8Array(size);
          medium.read(page, into);
          return into.join();
        });
        expect(found).toEqual(expected.map(String));
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  test('is refused if the other data would take every page', () => {
    const config = flashConfig({ block_count: 2, page_count_per_block: 64, page_size1: PAGE });
    expect(() => validateFlash({ ...config, device_fill: 90 }, PAGE)).not.toThrow();
    expect(() => validateFlash({ ...config, device_fill: 99 }, PAGE)).toThrow('device is full');
  });
});

test("a log's region is charged for full pages, tails, blocks and compactions", () => {
  const meter = new Meter();
  const config = { page_size1: 100, page_size2: 0, page_count_per_block: 4, read_serial_time: 0 };
  const log = new LogRegion(flashConfig(config), meter);
  // The reads, programs and erases so far.
  for (const [action, bytes, ...operations] of [
    ['append', 30, 0, 0, 0],
    ['commit', null, 0, 1, 0],
    ['commit', null, 0, 1, 0],
    ['append', 70, 0, 2, 0],
    ['commit', null, 0, 2, 0],
    ['append', 250, 0, 4, 1],
    ['commit', null, 0, 5, 1],
    ['compact', 120, 4, 6, 1],
    ['commit', null, 4, 7, 1],
  ]) {
    log[action](bytes);
    const counted = counts(meter, 'log_read_count', 'log_write_count', 'log_erase_count');
    expect([action, bytes, ...counted]).toEqual([action, bytes, ...operations]);
  }
  expect(counts(meter, 'log_latency', 'write_count')).toEqual([4 * 25 + 7 * 200 + 1500, 0]);
});
