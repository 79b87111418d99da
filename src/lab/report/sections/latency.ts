/** How long single operations took: the usual one, and the tail. */
import type { Festival } from '../../../client/festival.js';
import { LINE_NAME_WIDTH } from '../charts/line-styles.js';
import { baselineStyle, lineChart, lineStyle, type LinePanel } from '../charts/lines.js';
import { shortNames } from '../charts/names.js';
import { distinct, groupBy } from '../collections.js';
import { shortlist, type Contest, type Score } from '../contest.js';
import { amount, listOf, plural } from '../format.js';
import { figure, folded, table, type Html } from '../html.js';
import { BASELINE_NOTE, caches, flag, shownOf } from '../remarks.js';
import { keyOf, typicalSteps } from '../study.js';
import type { Estimate, Host, Keyed, Study } from '../study.js';

const MOST_LINES = 8;
const MOST_PANELS = 6;
const PERCENTILES = new Map([
  [50, 'p50'],
  [95, 'p95'],
  [99, 'p99'],
  [100, 'max'],
]);

interface Percentile extends Keyed, Estimate {
  host: number;
  percent: number;
}

type Point = Score & Pick<Percentile, 'percent'>;

/** The value is that of all trials together, and its range that of each trial's own. */
const LATENCIES = `
  SELECT configuration, step, host_id AS host, percent, count(*) AS n,
    fds.latency_percentile(array_agg(trial_id), step, percent) AS value,
    min(own), max(own), NULL AS low, NULL AS high
  FROM fds.Trial JOIN fds.TrialLatency USING (trial_id), unnest($3::int[]) percent,
    fds.latency_percentile(ARRAY[trial_id], step, percent) own
  WHERE exp_id = $1 AND configuration = ANY ($2) AND own IS NOT NULL
  GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4`;

function tableOf(points: Point[]): Html {
  const inOrder = points.toSorted((a, b) => a.step.id - b.step.id);
  const rows = groupBy(inOrder, ({ configuration, step }) => `${configuration.id} ${step.id}`);
  const cells = (own: Point[]): string[] =>
    [...PERCENTILES.keys()].map((percent) => {
      const point = own.find((each) => each.percent === percent);
      return point ? amount('time', point.value) : 'too few';
    });
  return table(
    ['Step', 'Configuration', ...PERCENTILES.values()],
    [...rows.values()].map((own) => [own[0].step.label, own[0].configuration.label, ...cells(own)]),
    2,
  );
}

function onHost(study: Study, host: Host, rows: Percentile[]): Html[] {
  const points = rows.map((row): Point => ({
    ...row,
    configuration: study.configurations.get(row.configuration)!,
    step: study.steps.find(({ id }) => id === row.step)!,
  }));
  const measured = study.steps.filter((step) => points.some((each) => each.step === step));
  const steps = typicalSteps(measured, MOST_PANELS);
  const contest: Contest = {
    name: 'latency',
    title: `Latency of single operations${study.hosts.length > 1 ? ` on host ${host.name}` : ''}`,
    meaning: 'Each operation is timed in the server, with its SQL and refinement.',
    measure: 'time',
    quantity: 'time',
    steps,
    scores: points.filter(({ percent }) => percent === 50),
    areMeans: false,
    spreadNote: points.some(({ n }) => n > 1)
      ? "Percentiles are of all trials' operations together; whiskers reach the lowest and the highest of any one trial."
      : 'There was one trial, so nothing shows the noise.',
  };
  const { shown } = shortlist(contest, MOST_LINES);
  const all = distinct(points.map(({ configuration }) => configuration));
  const names = shortNames(shown, LINE_NAME_WIDTH, all);
  const styles = new Map(
    [false, true].flatMap((isBaseline) =>
      shown
        .filter(({ baseline }) => baseline === isBaseline)
        .map((each, i) => [each, (isBaseline ? baselineStyle : lineStyle)(names.get(each)!, i)]),
    ),
  );
  const panels = steps.map((step): LinePanel => {
    const own = points.filter((each) => each.step === step);
    const { operations } = study.counts.find((each) => each.step === step.id)!;
    return {
      title: step.label,
      subtitle: [`${plural(operations, 'operation')} a trial`, flag(step)]
        .filter(Boolean)
        .join('; '),
      contest,
      lines: [...groupBy(own, ({ configuration }) => configuration)].map(([each, scores]) => ({
        style: styles.get(each),
        points: scores.map((score) => ({ x: PERCENTILES.get(score.percent)!, score })),
      })),
    };
  });
  const lacking = steps.filter(
    (step) => !points.some((each) => each.step === step && each.percent === 99),
  );
  return [
    figure(
      contest.name,
      contest.title,
      lineChart(panels, { label: 'percentile', values: [...PERCENTILES.values()] }),
      contest.meaning,
      contest.spreadNote,
      lacking.length > 0 &&
        `p95 needs 200 operations a trial and p99 needs 1,000, which is more than there are in ${listOf(lacking.map(({ label }) => label))}.`,
      'The maximum is one operation: often the first, which also plans the SQL, or one that the machine interrupted.',
      steps.some(({ results, kind }) => results === null || kind === 'mix') &&
        'A flush or VACUUM that ends a step is part of no operation.',
      steps.some(({ kind }) => kind === 'mix') && 'A mix pools its kinds of operation.',
      all.some(({ baseline }) => baseline) && BASELINE_NOTE,
      caches(steps),
      shown.length < all.length && 'The best by p50 are named; the rest are grey.',
      shownOf(steps, measured, 'steps'),
    ),
    folded('The same as a table', tableOf(points)),
  ];
}

/** Times of different hosts are never pooled. Steps too short for a median are left out. */
export async function latencies(db: Festival, study: Study): Promise<Html[]> {
  if (study.experiment === null) return [];
  const rows = await db.sql<Percentile>(LATENCIES, [
    study.experiment.id,
    [...study.configurations.keys()],
    [...PERCENTILES.keys()],
  ]);
  const withMedian = new Set(rows.filter(({ percent }) => percent === 50).map(keyOf));
  return study.hosts.flatMap((host) => {
    const own = rows.filter((row) => row.host === host.id && withMedian.has(keyOf(row)));
    return own.length > 0 ? onHost(study, host, own) : [];
  });
}
