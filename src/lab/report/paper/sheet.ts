/** Draws a panel as an SVG file for a column of a paper: title, legend, plot and small print. */
import * as Plot from '@observablehq/plot';
import { DOMParser } from 'linkedom';
import { COLUMN, FONT_SIZE, INK, render } from '../charts/canvas.js';
import type { LegendEntry, Panel, Sheet } from '../charts/canvas.js';
import { Html, markup, printable, type Content } from '../html.js';
import { measure, wrap, type Type } from './fonts.js';
import { hatching } from './hatching.js';
import type { SmallPrint } from './small-print.js';

/** ACM's column is 241 points wide, and IEEE's 252. */
const POINTS = 240;

const BODY = { size: FONT_SIZE };
const SMALL = { size: 10.5 };
const LEADING = 1.25;

export interface Drawing {
  svg: string;
  /** In points. */
  width: number;
  height: number;
}

/** Something to be stacked, drawn from y = 0. */
interface Block {
  content: Content;
  height: number;
}

/** Lines state their length, or a viewer with a wider font would cut off their ends. */
function paragraph(text: string, type: Type, x = 1): Block {
  const lines = wrap(printable(text), COLUMN - x - 1, type);
  const weight = type.isBold ? 'bold' : 'normal';
  const content = lines.map(
    (line, i) =>
      markup`<text x="${x}" y="${type.size * (1 + i * LEADING)}" text-anchor="start" font-size="${type.size}" font-weight="${weight}" textLength="${measure(line, type).toFixed(1)}" lengthAdjust="spacingAndGlyphs">${line}</text>`,
  );
  return { content, height: lines.length * type.size * LEADING };
}

function key({ colour, symbol, dash }: LegendEntry, isHatched: boolean): Content {
  if (symbol === undefined) {
    const box = { x: 1, y: 2, width: 20, height: 11 };
    const fill = markup`<rect x="${box.x}" y="${box.y}" width="${box.width}" height="${box.height}" fill="${colour}"/>`;
    return [fill, isHatched && hatching(box, colour)];
  }
  const pixels = { type: 'identity' } as const;
  const marks = [
    Plot.line(
      [1, 21].map((x) => [x, 7.5]),
      { stroke: colour, strokeDasharray: dash, strokeLinecap: 'butt' },
    ),
    Plot.dot([[11, 7.5]], { fill: colour, symbol, r: 3.5 }),
  ];
  return render({ width: 22, height: 15, x: pixels, y: pixels, axis: null, marks });
}

const KEY_WIDTH = 26;

function legendBlock(entries: LegendEntry[], isHatched: boolean): Block {
  let [x, y, height] = [0, 0, 0];
  const content = entries.map((entry) => {
    const width = KEY_WIDTH + measure(entry.label, BODY);
    if (x + width > COLUMN) [x, y] = [0, height];
    const label = paragraph(entry.label, BODY, KEY_WIDTH);
    height = Math.max(height, y + label.height);
    const drawn = markup`<g transform="translate(${x},${y})">${key(entry, isHatched)}${label.content}</g>`;
    x += Math.ceil(width) + 12;
    return drawn;
  });
  return { content, height };
}

function plotBlock({ options }: Panel): Block & { hasBars: boolean } {
  const source = `<svg>${render(options).markup}</svg>`;
  const svg = new DOMParser().parseFromString(source, 'image/svg+xml').documentElement;
  for (const tip of svg.querySelectorAll('title')) tip.remove();
  const textures: Content[] = [];
  const bars = svg.querySelectorAll('[aria-label="bar"] rect');
  const read = (element: (typeof bars)[number], ...names: string[]): number[] =>
    names.map((name) => Number(element.getAttribute(name)));
  for (const bar of bars) {
    const [x, y, width, height] = read(bar, 'x', 'y', 'width', 'height');
    textures.push(hatching({ x, y, width, height }, bar.getAttribute('fill')));
  }
  // The log's part of a bar is a thick line, which Plot moves to the middle of its row.
  for (const line of svg.querySelectorAll('.log line')) {
    const group = line.parentElement;
    const [[x1, x2, y], [height]] = [read(line, 'x1', 'x2', 'y1'), read(group, 'stroke-width')];
    const box = { x: x1, y: y - height / 2, width: x2 - x1, height };
    const texture = hatching(box, group.getAttribute('stroke'));
    textures.push(markup`<g transform="${group.getAttribute('transform')}">${texture}</g>`);
  }
  const content = [new Html(svg.innerHTML), textures];
  return { content, height: options.height, hasBars: bars.length > 0 };
}

export function drawSheet({ panel, legend }: Sheet, { notes, warnings }: SmallPrint): Drawing {
  const plot = plotBlock(panel);
  const blocks = [
    paragraph(panel.title, { ...BODY, isBold: true }),
    paragraph(panel.subtitle ?? '', BODY),
    legendBlock(legend, plot.hasBars),
    plot,
    paragraph(notes.join(' '), SMALL),
    paragraph(warnings.join(' '), { ...SMALL, isBold: true }),
  ].filter(({ height }) => height > 0);
  let y = 0;
  const stack = blocks.map(({ content, height }) => {
    const top = y;
    y += Math.ceil(height) + 3;
    return markup`<g transform="translate(0,${top})">${content}</g>\n`;
  });
  const height = Math.ceil((y * POINTS) / COLUMN);
  const svg = markup`<svg xmlns="http://www.w3.org/2000/svg" width="${POINTS}pt" height="${height}pt"
 viewBox="0 0 ${COLUMN} ${((height * COLUMN) / POINTS).toFixed(2)}" color="${INK}" fill="${INK}"
 font-family="Arimo, Liberation Sans, Helvetica, Arial, sans-serif" font-size="${FONT_SIZE}" text-anchor="middle">\n${stack}</svg>\n`;
  return { svg: svg.markup, width: POINTS, height };
}
