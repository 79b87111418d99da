/** The measures in which two experiments are compared. Those with one title meet. */
import { costContests, hasPages, pageContest, sizeContest, type Contest } from '../contest.js';
import { LATENCY_MEANING, PERCENTILES, type HostLatencies } from '../load/latencies.js';
import type { Study } from '../study.js';
import type { Side } from './matching.js';

/** The maximum is one operation, and mostly chance. */
const COMPARED_PERCENTS = [50, 95, 99];

function latencyContests({ steps }: Study, { onHost, points }: HostLatencies): Contest[] {
  return COMPARED_PERCENTS.map((percent) => {
    const name = PERCENTILES.get(percent)!;
    const scores = points.filter((point) => point.percent === percent);
    return {
      name: `latency-${name}`,
      title: `Latency of single operations, ${name}${onHost}`,
      meaning: LATENCY_MEANING,
      measure: 'time',
      quantity: `${name} time`,
      steps: steps.filter((step) => scores.some((score) => score.step === step)),
      scores,
      areMeans: false,
      spreadNote:
        "A percentile is of all trials' operations together. Its bounds are the 95% confidence interval of the trials' own or, under six trials, their range; one trial has none.",
    };
  });
}

function pages(study: Study, verb: string, field: 'pagesRead' | 'pagesWritten'): Contest {
  const about = {
    name: `pages-${verb}`,
    title: `Pages ${verb}`,
    quantity: `pages ${verb}`,
    meaning: 'Pages that passed every buffer and reached a file.',
  };
  return pageContest(study, about, (counts, { flash }) => (flash ? null : counts[field]));
}

export function contestsOf(study: Side): Contest[] {
  // A plug-in that has a built-in method's counts must keep its own time, or no edit would show.
  const costs = costContests(study, { levelsTwins: false });
  return [
    ...costs.flatMap((contest) => [contest, contest.elapsed ?? []].flat()),
    ...study.latencies.flatMap((host) => latencyContests(study, host)),
    ...(hasPages(study)
      ? [pages(study, 'read', 'pagesRead'), pages(study, 'written', 'pagesWritten')]
      : []),
    sizeContest(study),
  ].filter(({ scores }) => scores.some(({ value }) => value > 0));
}

/** Whether the index itself measured it, and so only what it was asked through its interface. */
export function dependsOnInterface({ name, measure }: Contest): boolean {
  return name === 'time' || measure === 'count' || measure === 'flash cost';
}
