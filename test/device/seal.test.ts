import { expect, test } from '@jest/globals';
import { DamagedPageError } from '../../src/engine/core/errors.js';
import { Limits } from '../../src/engine/core/limits.js';
import { sealPage, unsealPage } from '../../src/engine/device/seal.js';
import { deletionPage } from '../../src/engine/node/node.js';
import { sameBytes, stampedPage } from '../support/pages.js';

const SALT = 0xfeedbeef;

function sealed(bytes, page = 7) {
  const copy = bytes.slice();
  sealPage(copy, page, SALT);
  return copy;
}

function accepted(bytes, page = 7, salt = SALT) {
  try {
    unsealPage(bytes.slice(), page, salt);
    return true;
  } catch (error) {
    if (error instanceof DamagedPageError) return false;
    throw error;
  }
}

function flipped(bytes, bit) {
  const copy = bytes.slice();
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

const range = (length) => [...Array(length).keys()];

test.each([Limits.minPageSize, 4096, Limits.maxPageSize])(
  'extreme header words survive in pages of %i bytes, and no flipped bit of theirs does',
  (pageSize) => {
    const top = Limits.treeHeight << 24;
    for (const word of [0, -1, pageSize / 4 - 1, top, top + pageSize / 4 - 1]) {
      const original = stampedPage(pageSize, 1);
      new Int32Array(original.buffer)[0] = word;
      const bytes = sealed(original);
      expect(range(32).filter((bit) => accepted(flipped(bytes, bit)))).toEqual([]);
      unsealPage(bytes, 7, SALT);
      expect(sameBytes(bytes, original)).toBe(true);
    }
  },
);

test('a flipped bit anywhere in a page is caught', () => {
  const bytes = sealed(stampedPage(256, 5));
  expect(range(256 * 8).filter((bit) => accepted(flipped(bytes, bit)))).toEqual([]);
});

test('a misplaced, foreign, zeroed or torn page is caught', () => {
  const bytes = sealed(stampedPage(512, 5));
  const torn = (at) => Uint8Array.from(bytes).fill(0, at);
  expect(range(300).filter((page) => accepted(bytes, page))).toEqual([7]);
  expect(range(300).filter((salt) => accepted(bytes, 7, salt))).toEqual([]);
  expect(range(300).filter((page) => accepted(torn(0), page))).toEqual([]);
  expect(range(500).filter((at) => accepted(torn(at)))).toEqual([]);
});

test('the stored form never changes, since files depend on it', () => {
  expect(Buffer.from(sealed(deletionPage(128))).toString('hex', 0, 4)).toBe('05e33448');
});
