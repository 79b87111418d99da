/** What the device saw: wear per block, and the order of page accesses. */
import * as Plot from '@observablehq/plot';
import type { Festival } from '../../../client/festival.js';
import {
  Colour,
  GREY,
  WIDTH,
  bulkMark,
  columnsFor,
  compose,
  inRows,
  xAxis,
  yAxis,
} from '../charts/canvas.js';
import type { Panel } from '../charts/canvas.js';
import { shortNames, withoutStorage } from '../charts/names.js';
import { distinct, groupBy } from '../collections.js';
import { listOf, number, plural, tick } from '../format.js';
import { figure, folded, type Html } from '../html.js';
import { MOST_ACCESSES, loadAccesses, loadWear, withAccesses } from '../load/details.js';
import type { Accesses, Point, Wear } from '../load/details.js';
import { caches, shownOf } from '../remarks.js';
import { isQuery, varied, type Configuration, type Step, type Study } from '../study.js';

const MOST_PANELS = 6;
const MARGIN = { marginLeft: 60, marginRight: 18, marginTop: 8, marginBottom: 40 };

const wholeTick = (value: number): string => (Number.isInteger(value) ? tick(value) : '');

const mostErases = ({ bins }: Wear): number => Math.max(...bins.map(({ most }) => most));

function wearPanel(title: string, wear: Wear, highest: number, width: number): Panel {
  const { total, bins } = wear;
  const outline = bins.flatMap((bin) => [bin.from, bin.to].map((block) => [block, bin.most]));
  return {
    title,
    subtitle: `${plural(total, 'erase')}; at most ${number(mostErases(wear))} of one block`,
    options: {
      ...MARGIN,
      width,
      height: 150,
      x: xAxis('block number', { ticks: 4, tickFormat: wholeTick }),
      y: yAxis('erases', {
        domain: [0, highest],
        nice: true,
        ticks: Math.min(highest, 3),
        tickFormat: wholeTick,
        grid: true,
        labelOffset: 44,
      }),
      marks: [
        Plot.areaY(outline, { x: '0', y1: 0, y2: '1', fill: Colour.vermilion }),
        Plot.ruleY([0], { stroke: GREY }),
      ],
    },
  };
}

export async function wear(db: Festival, study: Study): Promise<Html[]> {
  if (study.experiment === null) return [];
  const all = (await loadWear(db, study.experiment.id)).filter(({ configuration }) =>
    study.configurations.has(configuration),
  );
  const of = ({ configuration }: Wear): Configuration => study.configurations.get(configuration)!;
  const worn = all.filter(({ total }) => total > 0);
  const shown = varied(worn, of, MOST_PANELS);
  if (shown.length === 0) return [];
  const across = columnsFor(shown.length, 3);
  const width = WIDTH / Math.max(across, 2);
  const names = shortNames(shown.map(of), width - 90, all.map(of));
  const highest = Math.max(...shown.map(mostErases));
  const panels = shown.map((each) => wearPanel(names.get(of(each))!, each, highest, width));
  const unworn = all
    .filter(({ total }) => total === 0)
    .map((each) => withoutStorage(of(each)).label);
  return [
    figure(
      'wear',
      'Wear per block, after the last step',
      compose(inRows(panels, across)),
      'A level top means even wear.',
      shown.some(({ bins }) => bins[0].to - bins[0].from > 1) &&
        'Neighbouring blocks share a column, which shows the most worn of them.',
      shownOf(shown, worn, 'configurations'),
      unworn.length > 0 && `No block was erased by ${listOf(unworn, 8)}.`,
    ),
  ];
}

const READS = { label: 'page read', colour: Colour.sky };
const WRITES = { label: 'page written', colour: '#a33f00' };

function accessPanel(title: string, accesses: Accesses, made: number, width: number): Panel {
  const { total, pages, reads, writes } = accesses;
  const dots = (points: Point[], stroke: string, scale: number): Plot.Markish =>
    bulkMark('path', (project) => ({
      d: distinct(points.map(([x, y]) => `M${project(x, y)}h0`)).join(''),
      stroke,
      'stroke-width': scale * (total < 300 ? 3.5 : 1.6),
      'stroke-linecap': 'round',
    }));
  return {
    title,
    subtitle:
      made > total
        ? `the first ${number(total)} of ${number(made)}`
        : `${plural(total, 'access', 'accesses')} recorded`,
    options: {
      ...MARGIN,
      width,
      height: 200,
      x: xAxis('accesses so far', {
        domain: [0, total],
        ticks: 4,
        tickFormat: wholeTick,
        inset: 3,
      }),
      y: yAxis('page number', {
        domain: [0, pages || 1],
        ticks: 4,
        tickFormat: wholeTick,
        inset: 3,
      }),
      marks: [
        Plot.frame({ stroke: '#d4d4d8' }),
        // Larger, or a page that is read and then written would show only the write.
        dots(reads, READS.colour, 2),
        dots(writes, WRITES.colour, 1),
      ],
    },
  };
}

export async function accessPatterns(db: Festival, study: Study): Promise<Html[]> {
  const recorded = await withAccesses(
    db,
    study.counts.flatMap(({ execution }) => execution ?? []),
  );
  const byStep = groupBy(
    study.counts.filter(({ execution }) => recorded.has(execution!)),
    ({ step }) => step,
  );
  const steps = study.steps.filter(({ id }) => byStep.has(id));
  const size = ({ id }: Step): number => byStep.get(id)!.length;
  const widest = (some: Step[]): Step[] => some.sort((a, b) => size(b) - size(a)).slice(0, 1);
  const chosen = [
    ...widest(steps.filter((step) => !isQuery(step))),
    ...widest(steps.filter(isQuery)),
  ];
  const figures: Html[] = [];
  for (const step of chosen) {
    const all = byStep
      .get(step.id)!
      .map(({ configuration, execution, pagesRead, pagesWritten }) => ({
        configuration: study.configurations.get(configuration)!,
        execution: execution!,
        // Those of plain executions are means, and so not this one's.
        made: study.experiment ? (pagesRead ?? 0) + (pagesWritten ?? 0) : 0,
      }));
    const onFiles = all.filter(({ configuration }) => !configuration.flash);
    // The same pages reach either kind of storage.
    const candidates = onFiles.length > 1 ? onFiles : all;
    const shown = varied(candidates, (each) => each.configuration, MOST_PANELS);
    const across = columnsFor(shown.length, 3);
    const width = WIDTH / across;
    const names = shortNames(
      shown.map(({ configuration }) => configuration),
      width - 90,
      candidates.map(({ configuration }) => configuration),
    );
    const panels = [];
    for (const { configuration, execution, made } of shown) {
      panels.push(
        accessPanel(names.get(configuration)!, await loadAccesses(db, execution), made, width),
      );
    }
    figures.push(
      figure(
        'page-accesses',
        `Pages that reached storage during “${step.label}”, in order`,
        compose(inRows(panels, across), [READS, WRITES]),
        'Sequential access draws a rising line, and random access a cloud.',
        `A panel shows a sample of at most ${number(MOST_ACCESSES)} accesses.`,
        study.experiment && 'Of a long step only the first accesses are recorded.',
        caches([step]),
        shownOf(shown, all, 'configurations'),
      ),
    );
  }
  return figures.map((each, i) => (i === 0 ? each : folded('The same for queries', each)));
}
