/** The example keeps the paper's set-up, also where it relies on defaults. */
import { expect, test } from '@jest/globals';
import { readParameters, withDefaults } from '../../src/engine/parameters/parameters.js';
import { splitParameters } from '../../src/engine/parameters/parameter-syntax.js';
import '../../src/methods/index.js';
import { parameterText } from '../../src/client/arguments.js';
import { readExperiment } from '../../src/lab/experiment/read-file.js';

const BOTH = {
  build: 'insert',
  split_type: 'QUADRATIC',
  buf_type: 'NONE',
  buffer_size: 512 * 1024,
  log_size: 10 * 2 ** 20,
  flushing_unit_size: 5,
};
const FAST = { type: 'fast_rtree', flushing_policy: 'FAST STAR FLUSHING POLICY' };
const EFIND = {
  type: 'efind_rtree',
  flushing_policy: 'EFIND FLUSH MOD TIME HEIGHT',
  timestamp_percentage: 60,
  read_buffer_policy: 'EFIND S2Q',
  read_buffer_perc: 20,
  temporal_control_policy: 'TEMPORAL CONTROL FOR READS AND WRITES',
};

test('examples/efind-paper.yaml has the two indices and the five page sizes of the paper', () => {
  const settings = readExperiment('examples/efind-paper.yaml').configurations.map(
    ({ type, parameters }) =>
      withDefaults(
        readParameters(splitParameters(parameterText({ type, ...parameters })).pairs).settings,
      ),
  );
  expect(settings).toMatchObject(
    [FAST, EFIND].flatMap((own) =>
      [2, 4, 8, 16, 32].map((kB) => ({ ...BOTH, ...own, page_size: 1024 * kB })),
    ),
  );
});
