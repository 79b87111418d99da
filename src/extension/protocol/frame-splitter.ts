import { FrameReader, malformedFrame } from './frame-reader.js';
import { LENGTH_BYTES, MAX_FRAME_BYTES } from './frames.js';

/** Cuts a byte stream into frames. It allocates only for bytes that have really arrived. */
export class FrameSplitter {
  private pieces: Buffer[] = [];
  private held = 0;
  private needed = LENGTH_BYTES;

  constructor(private readonly onFrame: (frame: FrameReader) => void) {}

  push(chunk: Buffer, start = 0, limit = chunk.length): void {
    let bytes = chunk;
    let at = start;
    if (this.held > 0) {
      this.pieces.push(chunk.subarray(start, limit));
      this.held += limit - start;
      if (this.held < this.needed) return;
      bytes = Buffer.concat(this.pieces, this.held);
      at = 0;
      limit = this.held;
      this.pieces = [];
    }

    for (;;) {
      this.needed = LENGTH_BYTES;
      if (limit - at < LENGTH_BYTES) break;
      const length = bytes.readUInt32LE(at);
      if (length === 0 || length > MAX_FRAME_BYTES) throw malformedFrame(`length ${length}`);
      this.needed += length;
      const end = at + this.needed;
      if (end > limit) break;
      this.onFrame(new FrameReader(bytes, at + LENGTH_BYTES, end));
      at = end;
    }
    this.held = limit - at;
    if (this.held > 0) this.pieces.push(bytes.subarray(at, limit));
  }
}
