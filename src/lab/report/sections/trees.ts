/** The trees' boxes, level by level, over the data. */
import * as Plot from '@observablehq/plot';
import type { Festival } from '../../../client/festival.js';
import { COLUMN, Colour, WIDTH, bulkMark, compose, inRows, xAxis } from '../charts/canvas.js';
import type { Panel, Sheet } from '../charts/canvas.js';
import { shortNames, withoutStorage } from '../charts/names.js';
import { distinct } from '../collections.js';
import { listOf, number, plural, tick } from '../format.js';
import { figure, folded, markup, table, type Html } from '../html.js';
import {
  MOST_BOXES,
  findPrintedTrees,
  loadBackdrop,
  loadLevels,
  loadShapes,
} from '../load/details.js';
import type { Box, Level, Point, Shape } from '../load/details.js';
import { projectionOf, type Projection } from '../load/projection.js';
import type { Subject } from '../selection.js';
import { varied, type Configuration, type Study } from '../study.js';

const MOST_EXAMINED = 24;
const MOST_DRAWN = 12;
/** Further trees are folded away. */
const OPEN_TREES = 3;
/** The share of the objects that a frame may leave out on each side. */
const OUTLIERS = 0.02;
const MARGIN = { marginLeft: 40, marginRight: 18, marginTop: 4, marginBottom: 40 };

/** Numbers that run along the axis fit however long they are. */
const UPRIGHT_AXIS: Plot.AxisYOptions = {
  label: 'y',
  labelAnchor: 'center',
  labelArrow: 'none',
  labelOffset: 38,
  tickSize: 4,
  tickRotate: -90,
  textAnchor: 'middle',
  lineAnchor: 'bottom',
};

interface Tree {
  /** All that built these very boxes. */
  configurations: Configuration[];
  execution: number;
  levels: Level[];
  projection: Projection;
}

const PROJECTIONS: Record<Projection, string> = {
  plane: '',
  shadow: 'Only X and Y are drawn: boxes that overlap here may lie apart along the other axes.',
  geocentric:
    'This is no map: the globe is seen from above the North Pole, as if of glass, with longitude 0 to the right and 90° east at the top. The boxes have three dimensions, so those that overlap here may lie apart, even in opposite hemispheres.',
  unknown:
    'Only the first two of three axes are drawn, so boxes that overlap here may lie apart. If the table was geography, they are geocentric X and Y.',
};

const ZOOMED = 'The frame leaves out a few outlying objects.';

/** Half the longer side, which unlike the whole cannot overflow. */
const reachOf = ([x1, y1, x2, y2]: Box): number => Math.max(x2 / 2 - x1 / 2, y2 / 2 - y1 / 2);

/** The root's box or, if a few outliers would shrink the rest to a blot, that of the rest. */
function regionOf([root]: Level[], backdrop: Point[][]): { box: Box; isZoomed: boolean } {
  const whole = [Math.min, Math.min, Math.max, Math.max].map((pick, i) =>
    pick(...root.boxes.map((box) => box[i])),
  ) as Box;
  const [xs, ys] = [0, 1].map((i) => backdrop.map(([first]) => first[i]).sort((a, b) => a - b));
  const skipped = Math.floor(backdrop.length * OUTLIERS);
  const most: Box = [xs[skipped], ys[skipped], xs.at(-1 - skipped)!, ys.at(-1 - skipped)!];
  const isZoomed = reachOf(most) > 0 && reachOf(most) < reachOf(whole) / 3;
  return { box: isZoomed ? most : whole, isZoomed };
}

/** Widens a box to a shape that suits the page, so that both axes can have one scale. */
function frameFor(box: Box): { frame: Box; aspect: number } {
  const [dx, dy] = [box[2] / 2 - box[0] / 2, box[3] / 2 - box[1] / 2];
  const aspect = Math.min(Math.max(dy / dx || 0, 0.35), 1);
  const reach = 1.06 * Math.max(dx, dy / aspect) || 1;
  const [x, y] = [box[0] + dx, box[1] + dy];
  return { frame: [x - reach, y - reach * aspect, x + reach, y + reach * aspect], aspect };
}

