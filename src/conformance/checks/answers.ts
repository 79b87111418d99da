/** The answers are those of a scan, whatever the data, the buffer and the device. */
import type { Random } from '../../engine/core/random.js';
import { type Check, rigCheck } from '../check.js';
import { AWKWARD_BOXES, EXTREME_KEYS, drawInSpace } from '../draws.js';
import { type Row, box, wordsOf } from '../history.js';
import type { Rig } from '../rig.js';
import { demand } from '../demand.js';
import { BUFFERS, DEVICES, type Subject } from '../subject.js';

/** Grows, changes and shrinks an index. Between those it is closed, and then killed twice. */
function liveThrough(rig: Rig, operations = 65): void {
  [1, 0.7, 0].forEach((growth, round) => {
    rig.work(operations, growth);
    if (rig.definition.config.flash === null) {
      if (round === 0) rig.close();
      else rig.crash();
    }
    rig.verify();
  });
  demand(rig.close().files.openFiles === 0, 'closing the index leaves a file open');
}

export function everyBufferAndDevice(subject: Subject): Check[] {
  const buffers = subject.fixes('buf_type') ? { 'its own': {} } : BUFFERS;
  return Object.entries(buffers).flatMap(([policy, buffer]) =>
    Object.entries(DEVICES).map(([place, device]) =>
      rigCheck(
        `answers as a scan does under buffer ${policy} on ${place}`,
        subject.define({ ...buffer, ...device }),
        (rig) => liveThrough(rig.build()),
      ),
    ),
  );
}

function takesMasses(rig: Rig, draw: (random: Random) => Float64Array): void {
  rig.drawBox = () => draw(rig.random);
  rig.build(rig.drawRows(60), true).verify();
  rig.work(50, 0.9).crash();
  rig.verify();
  rig.work(100, 0).verify();
}

function takesAnyKey(rig: Rig): void {
  const narrow = [0, -1, 1, 2 ** 31 - 1, -(2 ** 31)];
  const wide = [...narrow.map(BigInt), 2n ** 31n, 2n ** 32n, 2n ** 53n, ...EXTREME_KEYS];
  const keys = rig.items.hasWideKeys ? wide.map(wordsOf) : narrow.map((key) => ({ key }));
  rig.build();
  rig.drawRows(80).forEach((row, i) => rig.perform({ add: { ...row, ...keys[i % keys.length] } }));
  rig.crash();
  rig.verify();
  rig.work(60, 0).verify();
}

function takesNegativeZero(rig: Rig): void {
  const { hasWideKeys, space } = rig.items;
  const key = hasWideKeys ? wordsOf(1n) : { key: 1 };
  const at = (x: number, y: number): Row => ({
    ...key,
    box: drawInSpace(() => box(x, y), space.dims),
  });
  rig.build([at(-0, 0)]).perform({ remove: at(0, -0) });
  rig.verify();
}

function ignoresMissingEntries(rig: Rig): void {
  const [present] = rig.build().work(80, 1).rows;
  const unknown = { ...present, key: 9999 };
  rig.perform({ remove: unknown });
  if (rig.items.hasWideKeys) rig.perform({ remove: { ...present, high: 9999 } });
  rig.perform({ remove: { ...present, box: present.box.map((value) => value + 0.5) } });
  rig.perform({ remove: unknown, add: { ...present, key: 1 } });
  const item = rig.itemOf(present);
  let isRefused = false;
  try {
    rig.index.update(present.key, item, 1, item.with(0, NaN), 'process');
  } catch {
    isRefused = true;
  }
  demand(isRefused, 'an update to NaN is not refused');
  rig.crash();
  rig.verify();
}

function reusesPages(rig: Rig): void {
  const rows = rig.build().drawRows(60);
  const sizes = [0, 1, 2, 3].map((round) => {
    for (const add of rows) rig.perform({ add });
    rig.verify();
    for (const remove of rows) rig.perform({ remove });
    if (round % 2) rig.crash();
    rig.verify();
    demand(rig.index.tree.extent() === null, 'the emptied index still has an extent');
    return rig.index.summary().pages;
  });
  demand(
    sizes[3] <= 1.25 * sizes[0],
    `filled with the same 60 rows and emptied, again and again, it takes ${sizes.join(', ')} pages`,
  );
}

export function bulkBuild(subject: Subject, count: number): Check {
  const name = `takes changes after a bulk build of ${count} rows`;
  return rigCheck(name, subject.define(BUFFERS['2Q']), (rig) => {
    rig.build(rig.drawRows(count), true).verify();
    rig.crash();
    rig.verify();
    rig.work(60, 0.4).verify();
  });
}

export function awkwardData(subject: Subject): Check[] {
  const definition = subject.define();
  return [
    ...Object.entries(AWKWARD_BOXES).map(([kind, draw]) =>
      rigCheck(`takes masses of ${kind}`, definition, (rig) => takesMasses(rig, draw)),
    ),
    rigCheck('takes −0 for 0', definition, takesNegativeZero),
  ];
}

export function awkwardUse(subject: Subject): Check[] {
  const definition = subject.define();
  return [
    rigCheck('takes zero, negative and extreme keys', definition, takesAnyKey),
    rigCheck('changes nothing for an entry that is missing', definition, ignoresMissingEntries),
    rigCheck('is emptied and refilled without growing', subject.define(BUFFERS.LRU), reusesPages),
    ...[0, 1, 200].map((count) => bulkBuild(subject, count)),
  ];
}

/** The one check with pages of the usual size, where a node has a hundred entries. */
export function atDefaults(subject: Subject): Check {
  return rigCheck('answers as a scan does at the defaults', subject.defineUsual(), (rig) => {
    rig.build(rig.drawRows(300), true).verify();
    liveThrough(rig, 200);
  });
}

export function briefly(subject: Subject): Check {
  return rigCheck('answers as a scan does', subject.define(BUFFERS.LRU), (rig) =>
    liveThrough(rig.build(rig.drawRows(40), true)),
  );
}
