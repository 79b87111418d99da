import type pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { loadExperiment } from '../load/experiment.js';
import { loadLatencies } from '../load/latencies.js';
import { publish, type Destination } from '../publish.js';
import { findExperiment, inSnapshot } from '../selection.js';
import type { Fault } from '../study.js';
import { comparisonOrigin, comparisonPage } from './comparison.js';
import { pairSteps, type Pair, type Side } from './matching.js';

async function loadSide(db: Festival, id: number): Promise<Side> {
  const [{ checksum }] = await db.sql<Pick<Side, 'checksum'>>(
    'SELECT checksums[1] AS checksum FROM fds.Experiment WHERE exp_id = $1',
    [id],
  );
  const study = await loadExperiment(db, id);
  return { ...study, checksum, latencies: await loadLatencies(db, study) };
}

/** As `writeReport`, for two experiments by name or number. */
export async function writeComparison(
  client: pg.ClientBase,
  options: Destination & { experiments: Pair<number | string> },
): Promise<Fault[]> {
  const db = await Festival.connect(client);
  return inSnapshot(db, async () => {
    const a = await findExperiment(db, options.experiments[0]);
    const b = await findExperiment(db, options.experiments[1]);
    if (a === b) {
      throw invalidParameter(`both are experiment ${a}`, {
        hint: 'A name means its latest experiment. Give an earlier one by its number.',
      });
    }
    const studies: Pair<Side> = [await loadSide(db, a), await loadSide(db, b)];
    if (pairSteps(studies).length === 0) {
      const [first, second] = studies.map(({ steps }) =>
        steps.map(({ label }) => label).join(', '),
      );
      throw invalidParameter('the two experiments have no step in common', {
        detail: `One has ${first}; the other has ${second}.`,
      });
    }
    await publish(comparisonPage(studies), (sheet) => comparisonOrigin(studies, sheet), options);
    return studies.flatMap(({ faults }) => faults);
  });
}
