import { expect, test } from '@jest/globals';
import { validateStore } from '../../src/engine/store/create-store.js';
import { efind, fast, forBuffer } from './store-bench.js';

const validating = (store) => () => validateStore({ store, page_size: 4096 });
const twoQueues = (fifoPercent, read_buffer_perc = 20) =>
  efind({ readBuffer: { policy: '2Q', fifoPercent }, readControl: true, read_buffer_perc });

test.each([
  [fast({ buffer_size: 0 }), 'fds.FASTConfiguration.buffer_size is 0, but must be between 1 and'],
  [fast({ log_size: 2 ** 33 }), 'log_size is 8589934592, but must be at most 4294967296'],
  [fast({ changes_per_tick: 0 }), 'fds.FASTConfiguration.changes_per_tick is 0'],
  [fast({ flushing_unit_size: 0 }), 'fds.FASTConfiguration.flushing_unit_size is 0'],
  [forBuffer({ ratio_flushing: NaN }), 'fds.FORTreeConfiguration.ratio_flushing is NaN'],
  [efind({ read_buffer_perc: 101 }), 'read_buffer_perc is 101, but must be between 0 and 100'],
  [efind({ read_temporal_control_perc: 101 }), 'read_temporal_control_perc is 101'],
  [efind({ writeControl: true, write_temporal_control_size: -1 }), 'control_size is -1'],
  [efind({ read_buffer_perc: 5 }), 'must be 0 when read_buffer_policy is NONE'],
  [efind({ readBuffer: { policy: 'S2Q' } }), 'temporal_control_policy must be TEMPORAL CONTROL'],
  [twoQueues(101), 'the percentage in fds.eFINDConfiguration.read_buffer_policy is 101'],
  [
    twoQueues(25, 4),
    'the read buffer 4000 bytes, but read_buffer_policy EFIND 2Q needs at least 4100',
  ],
])('bad configuration %# is refused, with its column', (store, message) =>
  expect(validating(store)).toThrow(message),
);

test('placeholders in the columns of unused controls are accepted', () => {
  const unused = { read_temporal_control_perc: -1, write_temporal_control_stride: -1 };
  for (const store of [{ kind: 'plain' }, fast(), forBuffer(), efind(unused), twoQueues(100)]) {
    expect(validating(store)).not.toThrow();
  }
});
