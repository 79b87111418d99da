/**
 * A checksum that takes no room. At some page sizes the entries fill all but the 4-byte header
 * word (24 bits of count, then 8 of height; or DELETION_MARK), so the checksum is folded into it:
 *
 *   stored word = (word × SCRAMBLE) xor checksum(rest of the page, page number, salt)
 *
 * Reading inverts this. Damage yields a random word, and few words are plausible: 48 heights times
 * pageSize / 4 counts, which is 1 in 87,000 at 4 KiB. `Node.adopt` then accepts one height and
 * capacity + 1 counts, which leaves 1 in 37 million for a node of 113 entries.
 */
import { checksum } from '../core/checksum.js';
import { DamagedPageError } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import { COUNT_BITS, COUNT_MASK, DELETION_MARK } from './device.js';

const WORD_BYTES = 4;
/** Every entry holds at least a key. */
const LEAST_ENTRY_BYTES = 4;

// Inverses modulo 2³², chosen so that no single flipped bit of the stored word is plausible.
const SCRAMBLE = 0x17c7b2fd;
const UNSCRAMBLE = 0x9e897a55;
/** Odd, so that every page of an index has a seed of its own. */
const PAGE_STRIDE = 0x9e3779b1;

// Pages need not be aligned, and their words are in the machine's byte order.
const word = new Int32Array(1);
const wordBytes = new Uint8Array(word.buffer);

function headerWord(bytes: Uint8Array): number {
  for (let i = 0; i < WORD_BYTES; i++) wordBytes[i] = bytes[i];
  return word[0];
}

function setHeaderWord(bytes: Uint8Array, value: number): void {
  word[0] = value;
  for (let i = 0; i < WORD_BYTES; i++) bytes[i] = wordBytes[i];
}

function bodyChecksum(bytes: Uint8Array, page: number, salt: number): number {
  return checksum(bytes, WORD_BYTES, bytes.length, salt ^ Math.imul(page, PAGE_STRIDE));
}

/** Whether a page that is not sealed marks a freed node. */
export function isDeletionMark(bytes: Uint8Array): boolean {
  return headerWord(bytes) === DELETION_MARK;
}

/** Turns `bytes`, exactly one page, into its stored form. `salt` tells indices apart. */
export function sealPage(bytes: Uint8Array, page: number, salt: number): void {
  setHeaderWord(bytes, Math.imul(headerWord(bytes), SCRAMBLE) ^ bodyChecksum(bytes, page, salt));
}

/** Undoes `sealPage`, or throws DamagedPageError and leaves `bytes` as they were. */
export function unsealPage(bytes: Uint8Array, page: number, salt: number): void {
  const header = Math.imul(headerWord(bytes) ^ bodyChecksum(bytes, page, salt), UNSCRAMBLE);
  const plausible =
    header >>> COUNT_BITS <= Limits.treeHeight &&
    (header & COUNT_MASK) * LEAST_ENTRY_BYTES < bytes.length;
  if (!plausible && header !== DELETION_MARK) {
    throw new DamagedPageError(page, 'does not match its checksum');
  }
  setHeaderWord(bytes, header);
}
