/** Panels of horizontal bars, side by side, with a row for each configuration. */
import * as Plot from '@observablehq/plot';
import { distinct, sum } from '../collections.js';
import { entrants, ranking, spread, type Contest, type Score } from '../contest.js';
import { amount, axisLabel, short, tick, unitFor } from '../format.js';
import { printable, type Html } from '../html.js';
import type { Configuration, Step } from '../study.js';
import { outcomes } from '../verdict.js';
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
} from './canvas.js';
import type { LegendEntry, Panel, Sheet } from './canvas.js';
import { explainNames, labelWords, shortNames, type Names } from './names.js';

export const MOST_BARS = 16;
const ROW_HEIGHT = 18;
/** Has room for a whisker below the number. */
const TALL_ROW = 23;
const GAP = 22;

const BEST = { label: 'clear winner', colour: Colour.blue };
const OTHER = { label: 'our indices', colour: '#a6cfe8' };
const LOG = { label: "of which the log's", colour: Colour.orange };
const BASELINE = { label: "PostGIS's own index", colour: Colour.grey };

interface Column extends Omit<Sheet, 'panel'> {
  title: string;
  subtitle?: string;
  hasWhiskers?: boolean;
  /** The configurations that have a bar in it. */
  ids: number[];
  /** Given the width of the plotting area. */
  draw(width: number): Pick<Plot.PlotOptions, 'x' | 'marks'>;
}

const NAME_WIDTH = 310;
const PAPER_NAME_WIDTH = 215;

const widthOf = (names: Names): number => Math.max(...[...names.values()].map(textWidth)) + 12;

interface Place {
  /** Of the bars, with the gap after them. */
  width: number;
  /** Zero if the names are to the left of another panel. */
  nameWidth: number;
  rowHeight: number;
  /** The configurations that have a row. */
  ids: number[];
}

function barPanel({ title, subtitle, draw }: Column, names: Names, place: Place): Panel {
  const { width, nameWidth, rowHeight, ids } = place;
  const byId = new Map([...names].map(([{ id }, name]) => [id, name]));
  const domain = [...byId.keys()].filter((id) => ids.includes(id));
  const marginLeft = nameWidth || 4;
  const { x, marks } = draw(width - GAP - 4);
  return {
    title,
    subtitle,
    options: {
      width: width + marginLeft - 4,
      height: domain.length * rowHeight + 44,
      marginLeft,
      marginRight: GAP,
      marginTop: 4,
      marginBottom: 40,
      x,
      y: {
        type: 'band',
        domain,
        padding: 0.24,
        axis: nameWidth > 0 ? 'left' : null,
        label: null,
        tickSize: 0,
        tickPadding: 6,
        tickFormat: (id: number) => byId.get(id),
      },
      color: { type: 'identity' },
      marks: [marks, Plot.ruleX([0], { stroke: GREY })],
    },
  };
}

const rowHeightOf = (columns: Column[]): number =>
  columns.some(({ hasWhiskers }) => hasWhiskers) ? TALL_ROW : ROW_HEIGHT;

function barSheet(column: Column, rows: Configuration[], among: Configuration[]): Sheet {
  const { ids, legend, shows } = column;
  const all = shortNames(rows, PAPER_NAME_WIDTH, among);
  const names = new Map([...all].filter(([{ id }]) => ids.includes(id)));
  const nameWidth = widthOf(names);
  const place = { width: COLUMN + 4 - nameWidth, nameWidth, rowHeight: rowHeightOf([column]), ids };
  const notes = [...(column.notes ?? []), ...explainNames(names)];
  return { panel: barPanel(column, names, place), legend, shows, notes };
}

function grid(
  rows: Configuration[],
  among: Configuration[],
  columns: Column[],
  legend: LegendEntry[],
): Html {
  const names = shortNames(rows, NAME_WIDTH, among);
  const nameWidth = widthOf(names);
  const across = columnsFor(columns.length, nameWidth > 210 ? 3 : 4);
  const panel = (column: Column, i: number, row: Column[]): Panel =>
    barPanel(column, names, {
      width: (WIDTH - nameWidth) / Math.max(across, 2),
      nameWidth: i === 0 ? nameWidth : 0,
      rowHeight: rowHeightOf(columns),
      ids: row.flatMap(({ ids }) => ids),
    });
  return compose(
    inRows(columns, across).map((row) => row.map(panel)),
    legend,
    () =>
      columns
        .filter(({ ids }) => rows.some(({ id }) => ids.includes(id)))
        .map((column) => barSheet(column, rows, among)),
  );
}

export interface BarPanel {
  contest: Contest;
  step: Step;
  title?: string;
  subtitle?: string;
  /** Whether no bar is to stand out as the winner. */
  isUnranked?: boolean;
  /** Colours the bars by something other than their rank. */
  keyOf?(configuration: Configuration): LegendEntry;
}

