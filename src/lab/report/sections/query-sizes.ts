/** Cost against selectivity, k or distance. */
import { styleLines } from '../charts/line-styles.js';
import { lineChart, type LinePanel } from '../charts/lines.js';
import { groupBy } from '../collections.js';
import { hasPages, mainContests, pageContest, type Contest } from '../contest.js';
import { labelsOf, listOf } from '../format.js';
import { figure, type Html } from '../html.js';
import { COINCIDING, caches, levelled, pageSizes, whiskers } from '../remarks.js';
import { isQuery, type Step, type Study } from '../study.js';

const STEP_AXES = [
  { field: 'selectivity', label: ({ units }: Step) => `window ${units.selectivity} (% of extent)` },
  { field: 'k', label: () => 'neighbours asked for (k)' },
  { field: 'distance', label: ({ units }: Step) => `distance (${units.distance})` },
] as const;

/** Runs of neighbouring queries with different values, longest first. Changes would confound them. */
function sweeps(steps: Step[], field: (typeof STEP_AXES)[number]['field']): Step[][] {
  const runs: Step[][] = [[]];
  for (const step of steps) {
    const run = runs.at(-1)!;
    if (!step[field] || !isQuery(step)) runs.push([]);
    else if (run.some((other) => other[field] === step[field] || other.series !== step.series))
      runs.push([step]);
    else run.push(step);
  }
  return runs
    .filter(({ length }) => length > 1)
    .sort((a, b) => b.length - a.length)
    .map((run) => run.sort((a, b) => a[field]! - b[field]!));
}

export function querySizes(study: Study, all: Contest[]): Html[] {
  const inPages = hasPages(study);
  const quantity = inPages ? 'pages read' : 'read requests';
  const title = inPages ? 'Pages read from a file' : 'Read requests to a file';
  const reads = pageContest(study, { title, quantity }, (counts, { flash }) =>
    flash ? null : inPages ? counts.pagesRead : counts.reads,
  );
  const swept = STEP_AXES.flatMap((axis) =>
    sweeps(study.steps, axis.field).map((steps, _, { length }) => ({
      ...axis,
      steps,
      isAlone: length === 1,
    })),
  );
  return swept.flatMap(({ field, label, steps, isAlone }) => {
    const narrow = (some: Contest[]): Contest[] =>
      some
        .map((each) => ({
          ...each,
          steps,
          scores: each.scores.filter(({ step }) => steps.includes(step)),
        }))
        .filter(({ scores }) => scores.some(({ value }) => value > 0));
    const contests = narrow(mainContests(all));
    if (contests.length === 0) return [];
    const { styles, remark } = styleLines(contests);
    const panels = contests.toSpliced(2, 0, ...narrow([reads])).map((contest): LinePanel => {
      const lines = [...groupBy(contest.scores, ({ configuration }) => configuration)];
      return {
        title: contest.title,
        contest,
        lines: lines.map(([configuration, scores]) => ({
          style: styles.get(configuration),
          points: scores
            .map((score) => ({ x: score.step[field]!, score }))
            .sort((a, b) => a.x - b.x),
        })),
      };
    });
    const chart = lineChart(panels, {
      label: `${label(steps[0])}, log scale`,
      values: steps.map((step) => step[field]!),
    });
    const empty = steps.filter(({ results }) => results === 0).map((step) => step.label);
    return figure(
      field,
      `Cost against ${field}${isAlone ? '' : `, in ${labelsOf(steps)}`}`,
      chart,
      ...contests.map(whiskers),
      steps[0].space && `Searches: ${steps[0].space}.`,
      caches(steps),
      COINCIDING,
      levelled(contests[0].scores),
      pageSizes(reads),
      empty.length > 0 && `Nothing was found by ${listOf(empty)}.`,
      contests.find(({ measure }) => measure === 'flash cost')?.meaning,
      remark,
    );
  });
}
