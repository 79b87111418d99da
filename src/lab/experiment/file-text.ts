/** From the bytes of a file, however an editor saved it, to its text. */
import { isUtf8 } from 'node:buffer';
import { invalidParameter } from '../../engine/core/errors.js';
import { utf16Of } from '../data/text.js';

export function decodeFile(file: string, bytes: Buffer): string {
  const encoding = utf16Of(bytes) ?? 'utf-8';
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
