import type { SqlValue } from '../config/database.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { Tag } from './frames.js';

export function malformedFrame(problem: string): FestivalError {
  return new FestivalError(
    SqlState.protocolViolation,
    `malformed frame from the bridge: ${problem}`,
  );
}

/** Reads one frame's payload, never past its end. */
export class FrameReader {
  /** Where the bytes found by the last `blob` lie in `bytes`. */
  blobStart = 0;
  blobEnd = 0;
  /** The high word of the last `integer`. */
  high = 0;

  constructor(
    readonly bytes: Buffer,
    private at: number,
    private readonly end: number,
  ) {}

  get hasMore(): boolean {
    return this.at < this.end;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  i32(): number {
    const { bytes } = this;
    const at = this.skip(4);
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }

  f64(): number {
    return this.bytes.readDoubleLE(this.skip(8));
  }

  value(): SqlValue {
    const tag = this.u8();
    switch (tag) {
      case Tag.null:
        return null;
      case Tag.false:
      case Tag.true:
        return tag === Tag.true;
      case Tag.int4:
        return this.i32();
      case Tag.int8: {
        const integer = (this.i32() >>> 0) + this.i32() * 2 ** 32;
        if (Number.isSafeInteger(integer)) return integer;
        return String(this.bytes.readBigInt64LE(this.at - 8));
      }
      case Tag.float8:
        return this.f64();
      case Tag.text:
        this.sized();
        return this.bytes.toString('utf8', this.blobStart, this.blobEnd);
      case Tag.bytes:
        this.sized();
        return this.bytes.subarray(this.blobStart, this.blobEnd);
      default:
        throw malformedFrame(`unknown tag ${tag}`);
    }
  }

  /** The low word of an int4 or int8; null if it is NULL. */
  integer(): number | null {
    const tag = this.u8();
    if (tag === Tag.null) return null;
    if (tag !== Tag.int4 && tag !== Tag.int8) throw malformedFrame('expected an integer');
    const low = this.i32();
    this.high = tag === Tag.int4 ? low >> 31 : this.i32();
    return low;
  }

  text(): string {
    const text = this.textOrNull();
    if (text === null) throw malformedFrame('expected text');
    return text;
  }

  textOrNull(): string | null {
    return this.textBlob() ? this.bytes.toString('utf8', this.blobStart, this.blobEnd) : null;
  }

  /** As `blob`, for a text. */
  textBlob(): boolean {
    const tag = this.u8();
    if (tag === Tag.null) return false;
    if (tag !== Tag.text) throw malformedFrame('expected text');
    this.sized();
    return true;
  }

  /** Steps over a binary value without making a view of it; false if it is NULL. */
  blob(): boolean {
    const tag = this.u8();
    if (tag === Tag.null) return false;
    if (tag !== Tag.bytes) throw malformedFrame('expected bytes');
    this.sized();
    return true;
  }

  private sized(): void {
    this.blobStart = this.skip(this.i32() >>> 0);
    this.blobEnd = this.at;
  }

  private skip(length: number): number {
    const at = this.at;
    if (length > this.end - at) throw malformedFrame('it ends too soon');
    this.at = at + length;
    return at;
  }
}
