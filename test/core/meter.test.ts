import { describe, expect, test } from '@jest/globals';
import { CPU_SLOTS, Counter, Timer, WALL_SLOTS } from '../../src/engine/core/counters.js';
import { DoubleList } from '../../src/engine/core/lists.js';
import { IoKind, Meter } from '../../src/engine/core/meter.js';
import { ThreadClock } from '../../src/engine/core/thread-clock.js';

/** A meter on a thread whose running and sleeping the test dictates, in milliseconds. */
function scripted() {
  const thread = { wall: 1000, cpu: 7, cpuReadings: 0 };
  const readCpu = () => (thread.cpuReadings++, thread.cpu);
  const meter = new Meter(new ThreadClock(() => thread.wall, readCpu));
  const spend = (running, sleeping = 0) => {
    thread.cpu += running;
    thread.wall += running + sleeping;
  };
  const timed = (timer, running, sleeping = 0) => {
    meter.start(timer);
    spend(running, sleeping);
    meter.stop(timer);
  };
  const times = (timer) =>
    [WALL_SLOTS, CPU_SLOTS].map((slots) => Number(meter.tally[slots + timer].toFixed(6)));
  return { meter, thread, spend, timed, times };
}

describe('timers', () => {
  test('a timer started twice counts its outer interval once', () => {
    const { meter, spend, timed, times } = scripted();
    meter.start(Timer.split);
    spend(1);
    timed(Timer.split, 2, 4);
    meter.stop(Timer.split);
    expect(times(Timer.split)).toEqual([7, 3]);
  });

  test('a rare long wait among short intervals is not taken for CPU time', () => {
    const { meter, timed, times } = scripted();
    meter.start(Timer.index);
    for (let i = 0; i < 10_000; i++) timed(Timer.read, 0.002, i % 1000 === 777 ? 5 : 0);
    meter.stop(Timer.index);
    expect(times(Timer.read)).toEqual([70, 20]);
    expect(times(Timer.index)).toEqual([70, 20]);
  });

  test('the short waits of a fast disk are noticed', () => {
    const { meter, spend, timed, times } = scripted();
    meter.start(Timer.index);
    for (let i = 0; i < 10_000; i++) {
      timed(Timer.read, 0.003, 0.012);
      spend(0.002);
    }
    meter.stop(Timer.index);
    expect(times(Timer.read)[1]).toBeCloseTo(30, 0);
    expect(times(Timer.index)).toEqual([170, 50]);
  });

  test('a short sleep between calls is charged to neither', () => {
    const { spend, timed, times } = scripted();
    for (let i = 0; i < 1000; i++) {
      timed(Timer.worker, 0.01);
      spend(0, 0.02);
    }
    expect(times(Timer.worker)).toEqual([10, 10]);
  });

  test('a busy thread seldom reads the CPU clock', () => {
    const { meter, thread, timed } = scripted();
    meter.start(Timer.index);
    for (let i = 0; i < 10_000; i++) timed(Timer.read, 0.002);
    expect(thread.cpuReadings).toBeLessThan(50);
  });

  test('timers that an exception left running are stopped and can be used again', () => {
    const { meter, spend, timed, times } = scripted();
    meter.start(Timer.index);
    meter.start(Timer.index);
    spend(2);
    meter.stopAll();
    spend(10);
    meter.stop(Timer.index);
    timed(Timer.index, 1);
    expect(times(Timer.index)).toEqual([3, 3]);
  });
});

describe('work set aside', () => {
  test('only its own timer and the worker see its running and its waiting', () => {
    const { meter, spend, timed, times } = scripted();
    meter.start(Timer.worker);
    meter.start(Timer.index);
    spend(3, 1);
    meter.aside(Timer.journal, () => {
      timed(Timer.write, 1, 20);
      meter.aside(Timer.journal, () => spend(1));
      meter.aside(Timer.recovery_log, () => spend(1));
    });
    meter.stopAll();
    expect(times(Timer.index)).toEqual([4, 3]);
    expect(times(Timer.write)).toEqual([0, 0]);
    expect(times(Timer.journal)).toEqual([23, 3]);
    expect(times(Timer.worker)).toEqual([27, 6]);
  });

  test('it counts and records nothing, even if it throws', () => {
    const meter = new Meter();
    meter.ioOrder = new DoubleList();
    const work = () => {
      meter.transferred(IoKind.read, 1, 1);
      meter.uncounted(() => meter.transferred(IoKind.read, 2, 1));
      throw new Error('failed');
    };
    expect(() => meter.aside(Timer.journal, work)).toThrow('failed');
    meter.transferred(IoKind.write, 4, 2);
    expect([meter.tally[Counter.reads_num], meter.tally[Counter.writes_num]]).toEqual([0, 1]);
    const time = meter.ioOrder.items[2];
    expect([...meter.ioOrder.view()]).toEqual([IoKind.write, 4, time, IoKind.write, 5, time]);
  });
});
