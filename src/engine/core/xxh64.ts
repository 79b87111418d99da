/**
 * XXH64 (Collet) with a seed and a result of 32 bits. The library takes and gives BigInts and wants
 * a view of exactly its input, which together cost more than hashing a page does.
 */
import compile from 'watr/compile';

const P1 = '(i64.const 0x9e3779b185ebca87)';
const P2 = '(i64.const 0xc2b2ae3d27d4eb4f)';
const P3 = '(i64.const 0x165667b19e3779f9)';
const P4 = '(i64.const 0x85ebca77c2b2ae63)';
const P5 = '(i64.const 0x27d4eb2f165667c5)';
const HASH = '(local.get $hash)';
const SEED = '(i64.extend_i32_u (local.get $seed))';
const AT = '(local.get $at)';
const LANES = [0, 1, 2, 3];

const add = (a: string, b: string): string => `(i64.add ${a} ${b})`;
const mul = (a: string, b: string): string => `(i64.mul ${a} ${b})`;
const xor = (a: string, b: string): string => `(i64.xor ${a} ${b})`;
const rotate = (a: string, bits: number): string => `(i64.rotl ${a} (i64.const ${bits}))`;
const fold = (bits: number): string => xor(HASH, `(i64.shr_u ${HASH} (i64.const ${bits}))`);
const lane = (i: number): string => `(local.get $lane${i})`;
const setLane = (i: number, value: string): string => `(local.set $lane${i} ${value})`;
const setHash = (value: string): string => `(local.set $hash ${value})`;
const round = (sum: string, input: string): string => mul(rotate(add(sum, mul(input, P2)), 31), P1);
const mixed = (input: string): string => xor(HASH, round('(i64.const 0)', input));
const remain = (bytes: number): string =>
  `(i32.le_u (i32.add ${AT} (i32.const ${bytes})) (local.get $end))`;

/** Runs `step` on each further piece of so many bytes. */
const forEach = (bytes: number, step: string): string => `(if ${remain(bytes)} (then (loop $next
  ${step}
  (local.set $at (i32.add ${AT} (i32.const ${bytes})))
  (br_if $next ${remain(bytes)}))))`;

const PROGRAM = `(module
  (import "hash" "memory" (memory 1))
  (func (export "hash") (param $at i32) (param $end i32) (param $seed i32) (result i32)
    (local $hash i64) (local $length i64) ${LANES.map((i) => `(local $lane${i} i64)`).join(' ')}
    (local.set $length (i64.extend_i32_u (i32.sub (local.get $end) ${AT})))
    ${setHash(add(SEED, P5))}
    (if ${remain(32)} (then
      ${setLane(0, add(add(SEED, P1), P2))}
      ${setLane(1, add(SEED, P2))}
      ${setLane(2, SEED)}
      ${setLane(3, `(i64.sub ${SEED} ${P1})`)}
      ${forEach(32, LANES.map((i) => setLane(i, round(lane(i), `(i64.load offset=${8 * i} ${AT})`))).join(' '))}
      ${setHash([1, 7, 12, 18].map((bits, i) => rotate(lane(i), bits)).reduce((a, b) => add(a, b)))}
      ${LANES.map((i) => setHash(add(mul(mixed(lane(i)), P1), P4))).join(' ')}))
    ${setHash(add(HASH, '(local.get $length)'))}
    ${forEach(8, setHash(add(mul(rotate(mixed(`(i64.load ${AT})`), 27), P1), P4)))}
    ${forEach(4, setHash(add(mul(rotate(xor(HASH, mul(`(i64.load32_u ${AT})`, P1)), 23), P2), P3)))}
    ${forEach(1, setHash(mul(rotate(xor(HASH, mul(`(i64.load8_u ${AT})`, P5)), 11), P1)))}
    ${setHash(mul(fold(33), P2))}
    ${setHash(mul(fold(29), P3))}
    (i32.wrap_i64 ${fold(32)})))`;

const memory = new WebAssembly.Memory({ initial: 2 });
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(compile(PROGRAM)), {
  hash: { memory },
});

/** Where the input goes. */
export const staged = new Uint8Array(memory.buffer);

/** The low half of the hash of `staged[start..end)`, as a signed integer. */
export const hashStaged = exports.hash as (start: number, end: number, seed: number) => number;
