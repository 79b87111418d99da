/** The user's own SQL with `interface: index`: how it runs, and what knows its right answers. */
import pg from 'pg';
import type { Festival } from '../../client/festival.js';
import { messageOf } from '../../engine/core/errors.js';
import { listOf } from '../../engine/parameters/value-kinds.js';
import { notReady } from '../server/programs.js';
import { countDifference, verdictOf, type Checker } from './answers.js';
import { checksumOf } from './input-table.js';
import { postgisIndex } from './space.js';
import { splitStatements } from './split-sql.js';
import { block } from './statements.js';

/**
 * Keeps a hash of each row that statement n returns in trial_answers. The trial will commit, in
 * order to VACUUM, so the statements run read-only, which still lets them change temporary tables.
 */
export function recordingStatement(sql: string): string {
  const statements = splitStatements(sql).map((each) => pg.escapeLiteral(each));
  const loop = block(`
    DECLARE
      statements text[] := ARRAY[${statements.join(', ')}];
      answer record;
      hashes int[];
    BEGIN
      FOR n IN 1 .. cardinality(statements) LOOP
        BEGIN
          hashes := '{}';
          FOR answer IN EXECUTE statements[n] LOOP
            hashes := hashes || hashtext(answer::text);
          END LOOP;
          INSERT INTO pg_temp.trial_answers VALUES (n, hashes);
        -- A statement that returns no rows is refused as a cursor before it runs.
        EXCEPTION WHEN invalid_cursor_definition THEN
          EXECUTE statements[n];
        END;
      END LOOP;
    END`);
  return `SAVEPOINT own; SET TRANSACTION READ ONLY; ${loop}; RELEASE own`;
}

interface Outcome {
  /** By the statement's number. The order of the rows plays no part. */
  answers: Map<number, { rows: number; hash: string }>;
  /** The checksum of trial_data. */
  table: string;
}

async function readOutcome(festival: Festival): Promise<Outcome> {
  const digests = await festival.sql<{ n: number; rows: number; hash: string }>(`
    SELECT n, cardinality(ids) AS rows,
      (SELECT coalesce(sum(hashint4extended(id, 0)), 0)::text FROM unnest(ids) id) AS hash
    FROM trial_answers ORDER BY n`);
  return {
    answers: new Map(digests.map((each) => [each.n, each])),
    table: await checksumOf(festival, 'trial_data'),
  };
}

/** Runs the SQL on a copy with GiST that takes the table's name, and leaves no trace. */
async function outcomeWithGist(
  festival: Festival,
  sql: string,
  isNd: boolean,
  isBackwards: boolean,
): Promise<Outcome> {
  const fill = `INSERT INTO trial_data SELECT * FROM trial_measured ORDER BY id ${isBackwards ? 'DESC' : ''}`;
  const index = postgisIndex('trial_oracle', 'trial_data', 'gist', isNd);
  // GiST sorts what it is built from, so only insertions give its entries another order.
  await festival.sql(`
    SAVEPOINT reference;
    ALTER TABLE trial_data RENAME TO trial_measured;
    CREATE TEMP TABLE trial_data (LIKE trial_measured, PRIMARY KEY (id));
    ${isBackwards ? `${index}; ${fill}` : `${fill}; ${index}`}`);
  await festival.sql(recordingStatement(sql)).catch((error) => {
    throw notReady(`the SQL fails with PostGIS's own index: ${messageOf(error)}`);
  });
  const outcome = await readOutcome(festival);
  await festival.sql('ROLLBACK TO reference; RELEASE reference; TRUNCATE trial_answers');
  return outcome;
}

const OPEN = 'as with a LIMIT among ties, a sum of floats or random()';

/** SQL may have several right answers. Most such show when the table is filled backwards. */
export async function expectedOfOwnSql(
  festival: Festival,
  sql: string,
  isNd: boolean,
): Promise<Checker> {
  const before = await checksumOf(festival, 'trial_data');
  const expected = await outcomeWithGist(festival, sql, isNd, false);
  const backwards = await outcomeWithGist(festival, sql, isNd, true);
  const numbers = [...expected.answers.keys()];
  const open = numbers.filter(
    (n) => expected.answers.get(n)!.hash !== backwards.answers.get(n)?.hash,
  );
  const isTableOpen = expected.table !== backwards.table;

  const check: Checker = async () => {
    const found = await readOutcome(festival);
    const differences = numbers.flatMap((n) => {
      const [ours, theirs] = [found.answers.get(n), expected.answers.get(n)!];
      if (open.includes(n) || ours?.hash === theirs.hash) return [];
      const rows = ours?.rows ?? 0;
      return `statement ${n} ${rows === theirs.rows ? 'has other values' : countDifference(rows, theirs.rows)}`;
    });
    if (!isTableOpen && found.table !== expected.table) differences.push('the table differs');
    const verdict = verdictOf(differences);
    return verdict && `${verdict} (unless the SQL has several right answers, ${OPEN})`;
  };
  const unsettled = [...open.map((n) => `statement ${n}`), ...(isTableOpen ? ['the table'] : [])];
  check.hasRows = numbers.length > 0;
  if (unsettled.length > 0) {
    check.doubt = `${listOf(unsettled, 'and')} could not be checked: GiST itself gives more than one outcome, ${OPEN}`;
  } else if (!check.hasRows && expected.table === before) {
    check.doubt = 'nothing could be checked: no statement returns rows or changes the table';
  }
  return check;
}
