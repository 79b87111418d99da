import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { Counter, Timer, WALL_SLOTS } from '../../src/engine/core/counters.js';
import { diskFiles } from '../../src/engine/core/files.js';
import type { CatalogueOptions } from '../../src/engine/lifecycle/catalogue.js';
import { isReservedName } from '../../src/engine/durability/file-names.js';
import { validateConfig } from '../../src/engine/assembly/validate.js';
import {
  BUFFERS,
  type Changes,
  DISTINCT_TYPES,
  definitionOf,
  flashDevice,
  typeNamed,
} from '../support/index-definitions.js';
import { PATH, Rig } from '../../src/conformance/rig.js';
import { refusal } from './refusal.js';

const OTHER = '/dir/streets';

function rigOf(name: string, changes: Changes = {}, bounds?: CatalogueOptions['bounds']) {
  return new Rig(definitionOf(typeNamed(name), changes), undefined, bounds);
}

describe('opening', () => {
  test('a missing index is an error that leaves no file', () => {
    const rig = rigOf('R-tree');
    expect(refusal(() => rig.index).message).toBe(`index "${PATH}" does not exist`);
    expect(rig.catalogue.exists(PATH)).toBe(false);
    expect(rig.catalogue.drop(PATH, true)).toBe(false);
    expect(refusal(() => rig.catalogue.drop(PATH, false)).sqlState).toBe('58P01');
    expect(rig.files.changes).toBe(0);
  });

  test.each(DISTINCT_TYPES)('and querying a clean $name modifies no file', ({ name }) => {
    const rig = rigOf(name, { buffer: BUFFERS.LRU }).build().work(60, 1);
    rig.catalogue.closeAll();
    const { changes } = rig.files;
    rig.verify();
    rig.catalogue.closeAll();
    expect(rig.files.changes).toBe(changes);
  });

  test('brings back the definition, identity, space and skipped rows', () => {
    const rig = rigOf('eFIND Hilbert R-tree');
    const { identity, space, version } = rig
      .stage(rig.drawRows(5))
      .publish({ empty: 2 }, 'process');
    rig.crash();
    expect(rig.index).toMatchObject({ identity, space, definition: rig.definition });
    expect(rig.index.summary()).toMatchObject({ objects: 5, skipped: { empty: 2 } });
    expect(rig.index.version).not.toBe(version);
  });

  test('counts nothing of a recovery but its time', () => {
    const rig = rigOf('FAST R-tree').build().work(50, 1);
    rig.crash();
    rig.meter.tally.fill(0);
    rig.catalogue.open(PATH);
    expect(rig.counts().every((count) => count === 0)).toBe(true);
    expect(rig.meter.tally[WALL_SLOTS + Timer.recovery_log]).toBeGreaterThan(0);
    expect(rig.meter.tally[WALL_SLOTS + Timer.write]).toBe(0);
  });

  test('an index again notices files that were removed, cut or overwritten', () => {
    const tamperings = [
      (rig: Rig) => rig.files.remove(PATH),
      (rig: Rig) => rig.files.put(PATH, ''),
      (rig: Rig) => rig.files.remove(`${PATH}.header`),
      (rig: Rig) => rig.files.put(`${PATH}.header`, rig.files.get(`${PATH}.header`).fill(1, 30)),
    ];
    for (const tamper of tamperings) {
      const rig = rigOf('R-tree').build().work(30, 1);
      rig.catalogue.revalidate(PATH);
      expect(rig.released).toEqual([]);
      tamper(rig);
      rig.catalogue.revalidate(PATH);
      expect(rig.released).toEqual([PATH]);
      expect(refusal(() => rig.index).sqlState).toBe('XX001');
    }
  });
});

describe('durability off', () => {
  function unprotected() {
    const rig = rigOf('FAST R-tree', { buffer: BUFFERS.LRU }).build().work(10, 1);
    rig.durability = 'off';
    return rig.work(50, 1);
  }

  test('keeps no journal, and refuses to answer after a crash', () => {
    const rig = unprotected();
    expect(rig.files.info(`${PATH}.journal`)).toBeNull();
    rig.crash();
    expect(refusal(() => rig.index).hint).toContain('FT_RebuildIndex');
  });

  test.each<[string, (rig: Rig) => void]>([
    ['closing', (rig) => rig.catalogue.closeAll()],
    [
      'both flushes',
      (rig) => (['write', 'page'] as const).forEach((flush) => rig.perform({ flush })),
    ],
    [
      'a change at another level',
      (rig) => Object.assign(rig, { durability: 'process' }).work(1, 1),
    ],
  ])('loses nothing after %s', (_, secure) => {
    const rig = unprotected();
    secure(rig);
    rig.crash();
    rig.verify();
  });
});