function boxesMark({ boxes: all }: Level, [left, bottom, right, top]: Box): Plot.Markish {
  const boxes = all
    .map(([x1, y1, x2, y2]): Box => [
      Math.max(x1, left),
      Math.max(y1, bottom),
      Math.min(x2, right),
      Math.min(y2, top),
    ])
    .filter(([x1, y1, x2, y2]) => x1 <= x2 && y1 <= y2);
  return bulkMark('path', (project) => {
    const outline = ([x1, y1, x2, y2]: Box): string => {
      const [west, south, east, north] = `${project(x1, y1)} ${project(x2, y2)}`.split(' ');
      return `M${west} ${south}H${east}V${north}H${west}Z`;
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

function coordinates(
  domain: Point,
  ticks: number,
): Pick<Plot.ScaleOptions, 'ticks' | 'tickFormat'> {
  // Short labels would all be alike in a frame that is small beside its coordinates.
  const isFar = Math.abs(domain[0]) > 10 * (domain[1] - domain[0]);
  if (isFar) return { ticks: 3, tickFormat: '~f' };
  const areLong = domain.some((end) => tick(end).length > 8);
  return { ticks: areLong ? 3 : ticks, tickFormat: tick };
}

function treeFigure(
  { configurations, execution, levels, projection }: Tree,
  name: string,
  backdrop: Point[][],
): Html {
  // The root is one box around everything, and is worth a panel only if it is all there is.
  const drawn = levels.length > 1 ? levels.slice(1) : levels;
  const { box, isZoomed } = regionOf(levels, backdrop);
  const { frame, aspect } = frameFor(box);
  const [left, bottom, right, top] = frame;
  const visible = backdrop.filter((line) =>
    line.every(([x, y]) => x >= left && x <= right && y >= bottom && y <= top),
  );

  const isGlobe = projection === 'geocentric';
  const panel = (level: Level, width: number, isFirst: boolean): Panel => {
    const height = aspect * (width - MARGIN.marginLeft - MARGIN.marginRight);
    return {
      title: `${name}: ${describeLevel(level)}`,
      options: {
        ...MARGIN,
        width,
        height: height + MARGIN.marginTop + MARGIN.marginBottom,
        x: xAxis(isGlobe ? 'geocentric x (radii of the Earth)' : 'x (units of the data)', {
          domain: [left, right],
          ...coordinates([left, right], 6),
        }),
        y: { domain: [bottom, top] },
        marks: [
          Plot.axisY({
            ...coordinates([bottom, top], 5),
            ...UPRIGHT_AXIS,
            ...(isGlobe && { label: 'geocentric y' }),
          }),
          backdropMark(visible, `data-${execution}-${width}`, isFirst),
          boxesMark(level, frame),
          Plot.frame({ stroke: '#d4d4d8', strokeWidth: 1.5 }),
        ],
      },
    };
  };
  const panels = drawn.map((level, i) => {
    const isWide = i === drawn.length - 1 && i % 2 === 0 && aspect < 0.65;
    return panel(level, isWide ? WIDTH : WIDTH / 2, i === 0 || isWide);
  });
  const sheet = (level: Level): Sheet => ({
    panel: { ...panel(level, COLUMN, true), title: describeLevel(level) },
    legend: [
      { label: 'boxes of nodes', colour: Colour.blue },
      { label: 'a sample of the data', colour: Colour.orange },
    ],
    caption: PROJECTIONS[projection],
    notes: [
      isZoomed ? ZOOMED : '',
      level.nodes > MOST_BOXES ? `${number(MOST_BOXES)} of the boxes are drawn.` : '',
    ],
  });
  const twins = distinct(configurations.map(({ label }) => label)).slice(1);
  return figure(
    'boxes',
    `The boxes of ${configurations[0].label}`,
    compose(inRows(panels, 2), [], () => drawn.map(sheet)),
    'Nodes are blue, over a sample of the data in orange.',
    PROJECTIONS[projection],
    isZoomed && ZOOMED,
    twins.length > 0 && `The same boxes were built by ${listOf(twins)}.`,
    drawn.some(({ nodes }) => nodes > MOST_BOXES) &&
      `At most ${number(MOST_BOXES)} boxes of a level are drawn.`,
    !isGlobe && markup`For QGIS: <code>pg-festival export boxes --execution ${execution}</code>`,
  );
}

async function shapeTable(db: Festival, shapes: Shape[], study: Study): Promise<Html[]> {
  const projections = new Set<Projection>();
  for (const { execution } of shapes) projections.add(await projectionOf(db, execution));
  projections.delete('plane');
  const rows = shapes.flatMap((shape) => {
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
  const note = markup`<p>From each configuration's first snapshot. The last three are means per node; areas are in squared units of the data.${projections.size > 0 && ' In a tree of more than two dimensions they are those of the boxes’ X and Y alone, which overstates the overlap; for geography the unit is the Earth’s radius.'}</p>`;
  return [folded(`The shapes of ${plural(rows.length, 'tree')}`, [note, table(headings, rows, 1)])];
}

/** What trees report of themselves, such as the size of a learned model. Each has its own names. */
function ownFigures(shapes: Shape[], study: Study): Html[] {
  const rows = shapes.flatMap(({ configuration, figures }) => {
    const label = study.configurations.get(configuration)?.label;
    if (label === undefined) return [];
    return Object.entries(figures ?? {}).map(([name, value]) => [label, name, number(value)]);
  });
  if (rows.length === 0) return [];
  const when = study.experiment ? 'after the build' : 'in their first snapshots';
  return [
    markup`<p>What the trees report of themselves, ${when}. What one keeps in memory, such as a model, is in no count of pages or nodes.</p>`,
    table(['Configuration', 'Figure', 'Value'], rows, 2),
  ];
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
    // Without its leaves' boxes, a tree cannot be told to equal another.
    const hasLeaves = levels.at(-1)!.height === 0;
    const digest = hasLeaves ? levels.map((level) => level.digest).join() : `${execution}`;
    const projection = await projectionOf(db, execution);
    if (!byBoxes.has(digest))
      byBoxes.set(digest, { configurations: [], execution, levels, projection });
    byBoxes.get(digest)!.configurations.push(withoutStorage(configuration));
  }
  const drawn = [...byBoxes.values()].slice(0, MOST_DRAWN);
  const names = shortNames(
    drawn.map(({ configurations }) => configurations[0]),
    240,
    printed.map(({ configuration }) => withoutStorage(configuration)),
  );
  const figures = [];
  const backdrops = new Map<Projection, Point[][]>();
  for (const tree of drawn) {
    const { execution, projection } = tree;
    if (study.sources.length > 1) backdrops.clear();
    const backdrop =
      backdrops.get(projection) ?? (await loadBackdrop(db, subject, execution, projection));
    backdrops.set(projection, backdrop);
    figures.push(treeFigure(tree, names.get(tree.configurations[0])!, backdrop));
  }
  const more = figures.splice(OPEN_TREES);
  if (more.length > 0) figures.push(folded(plural(more.length, 'more tree'), more));
  const left = printed.length - drawn.flatMap(({ configurations }) => configurations).length;
  if (left > 0) {
    figures.push(
      markup`<p>The boxes of ${plural(left, 'more configuration')} are stored, but not drawn.</p>`,
    );
  }
  const shapes = await loadShapes(db, subject);
  return [...figures, ...ownFigures(shapes, study), ...(await shapeTable(db, shapes, study))];
}
