/** Holds the answers that a step left in trial_answers against those of PostGIS. */
import type { Festival } from '../client/festival.js';
import { messageOf } from '../core/errors.js';
import { notReady } from '../server/programs.js';
import { postgisEngine, type Engine } from './statements.js';

/** Equally distant objects may be returned in any order, and distances differ in the last bits. */
const TIE = 1e-12;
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

/** Runs the step with PostGIS alone, on a copy of trial_data, and leaves no trace. */
export async function expectedAnswers(
  festival: Festival,
  statementFor: (engine: Engine) => string,
  isNearest: boolean,
): Promise<Expected> {
  await festival.sql(`
    SAVEPOINT reference;
    CREATE TEMP TABLE trial_reference AS SELECT id, geom FROM trial_data;
    ALTER TABLE trial_reference ADD PRIMARY KEY (id);
    CREATE INDEX ON trial_reference USING gist (geom);
    SET LOCAL enable_seqscan = off`);
  try {
    await festival.sql(statementFor(postgisEngine('trial_reference')));
  } catch (error) {
    throw notReady(`PostGIS could not compute the right answers: ${messageOf(error)}`);
  }
  const expected = isNearest
    ? { neighbours: await festival.sql<Neighbours>(NEIGHBOURS) }
    : { digests: await festival.sql<Digest>(DIGESTS) };
  await festival.sql('ROLLBACK TO reference; RELEASE reference');
  return expected;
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

export async function checkAnswers(festival: Festival, expected: Expected): Promise<Verdict> {
  const digests = await festival.sql<Digest>(DIGESTS);
  const differences =
    'digests' in expected
      ? compareDigests(digests, expected.digests)
      : compareNeighbours(
          await festival.sql('SELECT ids FROM trial_answers ORDER BY n'),
          expected.neighbours,
        );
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
