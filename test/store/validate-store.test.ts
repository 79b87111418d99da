import { expect, test } from '@jest/globals';
import { validating as validatingIndex } from '../support/tree-bench.js';
import { efind, fast, forBuffer, settingsOf } from './store-bench.js';

const TYPES = { plain: 'rtree', fast: 'fast_rtree', efind: 'efind_rtree', for: 'fortree' };
const validating = (store) => validatingIndex({ type: TYPES[store.kind], ...settingsOf(store) });
const twoQueues = (fifoPercent, read_buffer_perc = 20) =>
  efind({ readBuffer: { policy: '2Q', fifoPercent }, readControl: true, read_buffer_perc });

test.each([
  [fast({ buffer_size: 0 }), 'buffer_size cannot be "0"; it takes a size from 1 to'],
  [fast({ log_size: 2 ** 33 }), 'log_size cannot be "8GB"; it takes a size from 0 to 4GB'],
  [fast({ changes_per_tick: 0 }), 'changes_per_tick cannot be "0"'],
  [fast({ flushing_unit_size: 0 }), 'flushing_unit_size cannot be "0"'],
  [forBuffer({ ratio_flushing: NaN }), 'ratio_flushing cannot be "NaN"'],
  [
    efind({ read_buffer_perc: 101 }),
    'read_buffer_perc cannot be "101"; it takes a number from 0 to 100',
  ],
  [efind({ read_temporal_control_perc: 101 }), 'read_temporal_control_perc cannot be "101"'],
  [efind({ writeControl: true, write_temporal_control_size: -1 }), 'control_size is -1'],
  [efind({ read_buffer_perc: 5 }), 'must be 0 when read_buffer_policy is NONE'],
  [efind({ readBuffer: { policy: 'S2Q' } }), 'temporal_control_policy must be TEMPORAL CONTROL'],
  [twoQueues(101), 'read_buffer_policy cannot be "EFIND 2Q(101)"'],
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
