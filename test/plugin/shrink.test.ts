import { afterEach, expect, jest, test } from '@jest/globals';
import { shrink } from '../../src/conformance/shrink.js';

afterEach(() => jest.restoreAllMocks());

/** The rows that remain of 64, if the fault needs only the first and each try takes so much CPU. */
function rowsLeft(secondsPerTry) {
  let user = 0;
  jest.spyOn(process, 'cpuUsage').mockImplementation(() => ({ user, system: 0 }));
  const rows = Array.from({ length: 64 }, (_, key) => ({ key, box: Float64Array.of(0, 0, 1, 1) }));
  function judge([first]) {
    user += secondsPerTry * 1e6;
    if (first.rows[0]?.key === 0) throw new Error('a fault');
  }
  return shrink({ judge }, [{ action: 'build', rows }]).history[0].rows.length;
}

test('shrinking ends with the smallest case so far, once its CPU time is spent', () => {
  expect([rowsLeft(0), rowsLeft(3)]).toEqual([1, 32]);
});
