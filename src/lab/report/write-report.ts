import type pg from 'pg';
import { Festival } from '../../client/festival.js';
import { distinct } from './collections.js';
import { costContests } from './contest.js';
import { listOf, plural } from './format.js';
import type { Html } from './html.js';
import { loadExecutions } from './load/executions.js';
import { loadExperiment } from './load/experiment.js';
import { loadSeries, type Series } from './load/series.js';
import { page, type Section } from './page.js';
import { seriesOrigin } from './paper/series-origin.js';
import { originOf } from './paper/small-print.js';
import { publish, type Destination } from './publish.js';
import { alerts } from './sections/alerts.js';
import { costs, timeShares } from './sections/costs.js';
import { latencies } from './sections/latency.js';
import { method } from './sections/method.js';
import { parameters } from './sections/parameters.js';
import { querySizes } from './sections/query-sizes.js';
import { aboutOne, faultsOf, seriesAlerts, seriesSections } from './sections/series.js';
import { referee } from './sections/referee.js';
import { accessPatterns, wear } from './sections/storage.js';
import { flashOperations, pageTraffic } from './sections/traffic.js';
import { trees } from './sections/trees.js';
import { winners } from './sections/winners.js';
import { findSubject, inSnapshot, type Selection, type Subject } from './selection.js';
import type { Fault, Study } from './study.js';

type ReportOptions = Selection & Destination;

function subtitle(
  { experiment, configurations, faults, steps, sources }: Study,
  series: Series | null,
): string {
  const all = [...configurations.values()];
  const baselines = all.filter(({ baseline }) => baseline).length;
  const faulty = distinct(faults.map(({ label }) => label)).length;
  return [
    series
      ? plural(series.members.length, 'data set')
      : experiment
        ? `${plural(experiment.rows, 'row')} of ${experiment.source}`
        : listOf(sources),
    experiment?.definition.found?.globe ? 'geography' : experiment?.definition.found?.axes,
    plural(all.length - baselines, 'configuration') +
      (faulty > 0 ? `, and ${faulty} left out` : ''),
    baselines > 0 && plural(baselines, 'baseline'),
    plural(steps.length, 'step'),
    experiment && plural(experiment.repetitions, 'repetition'),
  ]
    .filter(Boolean)
    .join(' · ');
}

async function render(
  db: Festival,
  subject: Subject,
  study: Study,
  series: Series | null,
): Promise<Html> {
  const contests = costContests(study);
  const io = [
    ...pageTraffic(study, contests),
    ...flashOperations(study, contests),
    ...(await wear(db, study)),
  ];
  const sections: Section[] = [
    { id: 'winners', title: 'Who won', content: winners(study, contests) },
    { id: 'costs', title: 'Cost of each step', content: costs(study, contests) },
    { id: 'query-size', title: 'Query size', content: querySizes(study, contests) },
    { id: 'parameters', title: 'Parameters', content: parameters(contests) },
    { id: 'latency', title: 'Latency', content: await latencies(db, study) },
    { id: 'time', title: 'Where the time went', content: timeShares(study, contests) },
    { id: 'io', title: 'Reads and writes', content: io },
    { id: 'accesses', title: 'Access pattern', content: await accessPatterns(db, study) },
    { id: 'trees', title: 'Trees', content: await trees(db, subject, study) },
    { id: 'method', title: 'Method', content: method(study) },
    { id: 'referee', title: 'Running it again', content: await referee(db, study) },
  ];
  return page(
    study.experiment?.name ?? 'SQL workloads',
    subtitle(study, series),
    [series && seriesAlerts(series, study), alerts(study)],
    series
      ? [...seriesSections(series, study), ...sections.map((each) => aboutOne(series, study, each))]
      : sections,
  );
}

/**
 * Writes the HTML report, and returns the faults that it shows. The client must not be in a
 * transaction.
 */
export async function writeReport(client: pg.ClientBase, options: ReportOptions): Promise<Fault[]> {
  const db = await Festival.connect(client);
  return inSnapshot(db, async () => {
    const subject = await findSubject(db, options);
    const study =
      'experiment' in subject
        ? await loadExperiment(db, subject.experiment)
        : await loadExecutions(db, subject.executions);
    const series = await loadSeries(db, study);

    const html = await render(db, subject, study, series);
    await publish(
      html,
      (sheet) => (series && seriesOrigin(series, sheet)) ?? originOf(study),
      options,
    );
    return series ? faultsOf(series) : study.faults;
  });
}
