/** Panels of lines: a score against something that varies. */
import * as Plot from '@observablehq/plot';
import { distinct, groupBy } from '../collections.js';
import { spread, type Contest, type Score } from '../contest.js';
import { axisLabel, tick, unitFor } from '../format.js';
import type { Html } from '../html.js';
import {
  COLUMN,
  Colour,
  GREY,
  INK,
  WIDTH,
  clip,
  columnsFor,
  compose,
  inRows,
  textWidth,
  xAxis,
  yAxis,
} from './canvas.js';
import type { LegendEntry, Panel, Sheet } from './canvas.js';
import { explainNames } from './names.js';

const { blue, vermilion, green, orange, purple, sky } = Colour;
const COLOURS = [blue, vermilion, green, orange, purple, sky];
const SYMBOLS = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star', 'wye'] as const;

/** Lines differ in symbol and dash too, so that they can be told apart in black and white. */
export function lineStyle(label: string, i: number): LegendEntry {
  const dash = i < COLOURS.length ? undefined : '6 3';
  return { label, colour: COLOURS[i % COLOURS.length], symbol: SYMBOLS[i % SYMBOLS.length], dash };
}

export function baselineStyle(label: string, i: number): LegendEntry {
  return { label, colour: i === 0 ? INK : GREY, symbol: SYMBOLS[i], dash: '2 3' };
}

export interface Line {
  /** Lines without a style are drawn faintly, behind the others. */
  style?: LegendEntry;
  points: { x: number | string; score: Score }[];
}

export interface LinePanel {
  title: string;
  subtitle?: string;
  contest: Contest;
  lines: Line[];
}

/** Numbers go on a logarithmic axis; texts are evenly spaced. */
interface Abscissa {
  label: string;
  values: number[] | string[];
}

/** In pixels: a longer name on the axis is clipped. */
export const TICK_WIDTH = 130;
const MARGIN = { marginLeft: 60, marginRight: 18, marginTop: 8 };

function logTicks(low: number, high: number): number[] {
  const decades = Math.log10(high / low);
  const multiples = decades > 2.5 ? [1] : [1, 2, 5];
  const ticks = [];
  for (let e = Math.floor(Math.log10(low)); 10 ** e <= high; e += Math.ceil(decades / 8)) {
    ticks.push(...multiples.map((multiple) => multiple * 10 ** e));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

/** Logarithmic if the values span more than a decade and none is zero. */
function ordinate(values: number[]): Plot.ScaleOptions {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  if (low <= 0 || high < 10 * low) return { domain: [0, high || 1], nice: true, ticks: 5 };
  const domain = [low / 1.2, high * 1.2];
  return { type: 'log', domain, ticks: logTicks(domain[0], domain[1]) };
}

function abscissa({ label, values }: Abscissa, width: number): Plot.PlotOptions {
  if (typeof values[0] === 'number') {
    const numbers = values as number[];
    const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
    const closest = Math.min(...numbers.slice(1).map((value, i) => value / numbers[i]));
    const crowded = (width * Math.log(closest)) / Math.log(high / low) < 40;
    const ticks = crowded && high > 5 * low ? logTicks(low, high) : crowded ? [low, high] : numbers;
    return {
      marginBottom: 40,
      x: xAxis(label, { type: 'log', inset: 26, ticks, tickFormat: tick }),
    };
  }
  const tickFormat = (value: string): string => clip(value, TICK_WIDTH);
  const longest = Math.max(...(values as string[]).map((value) => textWidth(tickFormat(value))));
  const slanted = longest + 4 > width / values.length;
  const marginBottom = slanted ? 38 + 0.87 * longest : 40;
  const stride = Math.ceil((values.length * 16) / width);
  const ticks = (values as string[]).filter((_, i) => i % stride === 0);
  const scale = { type: 'point', domain: values, padding: 0.5, ticks, tickFormat } as const;
  return {
    marginBottom,
    x: xAxis(label, { ...scale, tickRotate: slanted ? -60 : 0, labelOffset: marginBottom - 6 }),
  };
}

const HEIGHT = 240;
/** In pixels: how close two lines or symbols may come before one would hide the other. */
const LINE_ROOM = 2;
const SYMBOL_ROOM = 7;
const DASH = 7;

interface Vertex {
  x: number | string;
  y: number;
  y1: number;
  y2: number;
  /** In pixels. */
  height: number;
  style: LegendEntry;
}

/** Each item joins the first group whose first member it is near. */
function crowds<T>(items: T[], isNear: (a: T, b: T) => boolean): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const group = groups.find(([first]) => isNear(first, item));
    if (group) group.push(item);
    else groups.push([item]);
  }
  return groups;
}

