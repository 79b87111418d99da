/**
 * Stores statistics in fds, or as a script that will. An index may be closed during an `await`, so
 * all that is needed of it is taken before its tree is walked, or during the walk.
 */
import type { Database } from '../config/database.js';
import { type Steps, atOnce } from '../../engine/core/steps.js';
import type { SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import { insertExecution, insertFlashStatistics, insertIoOrder } from './execution.js';
import type { Period } from './period.js';
import { PrintIndex } from './print-index.js';
import { Snapshot } from './snapshot.js';
import { scriptLine, type Statement } from './statement.js';

/** Receives a script piece by piece. */
type Append = (sql: string) => void;

/** Runs long work, and keeps the index from changing meanwhile. */
export type Runner = <T>(steps: Steps<T>) => Promise<T>;

const withoutBreak: Runner = async (steps) => atOnce(steps);

/** Statements that depend on an execution. The long tables make theirs only when asked. */
type Attachments = Iterable<Statement>[];

const NOT_STORED = -1;
const LAST_EXECUTION = "pg_catalog.currval('fds.execution_pe_id_seq')";

function* describeTree(
  index: SpatialIndex,
  wanted: { snapshot: boolean; print: boolean },
  lowestHeight = 0,
): Steps<Attachments> {
  if (!wanted.snapshot && !wanted.print) return [];
  // The entries at height 1 are the leaves' boxes. Whoever spares those wants no list of leaves.
  const snapshot = wanted.snapshot ? new Snapshot(lowestHeight <= 1) : null;
  const print = wanted.print ? new PrintIndex(lowestHeight) : null;
  yield* index.tree.walkInSteps({
    node(view) {
      snapshot?.node(view);
      print?.node(view);
    },
    entry: print?.entry.bind(print),
  });
  return [
    snapshot === null ? [] : [yield* snapshot.insert(index.tree.figures?.())],
    print?.inserts() ?? [],
  ];
}

async function attach(db: Database, executionId: number, attachments: Attachments): Promise<void> {
  for (const statements of attachments) {
    for (const { sql, parameters } of statements) await db.query(sql, [executionId, ...parameters]);
  }
}

function* writeScript(
  append: Append,
  opening: string,
  executionId: string,
  attachments: Attachments,
): Steps {
  append(`BEGIN;\nSET LOCAL client_encoding = 'UTF8';\n${opening}`);
  for (const statements of attachments) {
    for (const statement of statements) yield append(scriptLine(statement, executionId));
  }
  append('COMMIT;\n');
}

/** Returns the new `pe_id`, or -1 if the rows went to `append`. */
export async function storeExecution(
  db: Database,
  index: SpatialIndex,
  period: Period,
  statisticOption: number,
  append: Append | null,
  run = withoutBreak,
  lowestHeight = 0,
): Promise<number> {
  // Options 1 to 8 count through three bits.
  const bits = statisticOption >= 1 && statisticOption <= 8 ? statisticOption - 1 : 0;
  const wanted = { snapshot: (bits & 1) !== 0, print: (bits & 2) !== 0, flash: (bits & 4) !== 0 };

  const execution = insertExecution(index, period);
  const attachments = await run(describeTree(index, wanted, lowestHeight));
  const { flash } = index.definition.config;
  if (wanted.flash && flash === null) {
    db.warn(
      `no flash simulator statistics were stored: index "${index.path}" is not on emulated flash`,
    );
  } else if (wanted.flash && flash !== null) {
    attachments.push([insertFlashStatistics(period.tally, flash)]);
  }
  if (period.ioOrder !== null) attachments.push(insertIoOrder(period.ioOrder));

  if (append !== null) {
    await run(writeScript(append, scriptLine(execution), LAST_EXECUTION, attachments));
    return NOT_STORED;
  }
  const [[executionId]] = await db.query(`${execution.sql} RETURNING pe_id`, execution.parameters);
  await attach(db, executionId as number, attachments);
  return executionId as number;
}

export async function storeSnapshot(
  db: Database,
  index: SpatialIndex,
  executionId: number,
  printIndex: boolean,
  append: Append | null,
  run = withoutBreak,
): Promise<void> {
  const attachments = await run(describeTree(index, { snapshot: true, print: printIndex }));
  if (append === null) await attach(db, executionId, attachments);
  else await run(writeScript(append, '', String(executionId), attachments));
}
