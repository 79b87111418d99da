/** `max_file_size`. The shared and fault-injection suites have rows for it too. */
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MemoryFiles } from '../../src/conformance/memory-files.js';
import { PATH, Rig } from '../../src/conformance/rig.js';
import { BUFFERS } from '../../src/conformance/subject.js';
import { diskFiles } from '../../src/engine/core/files.js';
import { Limits } from '../../src/engine/core/limits.js';
import { Random } from '../../src/engine/core/random.js';
import { SplitMedium } from '../../src/engine/device/split-medium.js';
import { partPath } from '../../src/engine/durability/file-names.js';
import { refusal } from './refusal.js';
import { SUBJECTS } from './subjects.js';

const pageFiles = (files: MemoryFiles) =>
  files.paths().filter((path) => /roads(\.ft-part\d+)?$/.test(path));

function splitRig(max_file_size = 600, rows = 60) {
  const rig = new Rig(SUBJECTS.rtree.define({ max_file_size }));
  return rig.build(rig.drawRows(rows));
}

test('a row of files holds what one file would, whatever the order of the writes', () => {
  const pageSize = 128;
  const runs = fc.array(fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 9 })), { minLength: 1 });
  const property = fc.property(fc.integer({ min: 1, max: 5 }), runs, (pagesPerFile, writes) => {
    const files = new MemoryFiles();
    files.put(PATH, '');
    const pathOf = (part) => partPath(PATH, part);
    const open = () => new SplitMedium(files, { pageSize, pagesPerFile, direct: false, pathOf });
    const medium = open();
    const whole = Buffer.alloc(Math.max(...writes.map(([page, count]) => page + count)) * pageSize);
    writes.forEach(([page, count], turn) => {
      const bytes = Buffer.alloc(count * pageSize).map((_, i) => 1 + turn + 16 * (i >> 7));
      medium.write(page, count, bytes);
      whole.set(bytes, page * pageSize);
    });
    medium.close();
    const parts = files.paths().map((_, part) => files.get(pathOf(part)));
    expect(Buffer.concat(parts).equals(whole)).toBe(true);
    expect(parts.every((part) => part.length <= pagesPerFile * pageSize)).toBe(true);

    const again = open();
    const read = Buffer.alloc(again.length * pageSize);
    for (let page = 0; page < again.length; page++) {
      again.read(page, read.subarray(page * pageSize, (page + 1) * pageSize));
    }
    expect(read.equals(whole)).toBe(true);
    expect(files.openFiles).toBeLessThanOrEqual(Limits.openPageFiles);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a sync keeps every file and its name through a power cut', () => {
  const files = new MemoryFiles(true);
  files.open(PATH, 'create').close();
  const pathOf = (part) => partPath(PATH, part);
  const medium = new SplitMedium(files, { pageSize: 128, pagesPerFile: 2, direct: false, pathOf });
  for (const page of [0, 5, 1, 8]) {
    medium.write(page, 1, Buffer.alloc(128, page + 1));
    medium.sync();
    const contents = (disk) => disk.paths().map((path) => [path, disk.get(path)]);
    expect(contents(files.afterPowerCut(new Random(1), 0))).toEqual(contents(files));
  }
});

test.each(Object.keys(SUBJECTS).filter((name) => !name.endsWith('split files')))(
  '%s has the same counts and nodes in several files as in one',
  (name) => {
    const max_file_size = 2.5 * SUBJECTS[name].define().config.page_size;
    const [whole, split] = [{}, { max_file_size }].map((changes) => {
      const rig = new Rig(SUBJECTS[name].define({ ...BUFFERS.LRU, ...changes }));
      rig.build(rig.drawRows(80), true).work(120).close().verify();
      return rig;
    });
    expect(split.counts()).toEqual(whole.counts());
    expect(split.shape()).toEqual(whole.shape());
    const sizes = pageFiles(split.files).map((path) => split.files.get(path).length);
    expect(sizes.length).toBeGreaterThan(2);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(max_file_size);
  },
);

test('the size of an index includes every file', () => {
  const { files, index } = splitRig().close();
  const total = files.paths().reduce((sum, path) => sum + files.get(path).length, 0);
  expect(index.summary().bytes).toBe(total);
});

test('an open index goes on growing under a new name', () => {
  const rig = splitRig(256, 300);
  expect(pageFiles(rig.files).length).toBeGreaterThan(Limits.openPageFiles);
  rig.catalogue.rename(PATH, (rig.path = '/otherdir/streets'));
  rig.work(60, 1).close().verify();
  expect(rig.files.paths().filter((path) => !path.startsWith(rig.path))).toEqual([]);
});

test('a smaller successor, or one in a single file, leaves no part of the old index', () => {
  const rig = splitRig();
  rig.build(rig.drawRows(12)).verify();
  expect(pageFiles(rig.files)).toHaveLength(Math.ceil(rig.index.summary().pages / 2));
  const successor = new Rig(SUBJECTS.rtree.define(), rig.close().files).build().close();
  expect(successor.files.paths()).toEqual([PATH, `${PATH}.header`]);
});

test('a part cannot name an index', () => {
  const rig = splitRig();
  expect(rig.catalogue.list('/dir')).toEqual([PATH]);
  expect(refusal(() => rig.catalogue.drop(`${PATH}.ft-part2`, true)).sqlState).toBe('42602');
});

describe.each([
  ['missing', (files, path) => files.remove(path)],
  ['truncated', (files, path) => files.put(path, files.get(path).subarray(0, 300))],
])('a %s part', (state, damage) => {
  test.each([2, 3])('is named, and the rest can be dropped: number %i', (number) => {
    const part = `${PATH}.ft-part${number}`;
    const rig = splitRig().close();
    rig.verify();
    damage(rig.files, part);
    rig.catalogue.revalidate(PATH);
    const error = refusal(() => rig.index);
    expect(error.message).toContain(`"${part}" is ${state}`);
    expect(error.hint).toMatch(/FT_RebuildIndex/);
    expect(rig.catalogue.drop(PATH, false)).toBe(true);
    expect(rig.files.paths()).toEqual([]);
  });
});

test('direct access reaches every part', () => {
  const directory = fs.mkdtempSync(join(tmpdir(), 'festival-split-'));
  try {
    const choices = { page_size: 4096, max_file_size: 8192, io_access: 'DIRECT ACCESS' };
    const rig = new Rig(SUBJECTS.rtree.with(choices).define(), diskFiles);
    rig.path = join(directory, 'roads');
    rig.build(rig.drawRows(600), true).work(40).close().verify();
    expect(fs.readdirSync(directory)).toContain('roads.ft-part3');
    rig.catalogue.drop(rig.path, false);
    expect(fs.readdirSync(directory)).toEqual([]);
  } finally {
    fs.rmSync(directory, { recursive: true });
  }
});
