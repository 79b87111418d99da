/** Moves bit i of 16 to bit 2i. */
function spread(bits: number): number {
  bits = (bits | (bits << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/** The Morton number of a cell: x in the even bits and y in the odd ones. Each has up to 15 bits. */
export function interleave(x: number, y: number): number {
  return spread(x) | (spread(y) << 1);
}
