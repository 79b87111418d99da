import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { openBuffer, unusedBufferWarning } from '../../src/engine/buffer/open-buffer.js';
import buffers from '../../src/methods/buffers/index.js';
import { NEW_FRAME, defineBuffer } from '../../src/engine/contracts/buffer.js';
import { Meter } from '../../src/engine/core/meter.js';
import { Random } from '../../src/engine/core/random.js';
import { noFreePage } from '../../src/engine/device/flash/exhausted.js';
import { counts, sameBytes, stampedPage } from '../support/pages.js';
import { BufferModel } from './buffer-model.js';

/** `policy` is a built-in one's spelling, or a method. */
function setupOf({ policy, buf_size, ...parameters }, pageSize) {
  const method = buffers.find(({ spelling }) => spelling.text === policy) ?? policy;
  return { method, parameters, bytes: buf_size, pageSize, seed: 0 };
}

/** A buffer over a device that lists its requests. Unwritten page n has stamp n. */
function buffered(config, pageSize) {
  const stored = new Map();
  const device = {
    log: [],
    full: false,
    peek: (page, into) => into.set(stored.get(page) ?? stampedPage(pageSize, page)),
    read(page, into) {
      this.log.push(`read ${page}`);
      this.peek(page, into);
    },
    write(page, bytes) {
      if (this.full) throw noFreePage(0);
      this.log.push(`write ${page}`);
      stored.set(page, bytes.slice());
    },
    writeBatch({ pages, contents }) {
      if (this.full) throw noFreePage(0);
      this.log.push(`batch ${pages}`);
      pages.forEach((page, i) => stored.set(page, contents[i].slice()));
    },
  };
  const meter = new Meter();
  const buffer = openBuffer(setupOf(config, pageSize), device, meter);
  const hitsAndFaults = () => counts(meter, 'std_buffer_page_hit', 'std_buffer_page_fault');
  return { buffer, device, hitsAndFaults };
}

describe('worked examples', () => {
  test.each([
    [
      { policy: 'LRU', buf_size: 8200 },
      'W1 R2 R1 R3 R2 W2 R1',
      '..h..h.',
      'read 2, read 3, read 2, write 1, read 1, batch 2',
    ],
    [
      { policy: '2Q', buf_size: 16400, probationPercent: 25, historyPercent: 50 },
      'R1 R1 R2 R1 R3 R4 R5 R1 R2',
      '.h.....h.',
      'read 1, read 2, read 1, read 3, read 4, read 5, read 2, batch ',
    ],
    [
      { policy: 'S2Q', buf_size: 16400, historyPercent: 50 },
      'R1 R1 R2 R1 R3 R4 R5 R1 R2',
      '...h...h.',
      'read 1, read 1, read 2, read 3, read 4, read 5, read 2, batch ',
    ],
  ])('%j serves %s', (config, requests, outcomes, transfers) => {
    const { buffer, device, hitsAndFaults } = buffered(config, 4096);
    const seen = requests.split(' ').map(([kind, page]) => {
      const [hits] = hitsAndFaults();
      buffer[kind === 'R' ? 'read' : 'write'](Number(page), 0, new Uint8Array(4096));
      return hitsAndFaults()[0] > hits ? 'h' : '.';
    });
    buffer.flush();
    expect(seen.join('')).toBe(outcomes);
    expect(device.log.join(', ')).toBe(transfers);
  });
});

