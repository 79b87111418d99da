import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { readAt, writeAt } from '../../src/engine/core/transfers.js';

const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'transfers-'));
afterAll(() => fs.rmSync(directory, { recursive: true }));

function withFile(name: string, flags: string, use: (fd: number) => void) {
  const file = path.join(directory, name);
  fs.writeFileSync(file, 'abcdef');
  const fd = fs.openSync(file, flags);
  try {
    use(fd);
  } finally {
    fs.closeSync(fd);
  }
}

test('a view is transferred from its own start, also beyond 4 GiB', () => {
  withFile('views', 'r+', (fd) => {
    writeAt(fd, Uint8Array.of(1, 2, 3, 4).subarray(1), 2, 2 ** 32 + 1);
    const into = new Uint8Array(6).fill(9);
    expect(readAt(fd, into.subarray(1), 5, 2 ** 32)).toBe(3);
    expect([...into]).toEqual([9, 0, 2, 3, 9, 9]);
  });
});

test('a length beyond the array is refused', () => {
  withFile('long', 'r+', (fd) => {
    const all = new Uint8Array(6);
    expect(() => readAt(fd, all.subarray(0, 2), 4, 0)).toThrow(/out of range/);
    expect(() => writeAt(fd, all.subarray(0, 2), 4, 6)).toThrow(/out of range/);
    expect([...all, fs.fstatSync(fd).size]).toEqual([0, 0, 0, 0, 0, 0, 6]);
  });
});

test('a failure has the name that the system gave it', () => {
  const bytes = new Uint8Array(2);
  withFile('read', 'r', (fd) => expect(() => writeAt(fd, bytes, 2, 0)).toThrow(/EBADF/));
  withFile('write', 'w', (fd) => expect(() => readAt(fd, bytes, 2, 0)).toThrow(/EBADF/));
});