describe('flushing', () => {
  test('counts, leaves the other buffer alone, and makes the next use load the root', () => {
    const rig = rigOf('FAST R-tree', { buffer: BUFFERS.LRU }).build();
    const { tally } = rig.meter;
    for (const add of rig.drawRows(3)) rig.perform({ add });
    rig.perform({ flush: 'page' });
    expect(rig.index.gauges().cur_buffer_size).toBeGreaterThan(0);
    tally.fill(0);
    rig.perform({ flush: 'write' });
    expect([tally[Counter.flushing_num], tally[Counter.writes_num]]).toEqual([1, 0]);
    rig.perform({ flush: 'page' });
    expect(tally[Counter.writes_num]).toBe(1);
    expect(tally[WALL_SLOTS + Timer.index]).toBeGreaterThan(0);
    rig.verify();
    expect([tally[Counter.visited_leaf_nodes_num], tally[Counter.reads_num]]).toEqual([1, 1]);
  });
});

describe('building', () => {
  test('counts the empty root as a write, outside the index time', () => {
    const rig = rigOf('R-tree');
    rig.catalogue.build(PATH, rig.definition, false).publish({}, 'process');
    expect(rig.meter.tally[Counter.writes_num]).toBe(1);
    expect(rig.meter.tally[WALL_SLOTS + Timer.index]).toBe(0);
  });

  test('leaves the previous index readable but frozen, and untouched if abandoned', () => {
    const rig = rigOf('FAST R-tree').build().work(30, 1);
    const paths = rig.files.paths();
    const build = rig.stage(rig.drawRows(40));
    rig.verify();
    expect(refusal(() => rig.work(1, 1)).sqlState).toBe('55006');
    expect(refusal(() => rig.stage([])).sqlState).toBe('55006');
    expect(refusal(() => rig.catalogue.drop(PATH, true)).sqlState).toBe('55006');
    build.abandon();
    expect(rig.files.paths()).toEqual(paths);
    rig.work(5).verify();
    expect(rig.released).toEqual([]);
  });

  test('starts clean over an index and its old log', () => {
    const rig = rigOf('FAST R-tree').build().work(50, 1);
    const { identity } = rig.index;
    rig.build().work(3, 1).crash();
    rig.verify();
    expect(rig.index.identity).not.toBe(identity);
    const successor = new Rig(definitionOf(typeNamed('R-tree')), rig.files.afterKill()).build();
    expect(successor.files.paths()).toEqual([PATH, `${PATH}.header`]);
  });

  test.each([[''], ['.header'], ['.journal'], ['.log'], ['', '.header']].map((row) => [row]))(
    'never replaces or drops foreign files %j',
    (suffixes) => {
      const rig = rigOf('FAST R-tree');
      const text = 'my notes'.repeat(512);
      for (const suffix of suffixes) rig.files.put(PATH + suffix, text);
      expect(refusal(() => rig.build()).message).toMatch(/is not part of an index/);
      expect(rig.catalogue.drop(PATH, true)).toBe(false);
      expect(rig.catalogue.list('/dir')).toEqual([]);
      expect(rig.files.changes).toBe(0);
    },
  );

  test('leaves a foreign log alone if the index needs none', () => {
    const rig = rigOf('R-tree');
    rig.files.put(`${PATH}.log`, 'my notes');
    rig.build().build().catalogue.rename(PATH, OTHER);
    rig.catalogue.rename(OTHER, PATH);
    rig.catalogue.drop(PATH, false);
    expect(rig.files.paths()).toEqual([`${PATH}.log`]);
  });

  test('refuses reserved names and missing directories', () => {
    const rig = rigOf('R-tree');
    for (const suffix of ['.header', '.log', '.journal.next', '.ft-build', '.ft-build.scratch']) {
      rig.path = PATH + suffix;
      expect(refusal(() => rig.build()).sqlState).toBe('42602');
    }
    expect(['/a.log/b', '/a/blog', '/a/b.sql', '/a/b.next'].some(isReservedName)).toBe(false);
    rig.path = '/nowhere/roads';
    expect(refusal(() => rig.build()).message).toBe('directory "/nowhere" does not exist');
  });

  test.each<[Changes, RegExp]>([
    [{ page_size: 1000 }, /page_size cannot be "1000"/],
    [{ page_size: 2 ** 21 }, /page_size cannot be/],
    [{ buffer: { buf_type: 'LRU', buf_size: 2 ** 40 } }, /buf_size/],
    [{ flash: flashDevice({ page_size1: 100 }) }, /page_size1/],
    [{ max_fill_leaf_nodes: 10 }, /a leaf would hold/],
  ])('refuses the configuration %j', (changes, text) => {
    const rig = rigOf('R-tree', changes);
    expect(refusal(() => rig.build()).message).toMatch(text);
    expect(rig.files.changes).toBe(0);
  });

  test('warns of a buffer smaller than a page', () => {
    const { config } = definitionOf(typeNamed('R-tree'));
    expect(validateConfig(config)).toEqual([]);
    const tiny = definitionOf(typeNamed('R-tree'), { buf_type: 'LRU', buf_size: 9 });
    expect(validateConfig(tiny.config)).toHaveLength(1);
  });
});

