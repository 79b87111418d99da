// In Jest's sandbox every use of a global calls out of JavaScript, which makes numeric code many
// times slower. Constants of the same names, in the script scope, are found before the globals.
import vm from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

const HOT_GLOBALS = `Array, ArrayBuffer, BigInt, BigInt64Array, BigUint64Array, Boolean, DataView,
  Float32Array, Float64Array, Int8Array, Int16Array, Int32Array, Map, Math, Number, Object, Set,
  String, Symbol, Uint8Array, Uint16Array, Uint32Array`;

export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    vm.runInContext(`const { ${HOT_GLOBALS} } = globalThis;`, this.getVmContext());
  }
}
