import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import { FestivalError } from '../../src/engine/core/errors.js';
import { Random } from '../../src/engine/core/random.js';
import { BoxTest } from '../../src/engine/geometry/box-test.js';
import {
  DISTINCT_TYPES,
  PAGE_SIZE,
  definitionOf,
  typeNamed,
} from '../support/index-definitions.js';
import { box } from '../support/tree-bench.js';
import type { Row } from '../../src/conformance/history.js';
import { PATH, Rig } from '../../src/conformance/rig.js';
import { refusal } from './refusal.js';

const HEADER = `${PATH}.header`;
const JOURNAL = `${PATH}.journal`;
const LOG = `${PATH}.log`;
const EVERYWHERE = box(-1e9, -1e9, 1e9, 1e9);

function closedRig(name = 'R-tree') {
  const rig = new Rig(definitionOf(typeNamed(name)));
  rig.build(rig.drawRows(60)).catalogue.closeAll();
  return rig;
}

function crashedRig(name = 'R-tree') {
  const rig = closedRig(name).work(30);
  rig.crash();
  return rig;
}

function alter(rig: Rig, path: string, change: (bytes: Buffer) => Uint8Array | void) {
  const bytes = rig.files.get(path);
  rig.files.put(path, change(bytes) ?? bytes);
}

const flip = (at: number) => (bytes: Buffer) => void (bytes[at] ^= 1);
const cutTo = (length: number) => (bytes: Buffer) => bytes.subarray(0, length);
const overwrite = (bytes: Buffer) => bytes.fill('garbage');
const raiseVersion = (bytes: Buffer) => void bytes.writeUInt32LE(3, 12);

/** Edits the JSON that a header or journal begins with, and gives it a right checksum. */
const editBody = (edit: (json: string) => string) => (bytes: Buffer) => {
  const end = 24 + bytes.readUInt32LE(16);
  const body = Buffer.from(edit(bytes.toString('utf8', 24, end)));
  bytes.writeUInt32LE(body.length, 16);
  bytes.writeUInt32LE(crc32(body), 20);
  return Buffer.concat([bytes.subarray(0, 24), body, bytes.subarray(end)]);
};
const replaceText = (pattern: RegExp, text: string) =>
  editBody((json) => json.replace(pattern, text));

describe('a damaged file', () => {
  test.each([
    ['an empty header', closedRig, HEADER, cutTo(0), /is truncated/],
    ['a cut header', closedRig, HEADER, cutTo(100), /is truncated/],
    ['an overwritten header', closedRig, HEADER, overwrite, /has been overwritten/],
    ['a flipped bit in the header', closedRig, HEADER, flip(200), /checksum/],
    ['a header of a newer format', closedRig, HEADER, raiseVersion, /format version 3/],
    [
      'a root beyond the last page',
      closedRig,
      HEADER,
      replaceText(/"root":\d+/, '"root":999'),
      /impossible/,
    ],
    ['another byte order', closedRig, HEADER, replaceText(/"LE"/, '"BE"'), /byte order/],
    [
      'an impossible page size',
      closedRig,
      HEADER,
      replaceText(/"page_size":\d+/, '"page_size":7'),
      /page_size/,
    ],
    ['a cut page file', closedRig, PATH, cutTo(3 * PAGE_SIZE), /is truncated/],
    ['an overwritten page file', closedRig, PATH, overwrite, /is damaged: page \d+/],
    ['a cut page file that needs recovery', crashedRig, PATH, cutTo(PAGE_SIZE), /is truncated/],
    ['an overwritten journal', crashedRig, JOURNAL, overwrite, /has been overwritten/],
    ['a flipped bit amid the journal', crashedRig, JOURNAL, flip(1000), /is damaged at byte/],
    ['a cut journal', crashedRig, JOURNAL, cutTo(1000), /does not agree with its journal/],
    [
      'a journal of another time',
      crashedRig,
      JOURNAL,
      replaceText(/"epoch":1/, '"epoch":7'),
      /another time/,
    ],
    ['a journal of a newer format', crashedRig, JOURNAL, raiseVersion, /format version 3/],
    ['an overwritten log', () => crashedRig('FAST R-tree'), LOG, overwrite, /not the log/],
  ])(
    'is named with a remedy, and can be replaced or dropped: %s',
    (_, setUp, path, damage, text) => {
      const rig = setUp();
      alter(rig, path, damage);
      const error = refusal(() => rig.search(BoxTest.meets, EVERYWHERE));
      expect(error.message).toMatch(text);
      expect(error.message).toContain(`"${PATH}`);
      expect(error.hint).toMatch(/FT_RebuildIndex|[Cc]reate the index again/);
      expect(rig.catalogue.list('/dir')).toEqual([PATH]);
      if (path !== HEADER) expect(rig.catalogue.definitionOf(PATH)).toEqual(rig.definition);

      const twin = new Rig(rig.definition, rig.files.afterKill());
      expect(twin.catalogue.drop(PATH, true)).toBe(true);
      expect(twin.files.paths()).toEqual([]);
      rig.build(rig.drawRows(20)).work(10).verify();
    },
  );

  test.each([PATH, HEADER])('is reported when %s is missing', (path) => {
    const rig = closedRig();
    rig.files.remove(path);
    expect(refusal(() => rig.index).message).toBe(`index file "${path}" is missing`);
    expect(refusal(() => rig.catalogue.drop(PATH, false)).sqlState).toBe('XX001');
    expect(rig.catalogue.drop(PATH, true)).toBe(true);
    expect(rig.files.paths()).toEqual([]);
  });

  test('leaves check() working, even after a change has run into it', () => {
    const rig = closedRig();
    let leaf = 0;
    let victim = 0;
    rig.index.tree.forEachObject((key, _, page) => ([victim, leaf] = [key, page]));
    alter(rig, PATH, flip(leaf * PAGE_SIZE + 100));
    const deletions = rig.rows.filter((row) => row.key === victim);
    const error = refusal(() => deletions.forEach((remove) => rig.perform({ remove })));
    expect(error.message).toContain(`"${PATH}" is damaged: page ${leaf}`);
    expect(rig.index.check()).toContainEqual(expect.objectContaining({ page: leaf }));
  });

  test('shows in check() when a page is sound but out of date', () => {
    const rig = new Rig(definitionOf(typeNamed('R-tree')));
    rig.build(rig.drawRows(3));
    const earlier = rig.files.get(PATH);
    rig.perform({ remove: rig.rows[0], add: { ...rig.rows[0], box: box(0.5, 0.5) } });
    rig.catalogue.closeAll();
    rig.files.put(PATH, earlier);
    expect(rig.index.check()[0].problem).toMatch(/holds other objects/);
  });

  test('shows in check() when the count of objects is wrong', () => {
    const rig = closedRig();
    alter(rig, HEADER, replaceText(/"objects":60/, '"objects":61'));
    expect(rig.index.check()[0].problem).toMatch(/holds 60 objects, but the header says 61/);
  });
});