describe('renaming', () => {
  test.each([null, flashDevice()])('keeps an open index and its buffers alive', (flash) => {
    const rig = rigOf('eFIND R-tree', { flash }).build().work(50, 1);
    const gauges = rig.index.gauges();
    rig.catalogue.rename(PATH, (rig.path = OTHER));
    expect(rig.released).toEqual([PATH]);
    expect(rig.index.gauges()).toEqual(gauges);
    rig.work(100);
    if (flash === null) rig.crash();
    rig.verify();
    expect(rig.files.paths().every((path) => path.startsWith(OTHER))).toBe(true);
  });

  test('refuses a target that exists, be it an index or not', () => {
    const rig = rigOf('R-tree').build();
    expect(refusal(() => rig.catalogue.rename(PATH, PATH)).sqlState).toBe('42710');
    rig.files.put(OTHER, 'my notes');
    expect(refusal(() => rig.catalogue.rename(PATH, OTHER)).sqlState).toBe('42809');
    rig.verify();
  });
});

describe('bounds', () => {
  function fill(rig: Rig, count: number) {
    return Array.from({ length: count }, (_, i) => {
      rig.path = `/dir/${i}`;
      rig.build(rig.drawRows(30));
      return { path: rig.path, rows: rig.rows };
    });
  }

  test.each([{ openIndices: 3 }, { idleBufferBytes: 3300 }])(
    'of %j close the least recently used index, and lose nothing',
    (bounds) => {
      const rig = rigOf('R-tree', { buffer: BUFFERS.LRU }, bounds);
      rig.durability = 'off';
      const indices = fill(rig, 3);
      rig.catalogue.open('/dir/0');
      rig.path = PATH;
      rig.build();
      expect(rig.released).toEqual(['/dir/1']);
      for (const index of indices) Object.assign(rig, index).verify();
      expect(rig.files.openFiles).toBe(6);
    },
  );

  test('never close an emulated device, but limit their memory', () => {
    const bounds = { openIndices: 2, flashBytes: 5.5 * 2 ** 20 };
    const rig = rigOf('R-tree', { flash: flashDevice() }, bounds);
    const indices = fill(rig, 5);
    rig.path = PATH;
    expect(refusal(() => rig.build()).message).toMatch(/too much memory/);
    for (const index of indices) Object.assign(rig, index).work(1, 1).verify();
    rig.catalogue.drop('/dir/0', false);
    rig.path = PATH;
    rig.build().verify();
  });

  test.each(['R-tree', 'FAST R-tree', 'eFIND R-tree'])(
    'keep the files of a %s small under churn',
    (name) => {
      const rig = rigOf(name, {}, { checkpointInterval: 50 });
      rig.build(rig.drawRows(20));
      let largest = 0;
      for (let i = 0; i < 1500; i++) {
        rig.perform({ remove: rig.rows[0], add: rig.drawRow() });
        largest = Math.max(largest, rig.index.summary().bytes);
      }
      // The journal of the updates alone would take 120 kB.
      expect(largest).toBeLessThan(40_000);
    },
  );
});