describe.each(['LRU', 'HLRU', 'S2Q', '2Q'])('the %s buffer', (policy) => {
  const PAGE = 16;
  const configs = fc.record({
    policy: fc.constant(policy),
    buf_size: fc.oneof(fc.integer({ min: 24, max: 200 }), fc.integer({ min: 200, max: 2500 })),
    probationPercent: fc.integer({ min: 0, max: 100 }),
    historyPercent: fc.integer({ min: 0, max: 300 }),
  });

  /** Runs random requests, checking every page that is read. */
  function exercise(config, seed, { onRequest, onFlush, sometimesFull }) {
    const rig = buffered(config, PAGE);
    const { buffer, device } = rig;
    const random = new Random(seed);
    const stamps = Array.from({ length: Math.ceil(config.buf_size / 10) }, (_, page) => page);
    const bytes = new Uint8Array(PAGE);
    const check = (page) => {
      if (!sameBytes(bytes, stampedPage(PAGE, stamps[page])))
        throw new Error(`page ${page} is wrong`);
    };
    for (let step = 1000; step < 1800; step++) {
      const [page, height, choice] = [stamps.length, 4, 400].map((bound) => random.below(bound));
      buffer.treeHeight = (step >> 6) % 4;
      device.full = Boolean(sometimesFull) && random.below(3) === 0;
      if (choice < 200) {
        if (choice < 40) buffer.peek(page, bytes);
        else buffer.read(page, height, bytes);
        check(page);
        if (choice >= 40) onRequest?.(page, height, false, buffer.treeHeight);
        continue;
      }
      try {
        if (choice === 200) {
          buffer.flush();
          onFlush?.();
          continue;
        }
        bytes.set(stampedPage(PAGE, step));
        if (choice < 300) buffer.write(page, height, bytes);
        else buffer.writeBatch({ pages: [page], contents: [bytes] }, [height]);
        stamps[page] = step;
        onRequest?.(page, height, true, buffer.treeHeight);
      } catch (error) {
        if (!device.full) throw error;
      }
    }
    device.full = false;
    const dirtyPages = buffer.dirtyPages();
    buffer.flush();
    for (const page of stamps.keys()) {
      device.peek(page, bytes);
      check(page);
    }
    return { ...rig, dirtyPages };
  }

  test('makes the very requests of a plain model', () => {
    const property = fc.property(configs, fc.integer(), (config, seed) => {
      const model = new BufferModel(config, PAGE);
      const { device, hitsAndFaults, dirtyPages } = exercise(config, seed, {
        onRequest(page, height, dirty, treeHeight) {
          model.treeHeight = treeHeight;
          model.access(page, height, dirty);
        },
        onFlush: () => model.flush(),
      });
      expect(dirtyPages).toEqual(model.dirtyPages());
      model.flush();
      expect(device.log.join()).toBe(model.log.join());
      expect(hitsAndFaults()).toEqual([model.hits, model.faults]);
    });
    fc.assert(property, { seed: 4, numRuns: 15 });
  });

  test('serves every read and loses no page while the device refuses writes', () => {
    const property = fc.property(configs, fc.integer(), (config, seed) => {
      expect(exercise(config, seed, { sometimesFull: true }).buffer.dirtyPages()).toEqual([]);
    });
    fc.assert(property, { seed: 5, numRuns: 4 });
  });
});

test.each([
  [{ policy: 'NONE', buf_size: 1e6 }, null],
  [{ policy: 'LRU', buf_size: 0 }, null],
  [
    { policy: 'HLRU', buf_size: 4103 },
    'the HLRU buffer is not used: buf_size is 4103 bytes, and one page needs 4104',
  ],
])('%j passes requests and whole batches to the device, counting nothing', (config, warning) => {
  const { buffer, device, hitsAndFaults } = buffered(config, 4096);
  const bytes = new Uint8Array(4096);
  buffer.write(1, 0, bytes);
  buffer.read(1, 0, bytes);
  buffer.writeBatch({ pages: [2, 3], contents: [bytes, bytes] }, [0, 0]);
  buffer.flush();
  expect(device.log).toEqual(['write 1', 'read 1', 'batch 2,3']);
  expect(hitsAndFaults()).toEqual([0, 0]);
  expect(unusedBufferWarning(setupOf(config, 4096))).toBe(warning);
});

test('a policy that fails to admit a page in a read costs no later write', () => {
  const victims = [NEW_FRAME, NEW_FRAME, 0, 1, 0, 0];
  const create = () => ({
    hit() {},
    choose: () => victims.shift(),
    admit(_frame, page) {
      if (page === 3) throw new Error('oops');
    },
  });
  const policy = defineBuffer({ name: 'mine', version: 1, paper: 'none', create });
  const { buffer } = buffered({ policy, buf_size: 2 * 132 }, 128);
  const found = new Uint8Array(128);
  buffer.write(1, 0, stampedPage(128, 11));
  buffer.write(2, 0, stampedPage(128, 12));
  expect(() => buffer.read(3, 0, found)).toThrow('"mine" failed: oops');
  buffer.write(1, 0, stampedPage(128, 21));
  buffer.read(4, 0, found);
  buffer.read(1, 0, found);
  expect(found).toEqual(stampedPage(128, 21));
});
