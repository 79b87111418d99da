/** Streams a text file, however it was saved. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

const SAMPLE_BYTES = 2 ** 18;

function bytesOf(location: string): Readable {
  const file = fs.createReadStream(location);
  // Whoever reads the last stream gets the error.
  return /\.gz$/i.test(location) ? pipeline(file, createGunzip(), () => {}) : file;
}

export interface Sample {
  encoding: string;
  /** The first lines, each one whole unless it is the only one. */
  text: string;
}

/** Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII character. */
export function utf16Of([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return undefined;
}

/** A wrong guess of the code page can garble a name, but no coordinate. */
function encodingOf(lines: Buffer): string {
  const hasMark = lines.toString('latin1', 0, 3) === '\xef\xbb\xbf';
  return hasMark || isUtf8(lines) ? 'utf-8' : 'windows-1252';
}

export async function sampleOf(location: string): Promise<Sample> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytesOf(location)) {
    chunks.push(chunk);
    if ((size += chunk.length) >= SAMPLE_BYTES) break;
  }
  const bytes = Buffer.concat(chunks);
  const isCut = size >= SAMPLE_BYTES;
  const whole = isCut ? bytes.subarray(0, bytes.findLastIndex((byte) => byte < 0x80) + 1) : bytes;
  const encoding = utf16Of(bytes) ?? encodingOf(whole);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  // A second line may be one very long geometry, whose beginning is enough.
  const end = text.lastIndexOf('\n');
  return { encoding, text: isCut && end > text.length / 2 ? text.slice(0, end) : text };
}

/** The text without its byte-order mark, and with every line ended by \n. */
export async function* textOf(location: string, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let held = '';
  for await (const chunk of bytesOf(location)) {
    const text = held + decoder.decode(chunk, { stream: true });
    held = text.endsWith('\r') ? '\r' : '';
    yield text.slice(0, text.length - held.length).replace(/\r\n?/g, '\n');
  }
  yield (held && '\n') + decoder.decode();
}
