import fs from 'node:fs';
import { Duplex } from 'node:stream';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FrameSplitter } from '../../src/extension/protocol/frame-splitter.js';
import { FrameWriter } from '../../src/extension/protocol/frame-writer.js';
import {
  FrameKind,
  PROTOCOL_VERSION,
  QueryFlag,
  Tag,
} from '../../src/extension/protocol/frames.js';
import { Link } from '../../src/extension/protocol/link.js';

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** What a backend sends for a call whose one query has these values as its row. */
function conversation(values, version = PROTOCOL_VERSION) {
  const out = new FrameWriter();
  out.begin(FrameKind.context);
  out.i32(version);
  for (const text of ['database', 'user']) out.value(text);
  for (const byte of [0, 1, 0]) out.u8(byte);
  out.i32(7);
  for (const text of ['festival', '0.2.0', '7000']) out.value(text);
  for (const id of [1, 5, 10]) out.i32(id);
  for (const text of ['festival-plugins', '']) out.value(text);
  out.begin(FrameKind.call);
  out.f64(1);
  out.u8(0);
  out.i32(-1);
  for (const value of ['ft_echo', 'path', ...values]) out.value(value);
  out.begin(FrameKind.batch);
  for (const value of values) out.value(value);
  out.begin(FrameKind.end);
  for (const number of [1, 0, 0]) out.f64(number);
  return Buffer.from(out.take());
}

/** Feeds a link that echoes its arguments and its query's row. Returns the frames it sent. */
async function feed(bytes, chunkSize) {
  const frames = [];
  const replies = new FrameSplitter((frame) => frames.push({ kind: frame.u8(), frame }));
  const socket = new Duplex({
    read() {},
    write: (chunk, _, done) => done(void replies.push(chunk)),
  });
  new Link(socket, async (call) => {
    const [row = []] = await call.query('SELECT');
    call.emit(...call.args, ...row);
  });
  for (let at = 0; at < bytes.length; at += chunkSize)
    socket.push(bytes.subarray(at, at + chunkSize));
  // A link that has had its turn reads on in the next.
  do await turn();
  while (socket.readableLength > 0);
  socket.destroy();
  return frames;
}

const values = fc.array(
  fc.oneof(
    fc.constant(null),
    fc.boolean(),
    fc.double(),
    fc.string({ unit: 'grapheme' }),
    fc.uint8Array().map(Buffer.from),
  ),
  { minLength: 1 },
);
const stateOf = (frame) => String.fromCharCode(...Array.from({ length: 5 }, () => frame.u8()));

test('values cross unchanged, however the stream is cut', () =>
  fc.assert(
    fc.asyncProperty(values, fc.integer({ min: 1, max: 99 }), async (sent, chunkSize) => {
      const frames = await feed(conversation(sent), chunkSize);
      expect(frames.map(({ kind }) => kind)).toEqual([
        FrameKind.query,
        FrameKind.rows,
        FrameKind.done,
      ]);
      const echoed = [];
      while (frames[1].frame.hasMore) echoed.push(frames[1].frame.value());
      expect(echoed).toEqual([...sent, ...sent]);
    }),
    { seed: 1, numRuns: 200 },
  ));

test('damaged frames give a protocol error or none, never a crash', async () => {
  let errors = 0;
  await fc.assert(
    fc.asyncProperty(
      values,
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1 }),
      async (sent, damage) => {
        const bytes = conversation(sent);
        for (const [position, byte] of damage) bytes[position % bytes.length] = byte;
        for (const { kind, frame } of await feed(bytes, 64)) {
          if (kind !== FrameKind.error) continue;
          expect(stateOf(frame)).toBe('08P01');
          errors++;
        }
      },
    ),
    { seed: 2, numRuns: 3000 },
  );
  expect(errors).toBeGreaterThan(1000);
});

test('another version of the protocol is refused with the remedy', async () => {
  const [{ frame }] = await feed(conversation([1], 99), 1000);
  expect([stateOf(frame), frame.text(), frame.value(), frame.text()]).toEqual([
    '08P01',
    expect.stringContaining('protocol 99'),
    null,
    expect.stringContaining('Restart'),
  ]);
});

test('the C header and the TypeScript agree on every number', () => {
  const header = fs.readFileSync('src/extension/bridge/protocol.h', 'utf8');
  const inC = {};
  let next = 0;
  for (const [, name, value] of header.matchAll(
    /^(?:\t|#define )((?:FRAME|TAG|QUERY)_\w+)[ =]*(\d*)/gm,
  )) {
    next = name === 'TAG_NULL' ? 0 : Number(value || next);
    inC[name] = next++;
  }
  const inTypeScript = Object.entries({ FRAME: FrameKind, TAG: Tag, QUERY: QueryFlag }).flatMap(
    ([prefix, members]) =>
      Object.entries(members)
        .filter(([name, value]) => typeof value === 'number' && name !== 'none')
        .map(([name, value]) => [
          `${prefix}_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`,
          value,
        ]),
  );
  expect(inC).toEqual(Object.fromEntries(inTypeScript));
  expect(header).toContain(`#define PROTOCOL_VERSION ${PROTOCOL_VERSION}\n`);
});