function winnersOf({ contest, step, isUnranked }: BarPanel): Score[] {
  if (isUnranked) return [];
  return outcomes(contest, step).flatMap(({ isDecided, leaders }) => (isDecided ? leaders : []));
}

/** The twin's type, if it is another, and what else sets it apart. */
function twinName({ configuration, twinOf }: Score): string {
  const own = labelWords(configuration);
  const words = labelWords(twinOf!).filter((word) => !own.includes(word));
  return (words.length > 0 ? words : labelWords(twinOf!)).join(' ');
}

function legendOf(panels: BarPanel[], rows: Configuration[]): LegendEntry[] {
  const hasLeagues = panels.some(({ contest }) => contest.scores.some(({ league }) => league));
  const best = hasLeagues ? { ...BEST, label: 'winner at its page size' } : BEST;
  const keys = distinct(panels.flatMap(({ keyOf }) => (keyOf ? rows.map(keyOf) : [])));
  const legend = [
    ...(keys.length > 0 ? keys : [OTHER]),
    panels.some((panel) => winnersOf(panel).length > 0) && best,
    panels.some(({ contest }) => contest.scores.some(({ log }) => log)) && LOG,
    keys.length === 0 && rows.some(({ baseline }) => baseline) && BASELINE,
  ].filter((entry) => entry !== false);
  return legend.length > 1 ? legend : [];
}

function scoreColumn(panel: BarPanel, rows: Configuration[]): Column {
  const { contest, step, title, subtitle } = panel;
  const winners = winnersOf(panel);
  const shown = ranking(contest, step).filter(({ configuration }) => rows.includes(configuration));
  const twins = shown.filter(({ twinOf }) => twinOf && rows.includes(twinOf));
  const scores = shown.filter((score) => !twins.includes(score));
  const varied = scores.filter(({ min, max }) => min !== max);
  const largest = Math.max(0, ...scores.map(({ value }) => value));
  const unit = unitFor(contest.measure, largest);
  const y = ({ configuration }: Score): number => configuration.id;
  const bound = (end: 0 | 1) => (score: Score) => spread(score)[end] / unit.size;
  const text = ({ value }: Score): string => short(value / unit.size);
  const median = ({ value }: Score): number => value / unit.size;
  const fill = (score: Score): string =>
    (
      panel.keyOf?.(score.configuration) ??
      (score.configuration.baseline ? BASELINE : winners.includes(score) ? BEST : OTHER)
    ).colour;
  const draw: Column['draw'] = (width) => {
    // The axis is long enough for every bar's number to follow it.
    const ends = scores.flatMap((each) => [
      bound(1)(each),
      median(each) / (1 - (textWidth(text(each)) + 4) / width),
    ]);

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
          x: median,
          title: ({ configuration, value }: Score) =>
            `${printable(configuration.label)}: ${amount(contest.measure, value)}`,
        }),
        Plot.ruleY(
          scores.filter(({ log }) => log),
          {
            y,
            x1: ({ value, log }: Score) => (value - log!) / unit.size,
            x2: median,
            stroke: LOG.colour,
            strokeWidth: ROW_HEIGHT * 0.74,
            className: 'log',
            title: ({ log }: Score) => `log: ${amount(contest.measure, log!)}`,
          },
        ),
        Plot.ruleY(varied, { y, x1: bound(0), x2: bound(1), dy: 6, stroke: INK, marker: 'tick' }),
        Plot.text(twins, {
          y,
          frameAnchor: 'left',
          dx: 4,
          text: (score: Score) => clip(`same as ${twinName(score)}`, width + GAP - 8),
          fill: GREY,
          fontSize: 11,
        }),
        [true, false].map((isBold) =>
          Plot.text(
            scores.filter((score) => winners.includes(score) === isBold),
            {
              y,
              x: median,
              dy: varied.length > 0 ? -3 : 0,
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
  const hasWhiskers = varied.length > 0;
  const shows = { ...contest, steps: [step], scores: shown };
  const all = ranking(contest, step).length;
  return {
    title: title ?? step.label,
    subtitle,
    hasWhiskers,
    ids: shown.map(y),
    draw,
    shows,
    legend: legendOf(
      [{ ...panel, contest: shows }],
      entrants(shows).sort((a, b) => a.id - b.id),
    ),
    notes: shown.length < all ? [`${shown.length} of ${all} configurations are shown.`] : [],
  };
}

export function scoreBars(rows: Configuration[], panels: BarPanel[]): Html {
  const among = distinct(panels.flatMap(({ contest }) => entrants(contest)));
  return grid(
    rows,
    among,
    panels.map((panel) => scoreColumn(panel, rows)),
    legendOf(panels, rows),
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
  among: Configuration[],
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
    return { title, ids: [...parts.keys()], draw, legend };
  };
  return grid(rows, among, panels.map(column), legend);
}
