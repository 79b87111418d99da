/** Below this PostGIS takes an arc's ends for one point, or its three points for a line. */
const ARC_TOLERANCE = 1e-8;

/**
 * Grows `box`, which holds the three points already, to hold the arc through them.
 *
 * The centre is rounded as PostGIS rounds it, so the points that PostGIS puts along the arc stay
 * inside. Padding the box instead would lose the arc from a window that just covers it.
 */
export function encloseArc(
  box: Float64Array,
  x1: number,
  y1: number,
  x2: number,
  y2: number,
  x3: number,
  y3: number,
): void {
  const middleX = x2 - x1;
  const middleY = y2 - y1;
  const chordX = x3 - x1;
  const chordY = y3 - y1;
  const turn = 2 * (middleX * chordY - chordX * middleY);
  const isCircle = Math.abs(chordX) < ARC_TOLERANCE && Math.abs(chordY) < ARC_TOLERANCE;
  if (!isCircle && Math.abs(turn) < ARC_TOLERANCE) return;

  const middle = middleX * middleX + middleY * middleY;
  const chord = chordX * chordX + chordY * chordY;
  const x = x1 + (isCircle ? middleX / 2 : (middle * chordY - chord * middleY) / turn);
  const y = y1 - (isCircle ? -middleY / 2 : (middle * chordX - chord * middleX) / turn);
  const radius = Math.sqrt((x - x1) * (x - x1) + (y - y1) * (y - y1));

  for (let side = 0; side < 4; side++) {
    const reach = side < 2 ? -radius : radius;
    const extremeX = side & 1 ? x : x + reach;
    const extremeY = side & 1 ? y + reach : y;
    // The arc is the part of the circle on the middle point's side of the chord.
    const extremeTurn = (extremeX - x1) * chordY - chordX * (extremeY - y1);
    if (!isCircle && extremeTurn * Math.sign(turn) <= 0) continue;
    // Math.min and Math.max pass on the NaN of an overflow, for the caller to find.
    box[side] = (side < 2 ? Math.min : Math.max)(box[side], side & 1 ? extremeY : extremeX);
  }
}
