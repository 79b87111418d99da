/** An experiment's summary as booktabs tables: a group of rows for each step and host. */
import { distinct } from '../collections.js';
import { hasLogCosts, pageContest, spread } from '../contest.js';
import { number, slug, unitFor } from '../format.js';
import { BASELINE_NOTE, MEASURED_ONCE, ownBuffers, pageSizes } from '../remarks.js';
import { keyOf } from '../study.js';
import type { Configuration, Counts, Estimate, Host, Keyed, Step, Study, Times } from '../study.js';
import { findTwins } from '../twins.js';
import {
  cacheNote,
  costNote,
  describeRows,
  stepWarnings,
  tableWarnings,
  trials,
} from './small-print.js';
import { tex } from './tex.js';

/** Lines of a table that leave room on the page for its notes. */
const MOST_LINES = 42;
/** A longer name is set as a paragraph. */
const NAME_LENGTH = 32;

/** Seconds of a single operation. Null where there were too few. */
export interface Tail extends Keyed {
  host: number;
  p99: number | null;
}

interface Row {
  configuration: Configuration;
  counts: Counts;
  /** What its totals are divided by. */
  divisor: number;
  own?: Estimate;
  elapsed?: Estimate;
  p99: number | null;
  hasTwin: boolean;
}

interface Group {
  step: Step;
  host: Host;
  rows: Row[];
}

/** A value, and its bounds if it has any. */
type Cell = [value: number, low?: number, high?: number] | null;

interface Column {
  heading: [string, string];
  measure: 'time' | 'bytes' | 'count';
  cell(row: Row): Cell;
}

function time(estimate: Estimate | undefined, { divisor }: Row): Cell {
  if (estimate === undefined) return null;
  const [low, high] = spread(estimate);
  const value = estimate.value / divisor;
  return estimate.n > 1 ? [value, low / divisor, high / divisor] : [value];
}

function count(heading: Column['heading'], pick: (counts: Counts) => number | null): Column {
  const cell = ({ counts, divisor }: Row): Cell => {
    const total = pick(counts);
    return total === null ? null : [total / divisor];
  };
  return { heading, measure: 'count', cell };
}

function columnsOf(study: Study): Column[] {
  const hasLogs = hasLogCosts(study);
  return [
    { heading: ['Index', 'time'], measure: 'time', cell: (row) => time(row.own, row) },
    { heading: ['Wall', 'time'], measure: 'time', cell: (row) => time(row.elapsed, row) },
    {
      heading: ['p99', 'latency'],
      measure: 'time',
      cell: ({ p99 }) => (p99 === null ? null : [p99]),
    },
    count(['Node', 'accesses'], ({ nodeAccesses }) => nodeAccesses),
    count(['Pages', 'read'], ({ pagesRead }) => pagesRead),
    count(['Pages', 'written'], ({ pagesWritten }) => pagesWritten),
    count(['Simulated', 'cost'], ({ flashCost, logCost }) =>
      flashCost === null ? null : flashCost + (hasLogs ? logCost! : 0),
    ),
    {
      heading: ['Index', 'size'],
      measure: 'bytes',
      cell: ({ counts: { bytes } }) => (bytes === null ? null : [bytes]),
    },
  ];
}

function groupsOf(study: Study, tails: Tail[]): Group[] {
  const twins = findTwins(study);
  const place = (row: Keyed, host: number): string => `${keyOf(row)} ${host}`;
  const index = <T extends Keyed & { host: number }>(rows: T[]): Map<string, T> =>
    new Map(rows.map((row) => [place(row, row.host), row]));
  const [own, elapsed] = [study.own, study.elapsed].map(({ byHost }: Times) => index(byHost));
  const p99 = index(tails);
  const rowsOf = (step: Step, host: Host): Row[] =>
    study.counts.flatMap((counts) => {
      const key = place(counts, host.id);
      if (counts.step !== step.id || !elapsed.has(key)) return [];
      const configuration = study.configurations.get(counts.configuration)!;
      // The real time of emulated flash is the simulator's.
      const times = configuration.flash
        ? { p99: null }
        : { own: own.get(key), elapsed: elapsed.get(key), p99: p99.get(key)?.p99 ?? null };
      const divisor = (step.per !== null && counts.operations) || 1;
      return { configuration, counts, divisor, hasTwin: twins.has(keyOf(counts)), ...times };
    });
  return study.steps
    .flatMap((step) => study.hosts.map((host) => ({ step, host, rows: rowsOf(step, host) })))
    .filter(({ rows }) => rows.length > 0);
}

const isLong = ({ configuration }: Row): boolean => configuration.label.length > NAME_LENGTH;
const linesOf = (row: Row): number =>
  Math.ceil(row.configuration.label.length / (0.8 * NAME_LENGTH));

/** A group stays whole unless it is longer than a table. */
function paginate(groups: Group[]): Group[][] {
  const pages: Group[][] = [];
  let room = 0;
  for (const group of groups) {
    const height = (row: Row): number => (isLong(row) ? linesOf(row) : 1);
    if (group.rows.reduce((total, row) => total + height(row), 2) > room) room = 0;
    let part: Group | undefined;
    for (const row of group.rows) {
      if (height(row) > room) {
        pages.push([]);
        [room, part] = [MOST_LINES, undefined];
      }
      if (part === undefined) {
        pages.at(-1)!.push((part = { ...group, rows: [] }));
        room -= 2;
      }
      part.rows.push(row);
      room -= height(row);
    }
  }
  return pages;
}

