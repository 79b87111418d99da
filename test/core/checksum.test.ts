import { expect, test } from '@jest/globals';
import xxhash from 'xxhash-wasm';
import { checksum } from '../../src/engine/core/checksum.js';

test('the checksum is the low half of XXH64, which files depend on', () => {
  const bytes = new TextEncoder().encode('.abc.');
  expect(checksum(bytes, 1, 1, 0)).toBe(0x51d8e999);
  expect(checksum(bytes, 1, 4, 0)).toBe(0xad770999);
  expect(checksum(bytes, 1, 4, -1)).toBe(checksum(bytes, 1, 4, 2 ** 32 - 1));
});

test('a long input hashes in pieces as it would whole', async () => {
  const bytes = Buffer.alloc(2_500_003, 'not a power of two!');
  const whole = (await xxhash()).h64Raw(bytes.subarray(1), 9n);
  expect(checksum(bytes, 1, bytes.length, 9)).toBe(Number(whole & 0xffffffffn));
});
