/** Renders Observable Plot's charts without a browser, and sets them out as one standalone SVG. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { sum } from '../collections.js';
import type { Contest } from '../contest.js';
import { Html, markup, printable } from '../html.js';

export const WIDTH = 960;
/** The width of a figure for a paper. Scaled to a column of 240 points, FONT_SIZE is 7 points. */
export const COLUMN = 412;
export const INK = '#1b1f24';
export const GREY = '#6b7280';

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const Colour = {
  blue: '#0072b2',
  orange: '#e69f00',
  green: '#009e73',
  vermilion: '#d55e00',
  sky: '#56b4e9',
  purple: '#cc79a7',
  yellow: '#f0e442',
  grey: '#a3a3a3',
};

export const FONT_SIZE = 12;
const LINE = 16;

const { document } = parseHTML('<!doctype html><html><body></body></html>');

/** An estimate, since the viewer picks the font. It allows for DejaVu Sans, a wide stand-in for Helvetica. */
export function textWidth(text: string): number {
  const em = (character: string): number => {
    if (/[ ,.:;'|!()/fijlrtI-]/.test(character)) return 0.37;
    if (/[=<>+&#×÷]/.test(character)) return 0.84;
    if (/[mwMW%@]|[^\0-\u052f]/u.test(character)) return 1;
    return /[A-Z]/.test(character) ? 0.72 : 0.62;
  };
  return FONT_SIZE * sum([...text].map(em));
}

/** Shortens a text in its middle, since names tend to differ at their ends. */
export function clip(text: string, width: number): string {
  const all = [...printable(text)];
  let clipped = all.join('');
  for (
    let kept = Math.min(all.length, width) >> 1;
    kept > 0 && textWidth(clipped) > width;
    kept--
  ) {
    clipped = `${all.slice(0, kept).join('')}…${all.slice(-kept).join('')}`;
  }
  return clipped;
}

export interface Panel {
  title: string;
  subtitle?: string;
  options: Plot.PlotOptions & { width: number; height: number; marginLeft: number };
}

export interface LegendEntry {
  label: string;
  colour: string;
  /** With a symbol, the key is a line through it; without, a square. */
  symbol?: Plot.SymbolName;
  dash?: string;
}

/** One panel, laid out for a column of a paper, where it must stand alone. */
export interface Sheet {
  panel: Panel;
  legend: LegendEntry[];
  /** Just the scores that are drawn. */
  shows?: Contest;
  /** Without `shows` to speak for it, the figure's caption is printed, or this in its place. */
  caption?: string;
  notes?: string[];
}

/** A drawing for the page, which can also lay itself out for a paper. */
export class Chart extends Html {
  constructor(
    drawing: Html,
    readonly sheets: () => Sheet[],
  ) {
    super(drawing.markup);
  }
}

export function render(options: Plot.PlotOptions): Html {
  const svg = Plot.plot({ ...options, document });
  svg.querySelector('style').remove();
  const markup: string = svg.innerHTML;
  // Plot writes coordinates with all their digits. Text is between tags, and so is left alone.
  return new Html(markup.replace(/<[^>]+>/g, (tag) => tag.replace(/(\.\d\d)\d+(?![\de])/g, '$1')));
}

function drawLegend(entries: LegendEntry[]): { drawing: Html; height: number } {
  let [x, y] = [0, 10];
  const marks = entries.flatMap(({ label, colour, symbol, dash }) => {
    const text = clip(label, WIDTH / 2 - 50);
    const keyWidth = symbol ? 26 : 12;
    const width = keyWidth + textWidth(text) + 22;
    if (x + width > WIDTH) [x, y] = [0, y + LINE + 2];
    const left = x;
    x += width;
    const line = [left, left + keyWidth].map((end) => [end, y]);
    return [
      Plot.line(line, {
        stroke: colour,
        strokeWidth: symbol ? 1.5 : 12,
        strokeDasharray: dash,
        strokeLinecap: 'butt',
      }),
      symbol && Plot.dot([[left + keyWidth / 2, y]], { fill: colour, symbol, r: 3.5 }),
      Plot.text([[left + keyWidth + 5, y]], { text: () => text, textAnchor: 'start' }),
    ];
  });
  const height = y + LINE + 2;
  const pixels = { type: 'identity' } as const;
  return {
    height,
    drawing: render({ width: WIDTH, height, x: pixels, y: pixels, axis: null, marks }),
  };
}

function drawPanel({ title, subtitle, options }: Panel, x: number, y: number, top: number): Html {
  const room = options.width - options.marginLeft - 6;
  const line = (text: string, row: number, style: Html): Html =>
    markup`<text x="${options.marginLeft}" y="${row * LINE - 3}" text-anchor="start" ${style}>${text}</text>`;
  return markup`<g class="panel" transform="translate(${Math.round(x)},${y})">${[
    line(clip(title, room / 1.08), 1, markup`font-weight="bold"`),
    subtitle && line(clip(subtitle, room), 2, markup`fill="${GREY}"`),
  ]}<g transform="translate(0,${top})">${render(options)}</g></g>`;
}

export function inRows<T>(items: T[], columns: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / columns) }, (_, row) =>
    items.slice(row * columns, (row + 1) * columns),
  );
}

/** The fewest columns that need no more rows than `most` columns do. */
export function columnsFor(count: number, most: number): number {
  return Math.ceil(count / Math.ceil(count / most));
}

/** Styles are attributes, so that the drawing looks the same when saved. */
export function compose(
  rows: Panel[][],
  legend: LegendEntry[] = [],
  sheets?: () => Sheet[],
): Chart {
  const key = legend.length > 0 ? drawLegend(legend) : { drawing: null, height: 0 };
  let y = key.height;
  const drawings = rows.map((row) => {
    const top = LINE * (row.some(({ subtitle }) => subtitle) ? 2 : 1);
    let x = 0;
    const panels = row.map((panel) => {
      x += panel.options.width;
      return drawPanel(panel, x - panel.options.width, y, top);
    });
    y += top + Math.max(...row.map(({ options }) => options.height)) + 14;
    return panels;
  });
  const height = Math.ceil(y - 10);
  const drawing = markup`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
 width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" color="${INK}" fill="${INK}"
 font-family="Helvetica, Arial, sans-serif" font-size="${FONT_SIZE}" text-anchor="middle">${key.drawing}${drawings}</svg>`;
  const narrow = (panel: Panel): Sheet => ({
    panel: { ...panel, options: { ...panel.options, width: COLUMN } },
    legend,
  });
  return new Chart(drawing, sheets ?? (() => rows.flat().map(narrow)));
}

/** An axis whose label is centred below it, without Plot's arrow. */
export function xAxis(label: string, options: Plot.ScaleOptions): Plot.ScaleOptions {
  return {
    label,
    labelAnchor: 'center',
    labelArrow: 'none',
    labelOffset: 34,
    tickSize: 4,
    ...options,
  };
}

export function yAxis(label: string, options: Plot.ScaleOptions): Plot.ScaleOptions {
  return xAxis(label, { labelOffset: 56, ...options });
}

type Project = (x: number, y: number) => string;

/** One element for thousands of shapes, which Plot would give an element each. */
export function bulkMark(
  tag: 'path' | 'use',
  attributes: (project: Project) => Record<string, string | number>,
): Plot.RenderFunction {
  return (_index, { x, y }) => {
    const half = (pixels: number): number => Math.round(pixels * 2) / 2;
    const project: Project = (px, py) => `${half(x!(px))} ${half(y!(py))}`;
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes(project))) {
      element.setAttribute(name, String(value));
    }
    return element;
  };
}
