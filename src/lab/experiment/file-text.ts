/** From the bytes of a file, however an editor saved it, to its text. */
import { isUtf8 } from 'node:buffer';
import { invalidParameter } from '../../engine/core/errors.js';

/** Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII character. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

export function decodeFile(file: string, bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  const isSound = encoding === 'utf-8' ? isUtf8(bytes) : !text.includes('\0');
  // Text copied from a web page has no-break spaces where YAML needs blanks.
  if (isSound)
    return text.replace(/^[ \u00a0-]*(\w+:\u00a0)?/gm, (lead) => lead.replaceAll('\u00a0', ' '));
  const line = text.split(/[\0\ufffd]/)[0].split('\n').length;
  throw invalidParameter(`${file}:${line}: this is neither UTF-8 nor UTF-16`, {
    hint: 'Save the file as UTF-8.',
  });
}
