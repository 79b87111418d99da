/** The tables that a run prints for one host. Steps are unlike, so nothing is summed over them. */
import type { Definition, Step } from '../lab/experiment/definition.js';
import { hasBothInterfaces, interfaceRemarks } from '../lab/experiment/interfaces.js';
import { baselineRemarks, describeSpace } from '../lab/experiment/space.js';
import { formatCount, formatTable, wrap } from './format.js';
import { latencyTables, type Latencies } from './latency-tables.js';

/** A row of fds.ExperimentSummary. Baselines have only the wall time. */
export interface Median extends Latencies {
  configuration: number;
  configuration_label: string;
  baseline: boolean;
  step: number;
  host_id: number;
  host: string;
  operations: number;
  results: number | null;
  wall_time: number;
  wall_time_low: number | null;
  wall_time_high: number | null;
  index_time: number | null;
  index_time_low: number | null;
  index_time_high: number | null;
  node_accesses: number | null;
  pages_read: number | null;
  pages_written: number | null;
  simulated_cost: number | null;
}

interface Column {
  heading: [string, string];
  /** Null where the measure does not apply. */
  cell(median: Median): string | null;
}

const CACHE_NAMES = { cold: 'cold caches', warm: 'warm caches', carry: 'caches carried over' };
/** In a table of wall times, the width that is kept for the configurations' labels. */
const LABEL_WIDTH = 24;

function milliseconds(seconds: number): string {
  return seconds < 0.01 ? (seconds * 1000).toFixed(1) : formatCount(Math.round(seconds * 1000));
}

function timeOf(median: Median, measure: 'index_time' | 'wall_time'): string {
  const [low, high] = [median[`${measure}_low`], median[`${measure}_high`]];
  const interval = low === null ? '' : ` (${milliseconds(low)}-${milliseconds(high!)})`;
  return milliseconds(median[measure]!) + interval;
}

/** Its real times are those of the simulator, and say nothing of any device. */
function isSimulated({ simulated_cost }: Median): boolean {
  return simulated_cost !== null;
}

function countColumn(
  measure: 'node_accesses' | 'pages_read' | 'pages_written' | 'simulated_cost' | 'results',
  ...heading: Column['heading']
): Column {
  return { heading, cell: (it) => (it[measure] === null ? null : formatCount(it[measure])) };
}

const COLUMNS: Column[] = [
  {
    heading: ['index', 'time, ms'],
    cell: (it) => (isSimulated(it) ? null : timeOf(it, 'index_time')),
  },
  countColumn('node_accesses', 'node', 'accesses'),
  countColumn('pages_read', 'pages', 'read'),
  countColumn('pages_written', 'pages', 'written'),
  countColumn('simulated_cost', 'simulated', 'cost'),
];

function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

function stepTable(definition: Definition, step: Step, medians: Median[], width: number): string {
  const [{ operations, results }] = medians;
  // The user's SQL may leave each configuration another table, and metrics find other rows.
  const resultsAgree = medians.every((it) => it.results === results);
  const facts = [
    step.kind !== 'sql' && counted(operations, step.kind === 'build' ? 'object' : 'operation'),
    describeSpace(definition, step),
    results !== null && resultsAgree && counted(results, 'result'),
    step.kind !== 'build' && CACHE_NAMES[step.cache ?? 'carry'],
  ];
  const columns = COLUMNS.filter(({ cell }) => medians.some((it) => cell(it) !== null));
  if (!resultsAgree) columns.push(countColumn('results', '', 'results'));
  const rows = [
    ...[0, 1].map((line) => ['', ...columns.map(({ heading }) => heading[line])]),
    ...medians.map((it) => [it.configuration_label, ...columns.map(({ cell }) => cell(it) ?? '-')]),
  ];
  return `${wrap(`${step.label}: ${facts.filter(Boolean).join(', ')}`)}\n${formatTable(rows, width)}`;
}

/** Wall time sets us against the baselines, and one interface against the other. */
function isWorthComparing(definition: Definition, medians: Median[]): boolean {
  return medians.some(({ baseline }) => baseline || hasBothInterfaces(definition));
}

/** A column for each step, in as many tables as the width demands. */
function wallTimeTables(definition: Definition, medians: Median[], width: number): string[] {
  const labels = [...new Set(medians.map((it) => it.configuration_label))];
  const tables: string[][][] = [];
  let room = 0;
  for (const [i, step] of definition.steps.entries()) {
    const times = new Map(
      medians.filter((it) => it.step === i + 1).map((it) => [it.configuration_label, it]),
    );
    if (!isWorthComparing(definition, [...times.values()])) continue;
    const cells = labels.map((it) => (times.has(it) ? timeOf(times.get(it)!, 'wall_time') : '-'));
    const column = [step.label, ...cells];
    const needed = 2 + Math.max(...column.map(({ length }) => length));
    if (needed > room) {
      tables.push(['', ...labels].map((label) => [label]));
      room = width - LABEL_WIDTH;
    }
    room -= needed;
    for (const [line, row] of tables.at(-1)!.entries()) row.push(column[line]);
  }
  return tables.map((rows) => formatTable(rows, width));
}

/** The medians are those of one host, in the order of their configurations. */
export function formatComparison(definition: Definition, medians: Median[], width: number): string {
  const { name, steps, root } = definition;
  const ours = medians.filter(({ baseline }) => !baseline);
  const real = medians.filter((it) => !isSimulated(it));
  const legend = [
    `${name}, on ${medians[0].host}: each figure is for a whole step.`,
    real.length > 0 &&
      (real.some(({ wall_time_low }) => wall_time_low !== null)
        ? 'Times are medians, with their 95% confidence intervals.'
        : 'There are too few trials for confidence intervals, so do not rank by time.'),
    root === 'reload' && 'Every call fetches the root.',
    ours.some(isSimulated) &&
      "Emulated flash has no real time: its simulated cost, in the device's units, includes the logs.",
    ...interfaceRemarks(definition),
  ];
  const parts = [wrap(legend.filter(Boolean).join(' '))];
  for (const [i, step] of steps.entries()) {
    const own = ours.filter((it) => it.step === i + 1);
    if (own.length > 0) parts.push(stepTable(definition, step, own, width));
  }
  if (real.some(({ baseline }) => baseline)) {
    const caption =
      "Against PostGIS: wall time in ms, with SQL and refinement. PostGIS's indices stay in memory, even in a cold step.";
    parts.push(
      wrap([caption, ...baselineRemarks(definition)].join(' ')),
      ...wallTimeTables(definition, real, width),
    );
  } else if (isWorthComparing(definition, real)) {
    parts.push(
      'Wall time in ms, with SQL and refinement.',
      ...wallTimeTables(definition, real, width),
    );
  }
  parts.push(...latencyTables(definition, real, width));
  return parts.join('\n\n');
}
