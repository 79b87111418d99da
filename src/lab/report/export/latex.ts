/** The summary as LaTeX: tables for each data set of the experiment. */
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { storedMembers } from '../../experiment/series.js';
import { plural } from '../format.js';
import { loadExperiment } from '../load/experiment.js';
import { stepWarnings, tableWarnings } from '../paper/small-print.js';
import { TABLE_PREAMBLE, summaryTables, type Tail } from '../paper/table.js';
import { findSubject, inSnapshot, type Selection } from '../selection.js';

const TAILS = `SELECT configuration, step, host_id AS host, latency_p99 AS p99
  FROM fds.ExperimentSummary WHERE exp_id = $1`;

/** Returns warnings for whoever asked. */
export async function exportLatex(
  client: pg.ClientBase,
  selection: Selection,
  output: Writable,
): Promise<string[]> {
  const db = await Festival.connect(client);
  return inSnapshot(db, async () => {
    const subject = await findSubject(db, selection);
    if ('executions' in subject) throw invalidParameter('only an experiment has a summary');
    const members = await storedMembers(db, subject.experiment);
    const tables: string[] = [];
    const warnings = new Set<string>();
    for (const id of members) {
      const study = await loadExperiment(db, id);
      tables.push(...summaryTables(study, await db.sql<Tail>(TAILS, [id])));
      for (const text of [...tableWarnings(study), ...stepWarnings(study.steps)])
        warnings.add(`Printed under tables: ${text}`);
      const absent = (study.experiment!.definition.series?.data.length ?? 1) - members.length;
      if (absent > 0)
        warnings.add(`Unfinished: there is no table for ${plural(absent, 'data set')}.`);
    }
    const text = [TABLE_PREAMBLE, ...tables].join('\n');
    if (text.includes('{[}U+'))
      warnings.add('Characters that pdfLaTeX cannot set are written as [U+…].');
    await pipeline([text], output);
    return [...warnings];
  });
}
