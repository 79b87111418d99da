/** Holds the filter, the verdicts and the distances against PostGIS's own. */
import { passes } from '../../src/engine/geometry/box-test.js';
import { gap } from '../../src/engine/geometry/box.js';
import { GeometryScan } from '../../src/engine/geometry/ewkb-scan.js';
import { DistanceFrom } from '../../src/extension/refine/distance.js';
import { Predicate, predicateName, Verdict } from '../../src/extension/refine/predicate.js';
import { SearchObject } from '../../src/extension/refine/search-object.js';
import type { TestDatabase } from '../support/server.js';
import { patiently } from './patience.js';

/** PostGIS has no function for 11 to 14; exact-tests.pg.test.ts pins what ours mean. */
const TESTS = [
  'ST_Intersects(s, o)',
  'ST_Overlaps(s, o)',
  'NOT ST_Disjoint(s, o)',
  'ST_Touches(s, o)',
  'ST_ContainsProperly(o, s)',
  'ST_CoveredBy(s, o)',
  'ST_ContainsProperly(s, o)',
  'ST_Covers(s, o)',
  'ST_Equals(s, o)',
  `ST_Relate(s, o, '2********')`,
  ...[11, 12, 13, 14].map((predicate) => `fds._holds(${predicate}, s, o)`),
  'ST_OrderingEquals(s, o)',
];

/** PostGIS switches to another algorithm for these when it sees a geometry again. */
const ASKED_TWICE = [1, 5, 6, 7, 8];

function askFor(test: string, i: number) {
  const answer = ASKED_TWICE.includes(i + 1)
    ? `(SELECT string_agg((${test})::int::text, '') FROM (VALUES (s, o), (s, o)) AS pair (s, o))`
    : `(${test})::int::text`;
  return `BEGIN answers := answers || ${answer};
          EXCEPTION WHEN internal_error THEN answers := answers || ''::text; END;`;
}

const ORACLE = `
  SET client_min_messages = error;
  CREATE OR REPLACE FUNCTION pg_temp.answers(s geometry, o geometry) RETURNS text[] AS $$
  #variable_conflict use_column
  DECLARE answers text[];
  BEGIN ${TESTS.map(askFor).join('\n')} RETURN answers; END $$ LANGUAGE plpgsql`;

interface Pair {
  s: Buffer;
  o: Buffer;
  label: string;
  /** Per predicate, the digits of PostGIS's answers; none if it fails. */
  answers: string[];
  distance: number | null;
  /** Of s, if the pool may have to ask. */
  isValid: boolean;
}

/** `pairs` is a query for the columns s and o. */
export async function compareWithPostgis(db: TestDatabase, pairs: string, params?: unknown[]) {
  await db.query(ORACLE);
  const rows = await db.query<Pair>(
    `SELECT geometry_send(s) AS s, geometry_send(o) AS o, pg_temp.answers(s, o),
            ST_Distance(s, o) AS distance,
            CASE WHEN ST_GeometryType(s) ~ '^ST_(Multi)?Polygon$' AND ST_NPoints(s) > 100
              THEN ST_IsValid(s, 0) END AS "isValid",
            left(ST_AsText(s), 200) || ' and ' || left(ST_AsText(o), 200) AS label
     FROM (${pairs} OFFSET 0) AS pair (s, o) WHERE NOT ST_IsEmpty(s)`,
    params,
  );
  return patiently(() => compare(rows));
}

function compare(rows: Pair[]) {
  const faults: string[] = [];
  const confirmed = new Set<Predicate>();
  const scan = new GeometryScan();
  let undecided = 0;
  for (const { s, o, label, answers, distance, isValid } of rows) {
    scan.scan(o, 0, o.length);
    answers.forEach((answer, i) => {
      const search = new SearchObject(s, 1, i + 1);
      if (search.needsValidity) search.setValidity(isValid);
      const verdict = search.test(o, 0, o.length);
      const claim = `${predicateName(i + 1)} of ${label}`;
      if (answer.includes('1') && !passes(search.boxTest, scan.box, 0, search.box)) {
        faults.push(`the filter loses ${claim}`);
      }
      if (verdict === Verdict.undecided) undecided++;
      else if (answer && !answer.includes(`${verdict}`)) faults.push(`wrong on ${claim}`);
      else if (verdict === Verdict.yes) confirmed.add(i + 1);
    });

    const from = new DistanceFrom(s);
    const ours = from.to(o, 0, o.length);
    if (Math.abs(ours - (distance ?? Infinity)) > from.error) {
      faults.push(`distance ${ours}, not ${distance}, of ${label}`);
    }
    if (ours < gap(from.box, 0, scan.box, 0) * (1 - 1e-12)) faults.push(`below the gap: ${label}`);
    if (Number.isNaN(ours)) undecided++;
  }
  return {
    faults: faults.slice(0, 10),
    pairs: rows.length,
    /** The predicates that were rightly found true of some pair. */
    confirmed: [...confirmed].sort((a, b) => a - b),
    undecidedShare: undecided / (rows.length * (TESTS.length + 1)),
  };
}