describe.each(DISTINCT_TYPES)('fuzzing the files of the $name', (type) => {
  const random = new Random(DISTINCT_TYPES.indexOf(type) + 1);
  const NUMBERS = ['-1', '0', '3', '47', '2147483647', '1e15', '0.5', 'null', '"x"', '[]'];

  function mutate(bytes: Buffer): Uint8Array {
    const at = random.below(bytes.length);
    const end = Math.min(bytes.length, at + 1 + random.below(300));
    switch (random.below(5)) {
      case 0:
        return bytes.fill(bytes[at] ^ (1 << random.below(8)), at, at + 1);
      case 1:
        return bytes.fill(random.below(2) ? 0 : 255, at, end);
      case 2:
        return bytes.copyWithin(random.below(bytes.length), at, end);
      case 3:
        return Buffer.concat([bytes, bytes.subarray(at, end)]);
      default:
        return bytes.subarray(0, at);
    }
  }

  function forgeNumber(json: string) {
    const numbers = [...json.matchAll(/(?<=[:,[])-?[\d.]+/g)];
    const { index, 0: old } = numbers[random.below(numbers.length)];
    return (
      json.slice(0, index) + NUMBERS[random.below(NUMBERS.length)] + json.slice(index + old.length)
    );
  }

  const original = new Rig(definitionOf(type));
  const histories: Row[][] = [];

  /** Returns how many of the damaged copies were refused. */
  function fuzz(rounds: number, damage: (rig: Rig) => void, use: (rig: Rig) => void) {
    if (histories.length === 0) {
      original.build(original.drawRows(40)).catalogue.closeAll();
      histories.push(original.rows);
      for (let i = 0; i < 20; i++) histories.push(original.work(1).rows);
    }
    const clean = new Rig(original.definition, original.files.afterKill());
    clean.index.check();
    let refused = 0;
    for (let round = 0; round < rounds; round++) {
      const rig = new Rig(original.definition, (round % 3 ? original : clean).files.afterKill());
      damage(rig);
      try {
        rig.search(BoxTest.meets, EVERYWHERE);
        use(rig);
      } catch (error) {
        if (!(error instanceof FestivalError)) throw error;
        refused++;
      }
    }
    return refused;
  }

  test('gives a clean error, or rows that the index once held', () => {
    const damage = (rig: Rig) => {
      const paths = rig.files.paths().filter((path) => rig.files.get(path).length > 0);
      alter(rig, paths[random.below(paths.length)], mutate);
    };
    const use = (rig: Rig) => {
      if (rig.index.check().length === 0) assert(histories.some((rows) => rig.holds(rows)));
    };
    expect(fuzz(45, damage, use)).toBeGreaterThan(10);
  });

  test('gives only clean errors for impossible numbers under a right checksum', () => {
    const damage = (rig: Rig) => {
      const path = rig.files.info(JOURNAL) && random.below(2) ? JOURNAL : HEADER;
      alter(rig, path, editBody(forgeNumber));
    };
    expect(fuzz(24, damage, (rig) => rig.work(3, 1))).toBeGreaterThan(5);
  });
});
