/** How long single operations took: the usual one, and the tail. */
import type { Festival } from '../../../client/festival.js';
import { LINE_NAME_WIDTH } from '../charts/line-styles.js';
import { baselineStyle, lineChart, lineStyle, type LinePanel } from '../charts/lines.js';
import { shortNames } from '../charts/names.js';
import { distinct, groupBy } from '../collections.js';
import { shortlist, type Contest } from '../contest.js';
import { amount, listOf, plural } from '../format.js';
import { figure, folded, table, type Html } from '../html.js';
import { LATENCY_MEANING, PERCENTILES, loadLatencies } from '../load/latencies.js';
import type { HostLatencies, Percentile } from '../load/latencies.js';
import { BASELINE_NOTE, caches, flag, shownOf } from '../remarks.js';
import { typicalSteps, type Study } from '../study.js';

const MOST_LINES = 8;
const MOST_PANELS = 6;

function tableOf(points: Percentile[]): Html {
  const inOrder = points.toSorted((a, b) => a.step.id - b.step.id);
  const rows = groupBy(inOrder, ({ configuration, step }) => `${configuration.id} ${step.id}`);
  const cells = (own: Percentile[]): string[] =>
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

function ofHost(study: Study, { onHost, points: loaded }: HostLatencies): Html[] {
  // Whiskers show the trials' range, within which the percentile of them all must lie.
  const points = loaded.map((point) => ({ ...point, low: null, high: null }));
  const measured = study.steps.filter((step) => points.some((each) => each.step === step));
  const steps = typicalSteps(measured, MOST_PANELS);
  const contest: Contest = {
    name: 'latency',
    title: `Latency of single operations${onHost}`,
    meaning: LATENCY_MEANING,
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

export async function latencies(db: Festival, study: Study): Promise<Html[]> {
  return (await loadLatencies(db, study)).flatMap((host) => ofHost(study, host));
}
