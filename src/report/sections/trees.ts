/** The trees' boxes, level by level, over the data. */
import * as Plot from '@observablehq/plot';
import type { Festival } from '../../client/festival.js';
import {
  Colour,
  WIDTH,
  bulkMark,
  compose,
  inRows,
  xAxis,
  yAxis,
  type Panel,
} from '../charts/canvas.js';
import { shortNames } from '../charts/names.js';
import { listOf, number, plural, short } from '../format.js';
import { figure, folded, markup, table, type Html } from '../html.js';
import {
  MOST_BOXES,
  findPrintedTrees,
  loadBackdrop,
  loadLevels,
  loadShapes,
} from '../load/details.js';
import type { Box, Level, Point } from '../load/details.js';
import type { Subject } from '../selection.js';
import { distinct, type Configuration, type Study } from '../study.js';
import { varied } from './storage.js';

const MOST_EXAMINED = 24;
const MOST_DRAWN = 12;
/** Further trees are folded away. */
const OPEN_TREES = 3;
const MARGIN = { marginLeft: 60, marginRight: 18, marginTop: 4, marginBottom: 40 };

interface Tree {
  /** All that built these very boxes. */
  configurations: Configuration[];
  execution: number;
  levels: Level[];
}

/** The root's box, widened to the panel's shape so that both axes have one scale. */
function frameFor(levels: Level[], width: number): { x: Point; y: Point; height: number } {
  const roots = levels[0].boxes;
  const [x1, y1] = [0, 1].map((i) => Math.min(...roots.map((box) => box[i])));
  const [x2, y2] = [2, 3].map((i) => Math.max(...roots.map((box) => box[i])));
  const [dx, dy] = [x2 / 2 - x1 / 2, y2 / 2 - y1 / 2];
  const aspect = Math.min(Math.max(dy / dx || 0, 0.35), 1);
  const reach = 1.03 * Math.max(dx, dy / aspect) || 1;
  const around = (middle: number, half: number): Point => [middle - half, middle + half];
  return { x: around(x1 + dx, reach), y: around(y1 + dy, reach * aspect), height: width * aspect };
}

function boxesMark({ boxes }: Level): Plot.Markish {
  return bulkMark('path', (project) => {
    const outline = ([x1, y1, x2, y2]: Box): string => {
      const [right, top] = project(x2, y2).split(' ');
      const start = project(x1, y1);
      return `M${start}H${right}V${top}H${start.split(' ')[0]}Z`;
    };
    return {
      class: 'boxes',
      d: boxes.map(outline).join(''),
      fill: 'none',
      stroke: Colour.blue,
      'stroke-width': boxes.length > 300 ? 0.35 : 0.9,
      'stroke-linecap': 'square',
    };
  });
}

/** The first panel of a figure draws the data, and the others refer to it. */
function backdropMark(backdrop: Point[][], id: string, isFirst: boolean): Plot.Markish {
  if (!isFirst) return bulkMark('use', () => ({ 'xlink:href': `#${id}` }));
  return bulkMark('path', (project) => {
    const path = (line: Point[]): string => {
      const points = line
        .map(([x, y]) => project(x, y))
        .filter((point, i, all) => point !== all[i - 1]);
      return `M${points.join(' ')}${points.length === 1 ? 'h0' : ''}`;
    };
    return {
      id,
      d: distinct(backdrop.map(path)).join(''),
      fill: 'none',
      stroke: Colour.orange,
      'stroke-width': backdrop.every((line) => line.length === 1) ? 1.3 : 0.4,
      'stroke-linecap': 'round',
    };
  });
}

function describeLevel({ height, nodes }: Level): string {
  return height === 0
    ? plural(nodes, 'leaf', 'leaves')
    : `${plural(nodes, 'node')} at height ${height}`;
}

