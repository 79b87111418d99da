import type pg from 'pg';
import { Festival } from '../../../client/festival.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { loadExperiment } from '../load/experiment.js';
import { publish, type Destination } from '../publish.js';
import { findExperiment, inSnapshot } from '../selection.js';
import type { Fault, Study } from '../study.js';
import { comparisonOrigin, comparisonPage } from './comparison.js';
import { pairSteps, type Pair } from './matching.js';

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
    const studies: Pair<Study> = [await loadExperiment(db, a), await loadExperiment(db, b)];
    if (pairSteps(studies).length === 0) {
      const [first, second] = studies.map(({ steps }) =>
        steps.map(({ label }) => label).join(', '),
      );
      throw invalidParameter('the two experiments have no workload in common', {
        detail: `One has ${first}; the other has ${second}.`,
      });
    }
    const origin = comparisonOrigin(studies);
    await publish(comparisonPage(studies), () => origin, options);
    return studies.flatMap(({ faults }) => faults);
  });
}
