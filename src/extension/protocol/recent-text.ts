import type { FrameReader } from './frame-reader.js';

/**
 * Reads a text that is mostly the same as last time, as a call's name and path are. Comparing its
 * bytes is quicker than decoding them, and the same string need not be hashed again.
 */
export class RecentText {
  private bytes = Buffer.alloc(0);
  private text = '';

  read(frame: FrameReader): string | null {
    if (!frame.textBlob()) return null;
    const { bytes, blobStart, blobEnd } = frame;
    const known = this.bytes;
    let same = 0;
    if (known.length === blobEnd - blobStart) {
      while (same < known.length && known[same] === bytes[blobStart + same]) same++;
      if (same === known.length) return this.text;
    }
    this.bytes = Buffer.from(bytes.subarray(blobStart, blobEnd));
    return (this.text = this.bytes.toString());
  }
}
