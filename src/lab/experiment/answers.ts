/** Holds the answers that a step left in trial_answers against those of PostGIS. */
import type { Festival } from '../../client/festival.js';
import { distanceOf, isWithin, type Space } from './space.js';

/** Equally distant objects may be returned in any order, and distances differ in the last bits. */
export const TIE = 1e-12;
/** In metres. PostGIS rounds distances on the globe, and reaches them by more than one way. */
const GLOBE_ROUNDING = 1e-6;
const EXAMPLES = 3;

/** The keys that one query returned, as their number and the sum of their hashes. */
interface Digest {
  n: number;
  rows: number;
  hash: string;
}

/** The right answers to a nearest query have all the keys in `nearer`, and the rest from `tied`. */
interface Neighbours {
  n: number;
  rows: number;
  nearer: number[];
  tied: number[];
}

/** Says what is wrong with the answers in trial_answers, or null. */
export interface Checker {
  (): Promise<string | null>;
  /** Of the user's SQL: what the check must leave open, and why. */
  doubt?: string;
  /** Of the user's SQL: whether some statement returns rows. */
  hasRows?: boolean;
}

const DIGESTS = `
  SELECT n, count(*) AS rows, sum(hashint4extended(id, 0)) AS hash
  FROM trial_answers, unnest(ids) id GROUP BY n ORDER BY n`;

function neighbours(space: Space, table: string): string {
  const distance = distanceOf(space, 'op.geom', 'geom');
  const slack = space.type === 'geography' ? GLOBE_ROUNDING : 0;
  const [inner, outer] = [`reach * (1 - ${TIE}) - ${slack}`, `reach * (1 + ${TIE}) + ${slack}`];
  return `
    SELECT n, cardinality(ids) AS rows, coalesce(nearer, '{}') AS nearer, coalesce(tied, '{}') AS tied
    FROM trial_answers JOIN trial_operations op USING (n),
    LATERAL (SELECT max(${distance}) AS reach FROM ${table} WHERE id = ANY (ids)) farthest,
    LATERAL (SELECT array_agg(id) FILTER (WHERE distance < ${inner}) AS nearer,
                    array_agg(id) FILTER (WHERE distance >= ${inner}) AS tied
             FROM (SELECT id, ${distance} AS distance FROM ${table}
                   WHERE ${isWithin(space, 'op.geom', 'geom', outer)}) near) keys
    ORDER BY n`;
}

/** The queries whose neighbours come with a wrong distance, or else after a farther one. */
function misplaced(space: Space): string {
  // A distance is computed from coordinates, whose size therefore bounds its rounding error too.
  const sizes = [...space.axes].map((axis) => `abs(ST_${axis}(op.geom))`).join(' + ');
  const rounding = space.type === 'geography' ? GLOBE_ROUNDING : `${TIE} * (actual + ${sizes})`;
  return `
    SELECT n, bool_or(is_off) AS "isOff" FROM (
      SELECT n, (abs(distance - actual) <= ${rounding}) IS NOT TRUE AS is_off,
             lag(actual) OVER (PARTITION BY n ORDER BY place) - actual > ${rounding} AS is_late
      FROM trial_answers JOIN trial_operations op USING (n),
      unnest(ids, distances) WITH ORDINALITY found (id, distance, place),
      LATERAL (SELECT ${distanceOf(space, 'op.geom', 'geom')} AS actual
               FROM trial_data WHERE id = found.id) object
    ) neighbours WHERE is_off OR is_late GROUP BY n ORDER BY n`;
}

/** Takes the answers that PostGIS has just given from `table` as the right ones. */
export async function takeAsExpected(
  festival: Festival,
  space: Space,
  isNearest: boolean,
  table = 'trial_reference',
): Promise<Checker> {
  if (isNearest) {
    const expected = await festival.sql<Neighbours>(neighbours(space, table));
    return async () => verdictOf(await checkNeighbours(festival, space, expected));
  }
  const expected = await festival.sql<Digest>(DIGESTS);
  return async () => verdictOf(compareDigests(await festival.sql<Digest>(DIGESTS), expected));
}

export function countDifference(rows: number, expectedRows: number): string {
  return rows === expectedRows ? 'has other keys' : `has ${rows} rows instead of ${expectedRows}`;
}

function difference(n: number, rows: number, expectedRows: number): string {
  return `no. ${n} ${countDifference(rows, expectedRows)}`;
}

function compareDigests(found: Digest[], expected: Digest[]): string[] {
  const [ours, theirs] = [found, expected].map((all) => new Map(all.map((it) => [it.n, it])));
  return [...new Set([...theirs.keys(), ...ours.keys()])]
    .filter(
      (n) => ours.get(n)?.hash !== theirs.get(n)?.hash || ours.get(n)?.rows !== theirs.get(n)?.rows,
    )
    .map((n) => difference(n, ours.get(n)?.rows ?? 0, theirs.get(n)?.rows ?? 0));
}

function compareNeighbours(found: { ids: number[] }[], expected: Neighbours[]): string[] {
  return expected.flatMap(({ n, rows, nearer, tied }, i) => {
    const { ids } = found[i];
    const keys = new Set(ids);
    const isRight =
      ids.length === rows &&
      nearer.every((id) => keys.has(id)) &&
      nearer.length + tied.filter((id) => keys.has(id)).length === rows;
    return isRight ? [] : [difference(n, ids.length, rows)];
  });
}

async function checkNeighbours(
  festival: Festival,
  space: Space,
  expected: Neighbours[],
): Promise<string[]> {
  const found = await festival.sql<{ ids: number[] }>('SELECT ids FROM trial_answers ORDER BY n');
  const differences = compareNeighbours(found, expected);
  if (differences.length > 0) return differences;
  const faults = await festival.sql<{ n: number; isOff: boolean }>(misplaced(space));
  return faults.map(
    ({ n, isOff }) => `no. ${n} ${isOff ? 'has a wrong distance' : 'is out of order'}`,
  );
}

export function verdictOf(differences: string[], truth = "PostGIS's"): string | null {
  if (differences.length === 0) return null;
  const examples = differences.slice(0, EXAMPLES).join(', ');
  return `${differences.length} of the answers differ from ${truth}: ${examples}`;
}

export async function countResults(festival: Festival): Promise<number> {
  const [{ results }] = await festival.sql<{ results: number }>(
    'SELECT coalesce(sum(cardinality(ids)), 0) AS results FROM trial_answers',
  );
  return results;
}

/** What FT_CheckIndex finds, or null. */
export async function checkIndex(festival: Festival, apath: string): Promise<string | null> {
  const examples: string[] = [];
  let faults = 0;
  for await (const { page, id, problem } of festival.checkIndex(apath)) {
    const place = id !== null ? `key ${id}: ` : page !== null ? `page ${page}: ` : '';
    if (faults++ < EXAMPLES) examples.push(place + problem);
  }
  return faults === 0 ? null : `FT_CheckIndex found ${faults} faults: ${examples.join('; ')}`;
}
