/** A scan of the table would pass for the index's work, so plans are checked where there are any. */
import type { Festival } from '../../client/festival.js';
import { notReady } from '../server/programs.js';
import { asksQueries, type Step } from './definition.js';
import { inputTable } from './input-table.js';
import type { Space } from './space.js';
import { postgisEngine } from './statements.js';

export const BASELINE_INDEX = 'trial_baseline';

/** A node of EXPLAIN's JSON. */
interface PlanNode {
  'Index Name'?: string;
  'Index Cond'?: string;
  'Order By'?: string;
  Plans?: PlanNode[];
}

function searches(node: PlanNode, index: string): boolean {
  if (node['Index Name'] === index && (node['Index Cond'] ?? node['Order By'])) return true;
  return node.Plans?.some((child) => searches(child, index)) ?? false;
}

/** The bench forces generic plans, so a parameter is planned as the step's loop plans `op.geom`. */
export async function requireIndexedPlan(
  festival: Festival,
  step: Step,
  index: string,
  space: Space,
  isNd: boolean,
): Promise<void> {
  if (step.kind === 'build' || step.kind === 'sql' || !asksQueries(step)) return;
  const engine = postgisEngine('trial_data', space, isNd, '$1');
  const query =
    step.kind === 'join'
      ? engine.join(inputTable(step.input), step.predicate)
      : step.kind === 'nearest'
        ? engine.nearest(step.k!)
        : step.kind === 'within'
          ? engine.within(step.distance!)
          : engine.search(0, step.predicate!);
  // A prepared statement outlasts a rollback, so one may be left from a trial that failed.
  const left = await festival.sql("SELECT FROM pg_prepared_statements WHERE name = 'trial_query'");
  if (left.length > 0) await festival.sql('DEALLOCATE trial_query');
  await festival.sql(`PREPARE trial_query (${space.type}) AS ${query}`);
  const [{ 'QUERY PLAN': plans }] = await festival.sql<{ 'QUERY PLAN': { Plan: PlanNode }[] }>(
    "EXPLAIN (FORMAT JSON) EXECUTE trial_query ('POINT(0 0)')",
  );
  if (searches(plans[0].Plan, index)) return;
  throw notReady(
    `the ${index === BASELINE_INDEX ? 'baseline' : 'configuration'} would not use its index, so a comparison with it would be unfair: ${query}`,
  );
}
