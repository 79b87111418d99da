import { afterEach, expect, jest, test } from '@jest/globals';
import { writeError } from '../../src/extension/protocol/call.js';
import { FrameSplitter } from '../../src/extension/protocol/frame-splitter.js';
import { FrameWriter } from '../../src/extension/protocol/frame-writer.js';
import { FrameKind } from '../../src/extension/protocol/frames.js';
import { DISTINCT_TYPES, definitionOf } from '../support/index-definitions.js';
import { Rig } from '../../src/conformance/rig.js';

afterEach(() => void jest.restoreAllMocks());

const refuse = (): never => {
  throw new RangeError('Array buffer allocation failed');
};

/** The kind of each frame that follows from the work's failure, and the text of the last. */
function reportOf(work, out = new FrameWriter()) {
  try {
    work();
  } catch (error) {
    writeError(out, error);
  }
  const bytes = out.take();
  const kinds = [];
  new FrameSplitter((frame) => kinds.push(frame.u8())).push(bytes);
  return { kinds, text: bytes.toString('latin1') };
}

test.each([
  ['an ArrayBuffer', () => new ArrayBuffer(2 ** 52)],
  ['a typed array', () => new Float64Array(2 ** 50)],
  ['a Buffer', () => Buffer.allocUnsafeSlow(2 ** 52)],
  ['an array', () => new Array(2 ** 32)],
  ['a string', () => 'x'.repeat(2 ** 30)],
])('%s that is too large is 53200, without a stack', (_, allocate) => {
  const { text } = reportOf(allocate);
  expect(text).toMatch(/53200.*out of memory/s);
  expect(text).not.toMatch(/\n +at /);
});

test('a negative length is a fault of ours', () => {
  expect(reportOf(() => new Float64Array(-1)).text).toContain('XX000');
});

test('a frame for which there was no memory is not sent', () => {
  const out = new FrameWriter();
  out.begin(FrameKind.forget);
  out.begin(FrameKind.rows);
  jest.spyOn(Buffer, 'allocUnsafeSlow').mockImplementationOnce(refuse);
  const { kinds, text } = reportOf(() => out.value(Buffer.alloc(2 ** 17)), out);
  expect(kinds).toEqual([FrameKind.forget, FrameKind.error]);
  expect(text).toContain('53200');
});

test.each(DISTINCT_TYPES)('$name loses only the change during which memory ran out', (type) => {
  const rig = new Rig(definitionOf(type));
  rig.build(rig.drawRows(60));
  rig.work(20);
  // The tree has been changed by then.
  jest.spyOn(rig.index.backing.structure.inventory, 'add').mockImplementationOnce(refuse);
  expect(reportOf(() => rig.perform({ add: rig.drawRow() })).text).toContain('53200');
  expect([rig.index.check(), rig.holds(rig.rows)]).toEqual([[], true]);
});