const line = (cells: string[]): string => `    ${cells.join(' & ')} \\\\`;

function groupLines(study: Study, { step, host, rows }: Group, columns: Column[]): string[] {
  const units = columns.map(({ measure, cell }) => {
    const values = rows.flatMap((row) => cell(row)?.[0] ?? []);
    return values.length > 0 ? unitFor(measure, Math.max(...values)) : { name: '', size: 1 };
  });
  const cells = (row: Row): string[] =>
    columns.map(({ cell }, i) => {
      const [value, low, high] = (cell(row) ?? []).map((each) => number(each! / units[i].size));
      if (value === undefined) return '--';
      return low === undefined ? value : `${value} {\\scriptsize[${low}--${high}]}`;
    });
  const heading = [
    step.label,
    step.per === null ? 'in all' : `per ${step.per}`,
    study.hosts.length > 1 && `on ${host.name}`,
  ];
  const mark = stepWarnings([step]).length > 0 ? '$^!$' : '';
  return [
    '    \\midrule',
    line([
      `\\emph{${tex(heading.filter(Boolean).join(', '))}}${mark}`,
      ...units.map(({ name }) => tex(name)),
    ]),
    ...rows.map((row) =>
      line([tex(row.configuration.label) + (row.hasTwin ? '$^\\dagger$' : ''), ...cells(row)]),
    ),
  ];
}

function spreadNote(times: Estimate[]): string | false {
  if (times.length === 0) return false;
  const repeated = times.filter(({ n }) => n > 1);
  if (repeated.length === 0) return MEASURED_ONCE;
  const kinds = distinct(repeated.map(({ low }) => low !== null));
  const [interval, range] = ['the 95% confidence interval', 'the fastest and the slowest trial'];
  const bounds =
    kinds.length > 1 ? `${interval} or, under six trials, ${range}` : kinds[0] ? interval : range;
  return `Times are medians of ${trials(times)}; brackets hold ${bounds}.`;
}

function notesOf(study: Study, groups: Group[]): string {
  const rows = groups.flatMap(({ rows }) => rows);
  const steps = distinct(groups.map(({ step }) => step));
  const hasFlash = rows.some(({ configuration }) => configuration.flash);
  const nodes = pageContest(study, { quantity: '' }, ({ nodeAccesses }) => nodeAccesses);
  const notes = [
    spreadNote(rows.flatMap(({ elapsed }) => elapsed ?? [])),
    rows.some(({ own }) => own) && 'Index time leaves out SQL and refinement.',
    rows.some(({ p99 }) => p99 !== null) &&
      "The 99th percentile is of all trials' single operations, where a trial has 1,000.",
    rows.some(({ counts }) => counts.logWrites) && 'Logs are in neither the pages nor the size.',
    cacheNote(steps),
    rows.some(({ configuration }) => configuration.baseline) && BASELINE_NOTE,
    hasFlash && `Emulated flash has no real time. ${costNote([study])}`,
    pageSizes(nodes),
    ownBuffers(nodes),
  ];
  const doubts = stepWarnings(steps);
  const warnings = tableWarnings(study).join(' ');
  return [
    tex(notes.filter(Boolean).join(' ')),
    rows.some(({ hasTwin }) => hasTwin) &&
      '$^\\dagger$The same counts as an earlier row, so their times should differ only by noise.',
    doubts.length > 0 && `$^!$\\textbf{${tex(doubts.join(' '))}}`,
    warnings && `\\textbf{${tex(warnings)}}`,
  ]
    .filter(Boolean)
    .join('\n    ');
}

function float(study: Study, groups: Group[], part: number, parts: number): string {
  const { name, id } = study.experiment!;
  const rows = groups.flatMap(({ rows }) => rows);
  const columns = columnsOf(study).filter(({ cell }) => rows.some((row) => cell(row) !== null));
  const names = rows.some(isLong) ? 'p{16em}' : 'l';
  const caption = `${name}: ${describeRows(study)}${parts > 1 ? ` (${part} of ${parts})` : ''}.`;
  const body = [
    line(['', ...columns.map(({ heading }) => heading[0])]),
    line(['Configuration', ...columns.map(({ heading }) => heading[1])]),
    ...groups.flatMap((group) => groupLines(study, group, columns)),
  ];
  return `\\begin{table*}
  \\centering\\footnotesize
  \\caption{${tex(caption)}}
  \\label{tab:${slug(`${name} ${id}`)}${parts > 1 ? `-${part}` : ''}}
  \\festivalfit{\\begin{tabular}{@{}${names}${'r'.repeat(columns.length)}@{}}
    \\toprule
${body.join('\n')}
    \\bottomrule
  \\end{tabular}}
  \\par\\smallskip
  \\parbox{\\linewidth}{\\scriptsize
    ${notesOf(study, groups)}}
\\end{table*}
`;
}

export const TABLE_PREAMBLE = `% Written by pg-festival. \\input it after \\usepackage{booktabs}.
% With graphicx, a table that is too wide for the page is shrunk to fit.
\\ifdefined\\resizebox
  \\providecommand{\\festivalfit}[1]{\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{#1}}
\\else
  \\providecommand{\\festivalfit}[1]{#1}
\\fi
`;

/** An experiment without a sound trial gets a table too, which says so. */
export function summaryTables(study: Study, tails: Tail[]): string[] {
  const pages = paginate(groupsOf(study, tails));
  if (pages.length === 0) pages.push([]);
  return pages.map((groups, i) => float(study, groups, i + 1, pages.length));
}