function treeFigure({ configurations, execution, levels }: Tree, backdrop: Point[][]): Html {
  // The root is one box around everything, and is worth a panel only if it is all there is.
  const drawn = levels.length > 1 ? levels.slice(1) : levels;
  const width = WIDTH / 2;
  const frame = frameFor(levels, width - MARGIN.marginLeft - MARGIN.marginRight);
  const name = shortNames(configurations.slice(0, 1), 190).get(configurations[0]);
  const ticks = (domain: Point, count: number): Plot.ScaleOptions => {
    // Short labels would all be alike in a frame that is small beside its coordinates.
    const isFar = Math.abs(domain[0]) > 20 * (domain[1] - domain[0]);
    return {
      domain,
      ticks: isFar ? 2 : count,
      ...(isFar ? { tickFormat: '~g' } : { tickFormat: short }),
    };
  };
  const panels = drawn.map((level, i): Panel => ({
    title: `${name}: ${describeLevel(level)}`,
    options: {
      ...MARGIN,
      width,
      height: frame.height + MARGIN.marginTop + MARGIN.marginBottom,
      x: xAxis('x (units of the data)', ticks(frame.x, 6)),
      y: yAxis('y', { ...ticks(frame.y, 4), labelOffset: 58 }),
      marks: [
        Plot.frame({ stroke: '#d4d4d8' }),
        backdropMark(backdrop, `data-${execution}`, i === 0),
        boxesMark(level),
      ],
    },
  }));
  const twins = configurations.slice(1).map(({ label }) => label);
  return figure(
    'boxes',
    `The boxes of ${configurations[0].label}`,
    compose(inRows(panels, 2)),
    'Nodes are blue, over a sample of the data in orange.',
    twins.length > 0 && `The same boxes were built by ${listOf(twins)}.`,
    drawn.some(({ nodes }) => nodes > MOST_BOXES) &&
      `At most ${number(MOST_BOXES)} boxes of a level are drawn.`,
    markup`For QGIS: <code>pg-festival export boxes --execution ${execution}</code>`,
  );
}

async function shapeTable(db: Festival, subject: Subject, study: Study): Promise<Html[]> {
  const rows = (await loadShapes(db, subject)).flatMap((shape) => {
    const { configuration, height, internal, leaves, entries, overlap, deadSpace } = shape;
    const label = study.configurations.get(configuration)?.label;
    const values = [height, internal, leaves, entries, overlap, deadSpace];
    return label === undefined
      ? []
      : [[label, ...values.map((value) => (value === null ? '–' : number(value)))]];
  });
  if (rows.length === 0) return [];
  const headings = [
    'Configuration',
    'Height',
    'Internal nodes',
    'Leaves',
    'Entries',
    'Overlap',
    'Dead space',
  ];
  const note = markup`<p>From each configuration's first snapshot. The last three are means per node; areas are in squared units of the data.</p>`;
  return [folded(`The shapes of ${plural(rows.length, 'tree')}`, [note, table(headings, rows, 1)])];
}

export async function trees(db: Festival, subject: Subject, study: Study): Promise<Html[]> {
  const printed = (await findPrintedTrees(db, subject)).flatMap(
    ({ configuration: id, execution }) => {
      const configuration = study.configurations.get(id);
      return configuration ? { configuration, execution } : [];
    },
  );
  const byBoxes = new Map<string, Tree>();
  for (const { configuration, execution } of varied(
    printed,
    (each) => each.configuration,
    MOST_EXAMINED,
  )) {
    const levels = await loadLevels(db, execution);
    if (levels.length === 0) continue;
    const digest = levels.map((level) => level.digest).join();
    if (!byBoxes.has(digest)) byBoxes.set(digest, { configurations: [], execution, levels });
    byBoxes.get(digest)!.configurations.push(configuration);
  }
  const drawn = [...byBoxes.values()].slice(0, MOST_DRAWN);
  const figures = [];
  let backdrop: Point[][] | undefined;
  for (const tree of drawn) {
    if (study.sources.length > 1) backdrop = undefined;
    backdrop ??= await loadBackdrop(db, subject, tree.execution);
    figures.push(treeFigure(tree, backdrop));
  }
  const more = figures.splice(OPEN_TREES);
  if (more.length > 0) figures.push(folded(plural(more.length, 'more tree'), more));
  const left = printed.length - drawn.flatMap(({ configurations }) => configurations).length;
  if (left > 0) {
    figures.push(
      markup`<p>The boxes of ${plural(left, 'more configuration')} are stored, but not drawn.</p>`,
    );
  }
  return [...figures, ...(await shapeTable(db, subject, study))];
}