/** Where lines coincide they take turns, a dash each. */
function segmentMarks(lines: Vertex[][]): Plot.Markish[] {
  const segments = lines.flatMap((line) => line.slice(1).map((end, i) => [line[i], end]));
  const coincide = (a: Vertex[], b: Vertex[]): boolean =>
    a.every(({ x, height }, i) => x === b[i].x && Math.abs(height - b[i].height) < LINE_ROOM);
  return crowds(segments, coincide).flatMap((crowd) =>
    crowd.map((segment, i) => {
      const { colour, dash } = segment[0].style;
      const turns = {
        strokeDasharray: `${DASH} ${DASH * (crowd.length - 1)}`,
        strokeDashoffset: -DASH * i,
        strokeLinecap: 'butt',
        strokeWidth: 2,
      };
      const pattern = crowd.length > 1 ? turns : { strokeDasharray: dash };
      return Plot.line(segment, { x: 'x', y: 'y', stroke: colour, ...pattern });
    }),
  );
}

/** Symbols that would cover each other stand side by side, and whiskers a little apart. */
function symbolMarks(lines: Vertex[][]): Plot.Markish[] {
  const cover = (a: Vertex, b: Vertex): boolean => Math.abs(a.height - b.height) < SYMBOL_ROOM - 2;
  return [...groupBy(lines.flat(), ({ x }) => x).values()].flatMap((column) =>
    crowds(
      column.toSorted((a, b) => a.y - b.y),
      cover,
    ).flatMap((crowd, rank) =>
      crowd.map((vertex, i) => {
        const { colour, symbol } = vertex.style;
        const hasWhisker = vertex.y1 < vertex.y2;
        const dx =
          Math.min(SYMBOL_ROOM, 48 / crowd.length) * (i - (crowd.length - 1) / 2) +
          (hasWhisker ? LINE_ROOM * ((rank % 3) - 1) : 0);
        return [
          hasWhisker
            ? Plot.ruleX([vertex], { x: 'x', y1: 'y1', y2: 'y2', dx, stroke: colour })
            : null,
          Plot.dot([vertex], { x: 'x', y: 'y', dx, fill: colour, symbol, r: 3.5 }),
        ];
      }),
    ),
  );
}

function linePanel(panel: LinePanel, x: Abscissa, width: number): Panel {
  const { title, subtitle, contest, lines } = panel;
  const scores = lines.flatMap(({ points }) => points.map(({ score }) => score));
  const unit = unitFor(contest.measure, Math.max(...scores.map(({ value }) => value)));
  const y = ordinate(scores.flatMap(spread).map((bound) => bound / unit.size));
  const { type = 'linear', domain } = y;
  const pixels = Plot.scale({ y: { type, domain, range: [0, HEIGHT] } });
  const vertices = ({ style, points }: Line): Vertex[] =>
    points.map(({ x, score }) => {
      const [y, y1, y2] = [score.value, ...spread(score)].map((value) => value / unit.size);
      return { x, y, y1, y2, height: pixels.apply(y), style: style! };
    });
  const named = lines.filter(({ style }) => style).map(vertices);
  const faint = lines
    .filter(({ style }) => !style)
    .map((line) =>
      Plot.line(vertices(line), { x: 'x', y: 'y', stroke: '#d4d4d8', strokeWidth: 0.75 }),
    );
  const marks = [faint, segmentMarks(named), symbolMarks(named)];
  const label = axisLabel(contest, scores[0].step, unit) + (y.type === 'log' ? ', log scale' : '');
  const horizontal = abscissa(x, width - MARGIN.marginLeft - MARGIN.marginRight);
  return {
    title,
    subtitle,
    options: {
      ...MARGIN,
      ...horizontal,
      width,
      height: HEIGHT + horizontal.marginBottom!,
      y: yAxis(clip(label, 250), { ...y, grid: true, tickFormat: tick }),
      marks: [Plot.frame({ anchor: 'bottom', stroke: GREY }), marks],
    },
  };
}

function lineSheet(panel: LinePanel, x: Abscissa): Sheet {
  const { contest, lines } = panel;
  const scores = lines.flatMap(({ points }) => points.map(({ score }) => score));
  const named = lines.filter(({ style, points }) => style && points.length > 0);
  const names = new Map(
    named.map(({ style, points }) => [points[0].score.configuration, style!.label]),
  );
  return {
    panel: linePanel(panel, x, COLUMN),
    legend: distinct(named.map(({ style }) => style!)),
    shows: { ...contest, scores, steps: distinct(scores.map(({ step }) => step)) },
    notes: [
      named.length > 1 ? 'Lines that coincide take turns.' : '',
      lines.some(({ style }) => !style) ? 'Thin grey lines are the other configurations.' : '',
      ...explainNames(names),
    ],
  };
}

export function lineChart(panels: LinePanel[], x: Abscissa): Html {
  const across = columnsFor(panels.length, 3);
  const drawn = panels.map((panel) => linePanel(panel, x, WIDTH / Math.max(across, 2)));
  const styles = panels.flatMap(({ lines }) => lines.flatMap(({ style }) => style ?? []));
  return compose(inRows(drawn, across), distinct(styles), () =>
    panels.map((panel) => lineSheet(panel, x)),
  );
}
