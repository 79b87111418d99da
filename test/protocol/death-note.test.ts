import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { leaveDeathNote } from '../../src/extension/pool/death-note.js';

let directory;
const die = (socket) => leaveDeathNote(path.join(directory, socket), new Error('ended'));

beforeEach(() => {
  directory = fs.mkdtempSync(path.join(os.tmpdir(), 'notes-'));
  jest.useFakeTimers();
});

afterEach(() => {
  jest.useRealTimers();
  fs.rmSync(directory, { recursive: true });
});

test('a second death under the same number keeps the note for its own full time', () => {
  die('worker-9');
  jest.advanceTimersByTime(6000);
  die('worker-9');
  jest.advanceTimersByTime(6000);
  expect(fs.readdirSync(directory)).toEqual(['worker-9.died']);
  jest.runAllTimers();
  expect(fs.readdirSync(directory)).toEqual([]);
});

test('a note that can be neither written nor removed does not end the pool', () => {
  expect(() => {
    die('missing/worker-9');
    jest.runAllTimers();
  }).not.toThrow();
});
