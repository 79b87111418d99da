/** Panels of horizontal bars, side by side, with a row for each configuration. */
import * as Plot from '@observablehq/plot';
import { ranking, spread, type Contest, type Score } from '../contest.js';
import { amount, axisLabel, short, tick, unitFor } from '../format.js';
import { printable, type Html } from '../html.js';
import { sum, type Configuration, type Step } from '../study.js';
import {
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
} from './canvas.js';
import type { LegendEntry, Panel } from './canvas.js';
import { shortNames } from './names.js';

export const MOST_BARS = 16;
const ROW_HEIGHT = 18;
const GAP = 22;

const BEST = { label: 'best configuration', colour: Colour.blue };
const OTHER = { label: 'other configurations', colour: '#a6cfe8' };
const BASELINE = { label: "PostGIS's own index", colour: '#a3a3a3' };

interface Column {
  title: string;
  /** The configurations that have a bar in it. */
  ids: number[];
  /** Given the width of the plotting area. */
  draw(width: number): Pick<Plot.PlotOptions, 'x' | 'marks'>;
}

function grid(rows: Configuration[], columns: Column[], legend: LegendEntry[]): Html {
  const names = shortNames(rows, 270);
  const nameWidth = Math.max(...[...names.values()].map(textWidth)) + 12;
  const across = columnsFor(columns.length, nameWidth > 190 ? 3 : 4);
  const width = (WIDTH - nameWidth) / Math.max(across, 2);
  const byId = new Map(rows.map((row) => [row.id, names.get(row)!]));
  const panel = ({ title, draw }: Column, i: number, row: Column[]): Panel => {
    const domain = [...byId.keys()].filter((id) => row.some(({ ids }) => ids.includes(id)));
    const marginLeft = i === 0 ? nameWidth : 4;
    const { x, marks } = draw(width - GAP - 4);
    const axis = i === 0 ? 'left' : null;
    return {
      title,
      options: {
        width: width + marginLeft - 4,
        height: domain.length * ROW_HEIGHT + 44,
        marginLeft,
        marginRight: GAP,
        marginTop: 4,
        marginBottom: 40,
        x,
        y: {
          type: 'band',
          domain,
          padding: 0.24,
          axis,
          label: null,
          tickSize: 0,
          tickPadding: 6,
          tickFormat: (id: number) => byId.get(id),
        },
        color: { type: 'identity' },
        marks: [marks, Plot.ruleX([0], { stroke: GREY })],
      },
    };
  };
  return compose(
    inRows(columns, across).map((row) => row.map(panel)),
    legend,
  );
}

export interface BarPanel {
  contest: Contest;
  step: Step;
  title?: string;
}

function scoreColumn({ contest, step, title }: BarPanel, rows: Configuration[]): Column {
  const all = ranking(contest, step);
  const ours = all.filter(({ configuration }) => !configuration.baseline);
  // Where all are equal, none stands out.
  const best = ours[0]?.value === ours.at(-1)?.value ? undefined : ours[0].value;
  const scores = all.filter(({ configuration }) => rows.includes(configuration));
  const largest = Math.max(0, ...scores.map(({ value }) => value));
  const unit = unitFor(contest.measure, largest);
  const y = ({ configuration }: Score): number => configuration.id;
  const bound = (end: 0 | 1) => (score: Score) => spread(score)[end] / unit.size;
  const text = ({ value }: Score): string => short(value / unit.size);
  const fill = ({ configuration, value }: Score): string =>
    (configuration.baseline ? BASELINE : value === best ? BEST : OTHER).colour;
  const draw: Column['draw'] = (width) => {
    // The axis is long enough for every bar's number to follow it.
    const ends = scores.map((each) => bound(1)(each) / (1 - (textWidth(text(each)) + 4) / width));

    return {
      x: xAxis(clip(axisLabel(contest, step, unit), width + GAP), {
        domain: [0, Math.max(0, ...ends) || 1],
        ticks: Math.max(2, Math.floor(width / 70)),
        tickFormat: tick,
        grid: true,
      }),
      marks: [
        Plot.barX(scores, {
          y,
          fill,
          x: ({ value }: Score) => value / unit.size,
          title: ({ configuration, value }: Score) =>
            `${printable(configuration.label)}: ${amount(contest.measure, value)}`,
        }),

        Plot.ruleY(
          scores.filter(({ min, max }) => min !== max),
          { y, x1: bound(0), x2: bound(1), stroke: INK, marker: 'tick' },
        ),
        [true, false].map((isBold) =>
          Plot.text(
            scores.filter((score) => (fill(score) === BEST.colour) === isBold),
            {
              y,
              x: bound(1),
              text,
              textAnchor: 'start',
              dx: 4,
              fontSize: 11,
              fontWeight: isBold ? 'bold' : undefined,
            },
          ),
        ),
      ],
    };
  };
  return { title: title ?? step.label, ids: scores.map(y), draw };
}

export function scoreBars(rows: Configuration[], panels: BarPanel[]): Html {
  const legend = [BEST, OTHER, ...(rows.some(({ baseline }) => baseline) ? [BASELINE] : [])];
  return grid(
    rows,
    panels.map((panel) => scoreColumn(panel, rows)),
    legend,
  );
}

interface SharePanel {
  title: string;
  /** By configuration, in the order of the legend. */
  parts: Map<number, number[]>;
}

/** Each bar is 100%, divided among the entries of the legend. */
export function shareBars(
  rows: Configuration[],
  panels: SharePanel[],
  legend: LegendEntry[],
): Html {
  const column = ({ title, parts }: SharePanel): Column => {
    const pieces = rows.flatMap(({ id }) => {
      const own = parts.get(id) ?? [];
      return own.flatMap((part, i) =>
        part > 0 ? { id, share: (100 * part) / sum(own), ...legend[i] } : [],
      );
    });
    const tip = ({ label, share }: (typeof pieces)[number]): string =>
      `${label}: ${share.toFixed(1)}%`;
    const draw: Column['draw'] = () => ({
      x: xAxis('share of the time (%)', { domain: [0, 100], ticks: [0, 25, 50, 75, 100] }),
      marks: [
        Plot.barX(pieces, {
          y: 'id',
          x: 'share',
          fill: 'colour',
          title: tip,
          stroke: 'white',
          strokeWidth: 0.5,
        }),
      ],
    });
    return { title, ids: [...parts.keys()], draw };
  };
  return grid(rows, panels.map(column), legend);
}
