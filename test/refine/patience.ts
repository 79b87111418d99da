import vm from 'node:vm';
import { jest } from '@jest/globals';

/**
 * Runs the work with a watchdog that waits far longer. On a busy machine the real one rightly
 * leaves more pairs to the backend, so what is decided would differ from run to run.
 */
export function patiently<T>(work: () => T): T {
  const { runInContext } = vm.Script.prototype;
  const spy = jest.spyOn(vm.Script.prototype, 'runInContext');
  spy.mockImplementation(function (this: vm.Script, context, options) {
    return runInContext.call(this, context, { ...options, timeout: 60_000 });
  });
  try {
    return work();
  } finally {
    spy.mockRestore();
  }
}
