/** Plug-ins for tests that need no file: built-in methods under other names, with a parameter. */
import { afterEach, beforeEach } from '@jest/globals';
import type { Method, Role } from '../../src/engine/contracts/method.js';
import { findMethod, register, unregister } from '../../src/engine/contracts/registry.js';
import { choice, integer } from '../../src/engine/parameters/value-kinds.js';
import '../../src/methods/index.js';

export function renamed(role: Role, original: string, name: string, more = {}): Method {
  const method = findMethod(role, original) as Method;
  return { ...method, name, spelling: undefined, parameters: { ...method.parameters, ...more } };
}

export const number = (value: number) => ({
  kind: integer(0),
  default: value,
  meaning: 'A number.',
});

const SAMPLES = [
  // In FESTIval's tables x is a number.
  renamed('tree', 'rstar', 'my_tree', {
    x: { kind: choice(['a', 'b']), default: 'a', meaning: '' },
  }),
  renamed('store', 'fast', 'my_store', { lag: number(1) }),
  renamed('split', 'linear', 'my_split', { bias: number(2) }),
  renamed('buffer', 'lru', 'my_buffer', { depth: number(3) }),
  renamed('metric', 'l1', 'my_metric'),
];

export function useSampleMethods() {
  beforeEach(() => SAMPLES.forEach((method) => register(method, `hash of ${method.name}`)));
  afterEach(() =>
    SAMPLES.forEach(({ role, name }) => unregister(findMethod(role, name) as Method)),
  );
}
