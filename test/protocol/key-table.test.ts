import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { KeyTable } from '../../src/extension/protocol/key-table.js';
import { highWord, lowWord } from '../../src/extension/service/stored-key.js';

const near = (edge: bigint) => fc.bigInt(-2n, 2n).map((step) => BigInt.asIntN(64, edge + step));
const key = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.bigInt(-99n, 99n).map((high) => high << 32n),
  ...[0n, 30n, 31n, 32n, 53n, 63n].flatMap((bits) => [near(2n ** bits), near(-(2n ** bits))]),
);
/** As a frame's reader gives it. */
const asRead = (key: bigint) => (Number.isSafeInteger(Number(key)) ? Number(key) : String(key));

test('codes stand for their keys: in value, in identity and in order', () =>
  fc.assert(
    fc.property(fc.array(key, { size: 'large' }), (keys) => {
      const table = new KeyTable();
      const codes = Int32Array.from(keys.map(asRead), (key) =>
        table.codeOf(lowWord(key), highWord(key)),
      );
      expect([...table.asInt8(codes)]).toEqual(keys);
      expect([...table.asInt4(codes)]).toEqual(
        keys.filter((key) => BigInt.asIntN(32, key) === key).map(Number),
      );
      expect(new Set(codes).size).toBe(new Set(keys).size);
      const sorted = codes.slice().sort((a, b) => table.compare(a, b));
      expect(table.asInt8(sorted)).toEqual(BigInt64Array.from(keys).sort());

      const found = new Int32Array(BigInt64Array.from(keys).buffer);
      table.adopt(found, true, 0, keys.length);
      expect(found.subarray(0, keys.length)).toEqual(codes);
    }),
    { seed: 64 },
  ));
