/** Textures for the fills that would be the same grey in print. They are plain lines, which every viewer draws alike. */
import { Colour } from '../charts/canvas.js';
import { markup, type Html } from '../html.js';

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

type Strokes = (box: Rectangle) => string[];

const PITCH = 5;

function offsets(length: number, pitch: number): number[] {
  return Array.from(
    { length: Math.max(0, Math.round(length / pitch)) },
    (_, i) => (i + 0.5) * pitch,
  );
}

const segment = (...ends: number[]): string => `M${ends.map((end) => end.toFixed(1)).join(' ')}`;

function diagonals(isRising: boolean): Strokes {
  return ({ x, y, width, height }) =>
    offsets(width + height, PITCH).map((along) => {
      const [from, to] = [Math.max(0, along - height), Math.min(width, along)];
      const level = (at: number): number => y + (isRising ? along - at : height - along + at);
      return segment(x + from, level(from), x + to, level(to));
    });
}

const [rising, falling] = [diagonals(true), diagonals(false)];
const upright: Strokes = ({ x, y, width, height }) =>
  offsets(width, 3.5).map((at) => segment(x + at, y, x + at, y + height));
const level: Strokes = ({ x, y, width, height }) =>
  offsets(height, 3.5).map((at) => segment(x, y + at, x + width, y + at));

/** The darkest and the lightest fills stay plain. */
const TEXTURES: Record<string, Strokes[]> = {
  [Colour.sky]: [rising],
  [Colour.vermilion]: [rising, falling],
  [Colour.yellow]: [upright],
  [Colour.green]: [falling],
  [Colour.purple]: [level],
  [Colour.orange]: [rising, falling],
  [Colour.grey]: [falling],
};

export function hatching(box: Rectangle, colour: string): Html | null {
  const path = TEXTURES[colour]?.flatMap((strokes) => strokes(box)).join('');
  return path
    ? markup`<path class="hatching" d="${path}" fill="none" stroke="black" stroke-width="0.6"/>`
    : null;
}
