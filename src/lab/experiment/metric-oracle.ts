/**
 * PostGIS has no answer under another metric, so the right one comes from a scan of every row with
 * the metric's own function. That checks the tree and the triangle inequality, but not the formula.
 */
import type { Festival } from '../../client/festival.js';
import type { Distance, MetricMethod } from '../../engine/contracts/metric.js';
import type { Part } from '../../engine/contracts/parts.js';
import { TIE, countDifference, verdictOf, type Checker } from './answers.js';
import type { GeneratedStep } from './definition.js';

/** Two numbers each. */
interface Points {
  ids: number[];
  coordinates: Float64Array;
}

interface Answer {
  ids: number[];
  distances: number[] | null;
}

/** The distance beyond which nothing belongs to an answer, and the rows clearly nearer than that. */
interface Reach {
  reach: number;
  nearer: number;
}

async function readPoints(festival: Festival, table: string, key: string): Promise<Points> {
  const rows = await festival.sql<{ id: number; x: number; y: number }>(
    `SELECT ${key} AS id, ST_X(geom) AS x, ST_Y(geom) AS y FROM ${table}
     WHERE NOT ST_IsEmpty(geom) ORDER BY 1`,
  );
  return {
    ids: rows.map(({ id }) => id),
    coordinates: Float64Array.from(rows.flatMap(({ x, y }) => [x, y])),
  };
}

/** The kth least. A buffer of 2k is sorted and halved whenever it is full. */
function kthLeast(values: Float64Array, k: number): number {
  const least = new Float64Array(2 * k);
  let [size, bound] = [0, Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] >= bound) continue;
    least[size++] = values[i];
    if (size < least.length) continue;
    bound = least.sort()[k - 1];
    size = k;
  }
  return least.subarray(0, size).sort()[k - 1];
}

/** As queries report it. */
function distanceFunction({ method, parameters }: Part<MetricMethod>): Distance {
  const { squared, distance } = method.create({ parameters, dimensions: 2 });
  return squared ?? distance;
}

/** For a step of nearest or within, whose operations are loaded. */
export async function scanWithMetric(
  festival: Festival,
  step: GeneratedStep,
  metric: Part<MetricMethod>,
): Promise<Checker> {
  const distance = distanceFunction(metric);
  const data = await readPoints(festival, 'trial_data', 'id');
  const queries = await readPoints(festival, 'trial_operations', 'n');
  const between = (query: number, row: number): number =>
    distance(queries.coordinates, 2 * query, data.coordinates, 2 * row);
  const rowOf = new Map(data.ids.map((id, row) => [id, row]));
  const wanted = step.kind === 'nearest' ? Math.min(step.k!, data.ids.length) : null;

  const all = new Float64Array(data.ids.length);
  const reaches = queries.ids.map((_, query): Reach => {
    for (let row = 0; row < all.length; row++) all[row] = between(query, row);
    const reach = wanted === null ? step.distance! : kthLeast(all, wanted);
    let nearer = 0;
    for (let row = 0; row < all.length; row++) if (isSure(all[row], reach)) nearer++;
    return { reach, nearer };
  });

  /** Whether a row must be in the answer. Among the nearest, any of those that tie will do. */
  function isSure(actual: number, reach: number): boolean {
    return wanted === null ? actual <= reach : actual < reach * (1 - TIE);
  }

  function faultOf({ ids, distances }: Answer, query: number): string | null {
    const { reach, nearer } = reaches[query];
    const actual = ids.map((id) => (rowOf.has(id) ? between(query, rowOf.get(id)!) : Infinity));
    const hasRightKeys =
      ids.length === (wanted ?? ids.length) &&
      new Set(ids).size === ids.length &&
      actual.every((each) => each <= reach * (1 + TIE)) &&
      actual.filter((each) => isSure(each, reach)).length === nearer;
    if (!hasRightKeys) return countDifference(ids.length, wanted ?? nearer);
    if (distances?.some((given, i) => !(Math.abs(given - actual[i]) <= TIE * actual[i])))
      return 'has a wrong distance';
    return actual.some((each, i) => each < actual[i - 1] * (1 - TIE)) ? 'is out of order' : null;
  }

  return async () => {
    const answers = await festival.sql<Answer>(
      'SELECT ids, distances FROM trial_answers ORDER BY n',
    );
    const differences = answers.flatMap((answer, query) => {
      const fault = faultOf(answer, query);
      return fault === null ? [] : `no. ${queries.ids[query]} ${fault}`;
    });
    return verdictOf(differences, `those of a scan with metric ${metric.method.name}`);
  };
}
