/** The bar charts: costs, where the time went, and counts. */
import { MOST_BARS, scoreBars, shareBars, type BarPanel } from '../charts/bars.js';
import { Colour } from '../charts/canvas.js';
import { countContest, shortlist, type Contest } from '../contest.js';
import { figure, type Html } from '../html.js';
import { REMAINDER, TIME_PARTS } from '../load/measures.js';
import { groupBy, isQuery, sum, typicalSteps } from '../study.js';
import type { Counts, Step, Study } from '../study.js';

const MOST_STEPS = 12;
const MOST_HOSTS = 4;

const FLASH_UNITS =
  "Simulated costs are in the unit of the device's read, program and erase times, and leave out the logs.";

export function whiskers({ measure, scores }: Contest): string {
  if (measure === 'flash cost') return FLASH_UNITS;
  if (scores.every(({ min }) => min === null)) {
    return 'Means over the executions, of the time in the index and in refinement.';
  }
  const repeated = scores.filter(({ n }) => n > 1);
  if (repeated.length === 0) return 'Each was measured once, so nothing shows the noise.';
  const range = 'the fastest and the slowest trial';
  // The reference of ratios has an interval, of no width, even when no other has.
  if (repeated.every(({ low, min, max }) => low === null || min === max))
    return `Medians; whiskers reach ${range}.`;
  const few = scores.some(({ low }) => low === null) ? ` or, under six trials, ${range}` : '';
  return `Medians; whiskers are 95% confidence intervals${few}.`;
}

export function costs(contests: Contest[]): Html[] {
  const drawn = contests.filter(({ measure }, i) => i < MOST_HOSTS || measure === 'flash cost');
  return drawn
    .filter(({ scores }) => scores.some(({ value }) => value > 0))
    .map((contest) => {
      const { shown, remark } = shortlist(contest, MOST_BARS);
      const steps = typicalSteps(contest.steps, MOST_STEPS);
      return figure(
        contest.measure === 'flash cost' ? 'flash-cost' : 'time',
        contest.title,
        scoreBars(
          shown,
          steps.map((step) => ({ contest, step })),
        ),
        'Shorter is better.',
        whiskers(contest),
        shown.some(({ baseline }) => baseline) && "PostGIS's indices are built by CREATE INDEX.",
        remark,
        steps.length < contest.steps.length &&
          `${steps.length} of ${contest.steps.length} workloads are shown.`,
      );
    });
}

const { blue, sky, vermilion, yellow, green, purple } = Colour;
const PART_COLOURS = [blue, sky, vermilion, yellow, green, purple, '#d4d4d8'];

export function timeShares(study: Study, contests: Contest[]): Html[] {
  const contest = contests.find(({ measure }) => measure !== 'flash cost');
  if (contest === undefined) return [];
  const { shown, remark } = shortlist(contest, MOST_BARS);
  const rows = shown.filter(({ baseline }) => !baseline);
  const panels = typicalSteps(contest.steps, 3).map((step) => {
    const timings = study.timings.filter((timing) => timing.step === step.id && timing.parts);
    const busiestHostLast = timings.sort((a, b) => a.n - b.n || b.host - a.host);
    const parts = new Map(busiestHostLast.map((timing) => [timing.configuration, timing.parts!]));
    return { title: step.label, parts };
  });
  const legend = [...TIME_PARTS.map(({ label }) => label), REMAINDER].map((label, i) => ({
    label,
    colour: PART_COLOURS[i],
  }));
  return [
    figure(
      'time-shares',
      'Parts of the elapsed time',
      shareBars(rows, panels, legend),
      'The parts do not overlap, and follow the order of the legend.',
      '“Tree and buffers” is the time in the index less its page and log I/O.',
      study.hosts.length > 1 && 'Each bar is from one host: the one that ran most of its trials.',
      remark,
    ),
  ];
}

type Pick = (counts: Counts) => number | null;

/** Leaves out panels in which every bar is zero. */
function countFigure(
  name: string,
  title: string,
  all: BarPanel[],
  order: Contest | undefined,
  remark: string,
): Html[] {
  const panels = all.filter(({ contest, step }) =>
    contest.scores.some((score) => score.step === step && score.value > 0),
  );
  if (panels.length === 0) return [];
  const list = shortlist(order ?? panels[0].contest, MOST_BARS);
  const rows = list.shown.filter((row) =>
    panels.some(({ contest }) => contest.scores.some(({ configuration }) => configuration === row)),
  );
  return [figure(name, title, scoreBars(rows, panels.slice(0, 8)), remark, list.remark)];
}

/** Emulated flash appears here only if the device's own counts were not stored. */
export function pageRequests(study: Study, contests: Contest[]): Html[] {
  const count = (quantity: string, pick: Pick, measure: 'count' | 'bytes' = 'count'): Contest =>
    countContest(study, { title: '', measure, quantity }, (counts) =>
      counts.flashCost === null ? pick(counts) : null,
    );
  const reads = count('reads', ({ reads }) => reads);
  const writes = count('writes', ({ writes }) => writes);
  const panels = typicalSteps(reads.steps, 4).flatMap((step): BarPanel[] =>
    (isQuery(step) ? [reads] : [reads, writes]).map((contest) => ({
      contest,
      step,
      title: `${step.label}: ${contest.quantity}`,
    })),
  );
  const build = reads.steps.find(({ kind }) => kind === 'build');
  if (build) {
    const contest = count('size', ({ bytes }) => bytes, 'bytes');
    panels.unshift({ contest, step: build, title: 'size when built' });
  }
  const order = study.experiment ? contests.find(({ measure }) => measure !== 'flash cost') : reads;
  const remark =
    'Requests that passed every buffer. On a file, a run of consecutive pages is one request. A log counts towards the size, but not the requests.';
  return countFigure('page-requests', 'Page reads and writes', panels, order, remark);
}

export function flashOperations(study: Study, contests: Contest[]): Html[] {
  const whole: Step = { id: 0, kind: '', label: '', selectivity: null, k: null, per: null };
  const onFlash = study.counts.filter(({ flashCost }) => flashCost !== null);
  const panel = (title: string, quantity: string, pick: Pick): BarPanel => {
    // An experiment's repetitions are one workload over again; plain executions add up.
    const total = (counts: Counts): number => pick(counts)! * (study.experiment ? 1 : counts.n);
    const scores = [...groupBy(onFlash, ({ configuration }) => configuration)].map(([id, own]) => ({
      configuration: study.configurations.get(id)!,
      step: whole,
      value: sum(own.map(total)),
      n: 1,
      min: null,
      max: null,
      low: null,
      high: null,
    }));
    return {
      title,
      step: whole,
      contest: { title, measure: 'count', quantity, steps: [whole], scores },
    };
  };
  const panels = [
    panel('reads', 'flash pages read', ({ flashReads }) => flashReads),
    panel('writes', 'flash pages programmed', ({ flashWrites }) => flashWrites),
    panel('erases', 'blocks erased', ({ erases }) => erases),
  ];
  const order = contests.find(({ measure }) => measure === 'flash cost');
  const remark =
    "Totals over all workloads, the translation layer's own work included. The logs of FAST and eFIND are not on the device.";
  return countFigure('flash-operations', 'Operations on emulated flash', panels, order, remark);
}
