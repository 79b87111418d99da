import { expect, test } from '@jest/globals';
import xxhash from 'xxhash-wasm';
import { checksum } from '../../src/engine/core/checksum.js';
import { Random } from '../../src/engine/core/random.js';

test('the checksum is the low half of XXH64, which files depend on', () => {
  const bytes = new TextEncoder().encode('.abc.');
  expect(checksum(bytes, 1, 1, 0)).toBe(0x51d8e999);
  expect(checksum(bytes, 1, 4, 0)).toBe(0xad770999);
  expect(checksum(bytes, 1, 4, -1)).toBe(checksum(bytes, 1, 4, 2 ** 32 - 1));
});

test('every length, place and seed hashes as in the library', async () => {
  const { h64Raw } = await xxhash();
  const random = new Random(3);
  const all = Uint8Array.from({ length: 2 ** 17 + 50 }, () => random.below(256));
  const lengths = [...Array(130).keys(), 4092, 2 ** 17 - 1, 2 ** 17, 2 ** 17 + 1];
  for (const length of lengths) {
    const start = random.below(9);
    const end = start + length;
    const seed = random.below(2 ** 31) * 2 + 1;
    const wanted = Number(h64Raw(all.subarray(start, end), BigInt(seed)) & 0xffffffffn);
    for (const bytes of [all, all.subarray(0, end), all.subarray(0, end + 7)]) {
      expect(checksum(bytes, start, end, seed)).toBe(wanted);
    }
    expect(checksum(all.subarray(0, end), start, end + 5, seed + 2 ** 32)).toBe(wanted);
  }
});

test('a long input hashes in pieces as it would whole', async () => {
  const bytes = Buffer.alloc(2_500_003, 'not a power of two!');
  const whole = (await xxhash()).h64Raw(bytes.subarray(1), 9n);
  expect(checksum(bytes, 1, bytes.length, 9)).toBe(Number(whole & 0xffffffffn));
});
