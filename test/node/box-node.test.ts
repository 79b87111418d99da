import { expect, test } from '@jest/globals';
import { BoxNode, Edit } from '../../src/engine/node/box-node.js';
import { EntryList } from '../../src/engine/node/entries.js';

const source = new EntryList(100, true);
source.count = 100;
source.refs.forEach((_, i) => (source.refs[i] = -i - 1));
source.boxes.forEach((_, i) => (source.boxes[i] = i / 3));
source.values!.forEach((_, i) => (source.values![i] = 2 ** 32 - 1 - i));

test.each([
  [152, false, 0],
  [512, true, 0],
  [512, true, 2],
  [4048, true, 1],
])('a full page of %i bytes (Hilbert: %s, height %i) reads back', (pageSize, hilbert, height) => {
  const [written, read] = [0, 1].map(() => new BoxNode({ pageSize, hilbert }));
  written.reset(3, height);
  written.rewrite(source, null, 0, written.capacity);
  read.bytes.set(written.image());
  read.adopt(3, height);
  const { count } = read;
  expect(count).toBe(written.capacity);
  expect(read.refs).toEqual(source.refs.slice(0, count));
  expect(read.boxes).toEqual(source.boxes.slice(0, 4 * count));
  expect(read.values).toEqual(hilbert && height > 0 ? source.values!.slice(0, 2 * count) : null);
});

test('a node lists its edits in order, and a rewrite voids them', () => {
  const node = new BoxNode({ pageSize: 512, hilbert: false });
  node.append(source, 0);
  node.insert(0, source, 1);
  node.adjust(1, source, 0);
  node.remove(0);
  const { kinds, positions, entries } = node.edits;
  expect([...kinds.view()]).toEqual([Edit.append, Edit.insert, Edit.adjust, Edit.remove]);
  expect([...positions.view()]).toEqual([0, 0, 1, 0]);
  expect([...entries.refs.subarray(0, entries.count)]).toEqual([-1, -2, -1, -2]);
  node.rewrite(source, Int32Array.of(5, 4, 3), 1, 3);
  expect([...kinds.view()]).toEqual([Edit.rewrite]);
  expect([...node.refs.subarray(0, node.count)]).toEqual([-5, -4]);
});
