/** What a report shows, whether an experiment or a plain SQL workload measured it. */
import type { Cache, Definition } from '../experiment/definition.js';
import type { Skipped } from '../experiment/skipped-rows.js';
import { distinct, groupBy } from './collections.js';

export interface Configuration {
  id: number;
  label: string;
  type: string;
  baseline: boolean;
  /** On emulated flash. */
  flash: boolean;
  parameters: Record<string, string>;
}

export interface Step {
  id: number;
  /** An experiment's kind of workload, or else 'queries' or 'changes'. */
  kind: string;
  label: string;
  selectivity: number | null;
  k: number | null;
  distance: number | null;
  /** What its selectivity is a share of, and its distance measured in, for the axis of a chart. */
  units: { selectivity: string; distance: string };
  /** How it searches, where that is not on the plane. */
  space?: string;
  /** Some configuration's answers were held against nothing. */
  isUnchecked: boolean;
  /** The configurations returned different numbers of rows, so `results` is only one of them. */
  resultsVary: boolean;
  /** Some configuration's trials have different counts, as SQL that calls random() can make them. */
  countsVary: boolean;
  /** What its costs are divided by, such as 'query'; null if they are totals. */
  per: string | null;
  /** Null if it was not recorded. */
  cache: Cache | null;
  /** Rows returned, divided as its costs are; null if it has no queries. */
  results: number | null;
  /** Equal for steps that differ at most in their selectivity, k, distance or count. */
  series: string;
}

export interface Host {
  id: number;
  name: string;
  facts: Record<string, string>;
}

/** A median over `n` trials, or a mean over `n` executions, which has no range. */
export interface Estimate {
  n: number;
  value: number;
  min: number | null;
  max: number | null;
  /** The 95% confidence interval. */
  low: number | null;
  high: number | null;
}

export const NO_RANGE = { min: null, max: null, low: null, high: null };

export interface Keyed {
  configuration: number;
  step: number;
}

export const keyOf = ({ configuration, step }: Keyed): string => `${configuration} ${step}`;

/** Seconds, on one host. `parts` are disjoint, and in the order of TIME_PARTS. */
export interface Timing extends Keyed, Estimate {
  host: number;
  parts: number[] | null;
}

export interface Times {
  byHost: Timing[];
  /** With several hosts: each over the elapsed time of `reference` in the same host and round. */
  ratios: (Keyed & Estimate)[];
}

/** Totals for a step. They are the same on every host. */
export interface Counts extends Keyed {
  n: number;
  operations: number;
  bytes: number | null;
  results: number | null;
  nodeAccesses: number | null;
  /** Requests. */
  reads: number | null;
  writes: number | null;
  /** Null in what 0.1.0 stored, as are `logCost`, `requestedBytes` and `amplification`. */
  pagesRead: number | null;
  pagesWritten: number | null;
  logWrites: number | null;
  flashReads: number | null;
  flashWrites: number | null;
  erases: number | null;
  /** Without the log's. */
  flashCost: number | null;
  logCost: number | null;
  /** What the index asked the device to write. */
  requestedBytes: number | null;
  amplification: number | null;
  /** Only compared whole, by twins.ts: the counts of the tree, and those of the layers below it. */
  treeWork: unknown[];
  storageWork: unknown[];
  /** The execution whose details stand for all. */
  execution: number | null;
}

export interface Fault {
  label: string;
  status: 'wrong' | 'failed';
  trials: number;
  error: string;
}

export interface Experiment {
  id: number;
  name: string;
  version: string;
  seed: number;
  repetitions: number;
  source: string;
  rows: number;
  /** The source's rows that could not be used. */
  skipped: number;
  /** For each input, those rows by reason. 0.1.0 stored none. */
  reasons: Skipped[][];
  created: string;
  /** The bundled data sets that it uses. */
  datasets: string[];
  definition: Definition;
  /** Trials of the grid that have not run. */
  missing: number;
  checksPassed: number;
  /** What checks that passed have to add, and of which configurations. */
  checkNotes: { note: string; labels: string[] }[];
}

export interface Study {
  experiment: Experiment | null;
  sources: string[];
  /** Those with faults are not among these, and have no measures below. */
  configurations: Map<number, Configuration>;
  faults: Fault[];
  steps: Step[];
  hosts: Host[];
  /** Our indices' own time, `index_time`. */
  own: Times;
  /** A step's `wall_time`; for plain executions, the time in the index and in refinement. */
  elapsed: Times;
  reference: Configuration | null;
  counts: Counts[];
}

/** In a series, with what sets it apart from others of the same source, such as its layer. */
export function dataSetOf({ definition, source }: Experiment): string {
  return definition.series?.label ?? source;
}

export function isQuery({ kind }: Step): boolean {
  return ['points', 'windows', 'nearest', 'within', 'join', 'queries'].includes(kind);
}

/** At most `most` steps: the middle one of each kind, with builds and windows first to be kept. */
export function typicalSteps(steps: Step[], most: number): Step[] {
  if (steps.length <= most) return steps;
  const order = ['build', 'windows', 'mix', 'update', 'insert', 'delete', 'nearest'];
  const priority = ({ kind }: Step): number => (order.indexOf(kind) + 1 || order.length + 1) - 1;
  const middles = [...groupBy(steps, (step) => step.kind).values()]
    .map((group) => group[group.length >> 1])
    .sort((a, b) => priority(a) - priority(b));
  const kept = distinct([...middles, ...steps]).slice(0, most);
  return steps.filter((step) => kept.includes(step));
}

/** Up to `most` items, as different as can be: one of each family (fast_*, efind_*), then of each type. */
export function varied<T>(items: T[], of: (item: T) => Configuration, most: number): T[] {
  const firsts = (key: (type: string) => string): T[] =>
    [...groupBy(items, (item) => key(of(item).type)).values()].map(([first]) => first);
  const kept = distinct([
    ...firsts((type) => type.split('_')[0]),
    ...firsts(String),
    ...items,
  ]).slice(0, most);
  return items.filter((item) => kept.includes(item));
}
