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
import {
  RING_BYTES,
  RING_SPAN,
  RingReader,
  RingWriter,
} from '../../src/extension/protocol/ring.js';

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

async function echo(call) {
  const [row = []] = await call.query('SELECT');
  call.emit(...call.args, ...row);
}

function collector() {
  const frames = [];
  return {
    frames,
    replies: new FrameSplitter((frame) => frames.push({ kind: frame.u8(), frame })),
  };
}

/** Feeds a link that echoes its arguments and its query's row. Returns the frames it sent. */
async function feedSocket(bytes, chunkSize) {
  const { frames, replies } = collector();
  const socket = new Duplex({
    read() {},
    write: (chunk, _, done) => done(void replies.push(chunk)),
  });
  new Link(socket, echo);
  for (let at = 0; at < bytes.length; at += chunkSize)
    socket.push(bytes.subarray(at, at + chunkSize));
  // A link that has had its turn reads on in the next.
  do await turn();
  while (socket.readableLength > 0);
  socket.destroy();
  return frames;
}

const memory = new ArrayBuffer(2 * RING_SPAN);
const head = (ring) => new Int32Array(memory, ring * RING_SPAN, 64);
const [WRITTEN, TAKEN] = [0, 16];

/** The backend's side of a link that has moved into shared memory. */
class RingBackend {
  isMapped = true;
  isWoken = false;
  socket = new Duplex({ read() {}, write: (_, __, done) => done(void (this.isWoken = true)) });
  writer = new RingWriter(memory, 0, () => this.socket.push(Buffer.of(0)));
  reader = new RingReader(memory, RING_SPAN, () => this.socket.push(Buffer.of(0)));

  static async start() {
    const backend = Object.assign(new RingBackend(), collector());
    for (const ring of [0, 1]) head(ring).fill(0);
    const release = () => (backend.isMapped = false);
    new Link(backend.socket, echo, undefined, () => ({ bytes: memory, release }));
    const out = new FrameWriter();
    out.begin(FrameKind.share);
    for (const number of [1, 2]) out.i32(number);
    backend.socket.push(out.take());
    await turn();
    return backend;
  }

  async send(bytes, chunkSize) {
    for (let at = 0; at < bytes.length && this.isMapped;) {
      const sent = this.writer.write(bytes.subarray(at, at + chunkSize));
      at += sent;
      if (sent === 0) await this.listen();
    }
    // The clock decides for how many turns the link rests before it has read everything.
    while (this.isMapped && head(0)[TAKEN] !== head(0)[WRITTEN]) await this.listen();
    for (let quiet = 0; quiet < 3; quiet++) if (await this.listen()) quiet = 0;
  }

  async listen() {
    await turn();
    if (!this.reader.hasBytes()) return false;
    const bytes = Buffer.allocUnsafe((head(1)[WRITTEN] - head(1)[TAKEN]) | 0);
    this.replies.push(bytes, 0, this.reader.read(bytes, 0));
    return true;
  }
}

async function feedRings(bytes, chunkSize) {
  const backend = await RingBackend.start();
  await backend.send(bytes, chunkSize);
  backend.socket.destroy();
  return backend.frames;
}

const WIRES = [
  ['a socket', feedSocket],
  ['shared memory', feedRings],
];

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

test.each(WIRES)('values cross %s unchanged, however the stream is cut', (_, feed) =>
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
  ),
);

test.each(WIRES)(
  'damaged frames on %s give a protocol error or none, never a crash',
  async (_, feed) => {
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
  },
);

test('frames many times as long as a ring cross it both ways', async () => {
  const long = Buffer.from(new Uint32Array(RING_BYTES + 7).map((_, i) => i).buffer);
  const frames = await feedRings(conversation([long]), 50_001);
  expect(frames.map(({ kind }) => kind)).toEqual([FrameKind.query, FrameKind.rows, FrameKind.done]);
  for (let i = 0; i < 2; i++) expect(long.equals(frames[1].frame.value())).toBe(true);
});

test('a sleeping backend is woken, and the memory is let go when its socket closes', async () => {
  const backend = await RingBackend.start();
  backend.isWoken = false;
  expect(backend.reader.sleep()).toBe(true);
  await backend.send(conversation([1]), 1000);
  expect([backend.isWoken, backend.isMapped]).toEqual([true, true]);
  backend.socket.destroy();
  await turn();
  expect(backend.isMapped).toBe(false);
});

test.each([RING_BYTES + 1, -1])('a ring that claims to hold %d bytes is refused', async (held) => {
  const backend = await RingBackend.start();
  head(0)[WRITTEN] = held;
  backend.socket.push(Buffer.of(0));
  await backend.send(Buffer.alloc(0), 1);
  expect(backend.frames.map(({ frame }) => stateOf(frame))).toEqual(['08P01']);
  expect(backend.isMapped).toBe(false);
});

test('another version of the protocol is refused with the remedy', async () => {
  const [{ frame }] = await feedSocket(conversation([1], 99), 1000);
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
