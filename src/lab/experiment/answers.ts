/** Holds the answers that a step left in trial_answers against those of PostGIS. */
import type { Festival } from '../../client/festival.js';

/** Equally distant objects may be returned in any order, and distances differ in the last bits. */
const TIE = 1e-12;
/** A distance is computed from coordinates, whose size therefore bounds its rounding error too. */
const ROUNDING = `${TIE} * (actual + abs(ST_X(op.geom)) + abs(ST_Y(op.geom)))`;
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

export type Expected = { digests: Digest[] } | { neighbours: Neighbours[] };

interface Verdict {
  results: number;
  /** Null if every answer is right. */
  problem: string | null;
}

const DIGESTS = `
  SELECT n, count(*) AS rows, sum(hashint4extended(id, 0)) AS hash
  FROM trial_answers, unnest(ids) id GROUP BY n ORDER BY n`;

const NEIGHBOURS = `
  SELECT n, cardinality(ids) AS rows, coalesce(nearer, '{}') AS nearer, tied
  FROM trial_answers JOIN trial_operations op USING (n),
  LATERAL (SELECT max(ST_Distance(op.geom, geom)) AS reach
           FROM trial_reference WHERE id = ANY (ids)) farthest,
  LATERAL (SELECT array_agg(id) FILTER (WHERE distance < reach * (1 - ${TIE})) AS nearer,
                  array_agg(id) FILTER (WHERE distance >= reach * (1 - ${TIE})) AS tied
           FROM (SELECT id, ST_Distance(op.geom, geom) AS distance FROM trial_reference
                 WHERE ST_DWithin(op.geom, geom, reach * (1 + ${TIE}))) near) keys
  ORDER BY n`;

/** The queries whose neighbours come with a wrong distance, or else after a farther one. */
const MISPLACED = `
  SELECT n, bool_or(is_off) AS "isOff" FROM (
    SELECT n, (abs(distance - actual) <= ${ROUNDING}) IS NOT TRUE AS is_off,
           lag(actual) OVER (PARTITION BY n ORDER BY place) - actual > ${ROUNDING} AS is_late
    FROM trial_answers JOIN trial_operations op USING (n),
    unnest(ids, distances) WITH ORDINALITY found (id, distance, place),
    LATERAL (SELECT ST_Distance(op.geom, geom) AS actual FROM trial_data WHERE id = found.id) object
  ) neighbours WHERE is_off OR is_late GROUP BY n ORDER BY n`;

/** Takes the answers that PostGIS has just given from trial_reference as the right ones. */
export async function takeAsExpected(festival: Festival, isNearest: boolean): Promise<Expected> {
  return isNearest
    ? { neighbours: await festival.sql<Neighbours>(NEIGHBOURS) }
    : { digests: await festival.sql<Digest>(DIGESTS) };
}

function difference(n: number, rows: number, expectedRows: number): string {
  return rows === expectedRows
    ? `no. ${n} has other keys`
    : `no. ${n} has ${rows} rows instead of ${expectedRows}`;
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

async function checkNeighbours(festival: Festival, expected: Neighbours[]): Promise<string[]> {
  const found = await festival.sql<{ ids: number[] }>('SELECT ids FROM trial_answers ORDER BY n');
  const differences = compareNeighbours(found, expected);
  if (differences.length > 0) return differences;
  const misplaced = await festival.sql<{ n: number; isOff: boolean }>(MISPLACED);
  return misplaced.map(
    ({ n, isOff }) => `no. ${n} ${isOff ? 'has a wrong distance' : 'is out of order'}`,
  );
}

export async function checkAnswers(festival: Festival, expected: Expected): Promise<Verdict> {
  const digests = await festival.sql<Digest>(DIGESTS);
  const differences =
    'digests' in expected
      ? compareDigests(digests, expected.digests)
      : await checkNeighbours(festival, expected.neighbours);
  const examples = differences.slice(0, EXAMPLES).join(', ');
  return {
    results: digests.reduce((sum, { rows }) => sum + rows, 0),
    problem:
      differences.length === 0
        ? null
        : `${differences.length} of the answers differ from PostGIS's: ${examples}`,
  };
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