describe('emulated flash', () => {
  const DEVICES = {
    full: flashDevice({ block_count: 4, map_list_size: 32 }),
    'worn out': flashDevice({ block_count: 12, map_list_size: 96, erase_limitation: 2 }),
  };

  describe.each(DISTINCT_TYPES)('under the $name', ({ name }) => {
    test.each(Object.entries(DEVICES))('stays readable once it is %s', (reason, flash) => {
      const rig = rigOf(name, { flash }).build();
      const growth = reason === 'full' ? 1 : 0.4;
      expect(refusal(() => rig.work(20_000, growth)).message).toContain(reason);
      rig.verify();
      expect(refusal(() => rig.work(20_000, growth)).message).toContain(reason);
      rig.verify();
      expect(Math.max(...Array.from(rig.index.flashWear()!))).toBeGreaterThan(0);
    });
  });

  test('that is too small fails the build, and leaves nothing', () => {
    const rig = rigOf('R-tree', { flash: DEVICES.full });
    expect(refusal(() => rig.build(rig.drawRows(400))).message).toContain('full');
    expect([rig.files.paths(), rig.files.openFiles, rig.released]).toEqual([[], 0, [PATH]]);
  });

  test('is gone with its worker', () => {
    const rig = rigOf('R-tree', { flash: flashDevice() }).build();
    rig.crash();
    const { message, hint } = refusal(() => rig.index);
    expect([message, hint]).toEqual([
      expect.stringMatching(/is gone/),
      expect.stringMatching(/FT_Rebuild/),
    ]);
    expect(rig.catalogue.definitionOf(PATH)).toEqual(rig.definition);
    rig.build().work(5).verify();
  });
});

describe('on a real disk', () => {
  let directory: string;
  beforeEach(() => void (directory = fs.mkdtempSync(join(tmpdir(), 'festival-catalogue-'))));
  afterEach(() => fs.rmSync(directory, { recursive: true }));

  function diskRig(name: string) {
    const rig = new Rig(definitionOf(typeNamed('FAST R-tree')), diskFiles);
    rig.path = join(directory, name);
    return rig;
  }

  test('one process at a time may use an index, under any of its names', () => {
    const [first, second] = [diskRig('first'), diskRig('renamed')];
    first.durability = 'sync';
    first.build().work(5, 1).catalogue.rename(first.path, second.path);
    const { catalogue, path } = second;
    const uses = [() => second.index, () => second.build(), () => catalogue.drop(path, true)];
    for (const use of uses) expect(refusal(use).message).toMatch(/in use by another process/);
    expect(catalogue.list(directory)).toEqual([path]);
    first.catalogue.closeAll();
    Object.assign(second, { rows: first.rows }).verify();
    catalogue.closeAll();
  });

  test('a build is safe from another process', () => {
    const [first, second] = [diskRig('built'), diskRig('built')];
    const build = first.stage([]);
    expect(second.catalogue.exists(second.path)).toBe(false);
    expect(refusal(() => second.build()).message).toMatch(/being built by another process/);
    build.publish({}, 'process');
    first.verify();
    first.catalogue.closeAll();
  });

  test('a directory or a symbolic link is never taken for an index', () => {
    fs.mkdirSync(join(directory, 'folder'));
    fs.symlinkSync('target', join(directory, 'linked.header'));
    for (const name of ['folder', 'linked']) {
      expect(refusal(() => diskRig(name).build()).sqlState).toBe('42809');
    }
  });
});

test("an index's size leaves out the room that fast appends reserve in its journal", () => {
  const rig = rigOf('R-tree').build();
  for (const add of rig.drawRows(3)) rig.perform({ add });
  const { bytes } = rig.index.summary();
  const journal = `${PATH}.journal`;
  rig.files.put(journal, Buffer.concat([rig.files.get(journal), Buffer.alloc(4096)]));
  expect(rig.index.summary().bytes).toBe(bytes);
  rig.perform({ add: rig.drawRow() });
  expect(rig.index.summary().bytes).toBeGreaterThan(bytes);
});
