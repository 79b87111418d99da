/** How our indices are reached: by the FT_* functions, or by the planner, as CREATE INDEX made them. */
import type { Configuration, Definition, Step } from './definition.js';

export const INTERFACES = ['functions', 'index'] as const;
export type Interface = (typeof INTERFACES)[number];
export type SqlStep = Extract<Step, { kind: 'sql' }>;

type Configured = Pick<Configuration, 'parameters'>;
type Grid = Pick<Definition, 'configurations'>;

/** Only an experiment that has `index` stores this key, so that the others keep their identity. */
export function interfaceOf({ parameters }: Configured): Interface {
  return parameters.interface === 'index' ? 'index' : 'functions';
}

/** The parameters of the index itself. */
export function indexParameters({ parameters }: Configured): [string, string][] {
  return Object.entries(parameters).filter(([key]) => key !== 'interface');
}

/** If so, the baselines too run through index-interface.ts, so that all do the same work. */
export function hasIndexInterface({ configurations }: Grid): boolean {
  return configurations.some((each) => interfaceOf(each) === 'index');
}

export function hasBothInterfaces({ configurations }: Grid): boolean {
  return new Set(configurations.filter(({ baseline }) => !baseline).map(interfaceOf)).size > 1;
}

/** What `index` and the baselines run. With both interfaces, `run` is that of the functions. */
export function plainSqlOf({ run, baseline }: SqlStep): string {
  return baseline ?? run;
}

/** Whether a generated step leaves dead rows. */
export function removesRows(step: Step): boolean {
  if (step.kind === 'mix') return Boolean(step.shares?.delete || step.shares?.update);
  return step.kind === 'delete' || step.kind === 'update';
}

/** How to read the figures of `interface: index`, as sentences. */
export function interfaceRemarks(definition: Definition): string[] {
  if (!hasIndexInterface(definition)) return [];
  const { steps, found, configurations } = definition;
  const hasBaselines = configurations.some(({ baseline }) => baseline);
  const ranks = steps.some(({ kind }) => kind === 'nearest' || kind === 'sql');
  return [
    `With interface=index, our indices are made by CREATE INDEX${hasBaselines ? ' and run the same SQL as the baselines' : ''}, with enable_seqscan off.`,
    'PostgreSQL fetches and tests the rows, which shows only in the wall time.',
    ranks &&
      'An index is not told the LIMIT, so a nearest-first scan finds 16 rows, then 32 more, and so on.',
    found?.globe &&
      steps.some(({ kind }) => kind === 'nearest') &&
      'For the nearest on the spheroid it searches twice.',
    steps.some((step) => step.kind === 'sql' || removesRows(step)) &&
      `The entries of deleted and updated rows stay until VACUUM, which ends such a step within its time${hasBaselines ? ', for the baselines too' : ''}. Its deletions are counted; its walks over the tree show only in the wall time.`,
  ].filter((each) => typeof each === 'string');
}
