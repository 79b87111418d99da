/** The bar charts: costs, where the time went, and counts. */
import { interfaceOf } from '../../experiment/interfaces.js';
import { MOST_BARS, scoreBars, shareBars, type BarPanel } from '../charts/bars.js';
import { Colour } from '../charts/canvas.js';
import { countContest, entrants, hasPages, isTimed, pageContest, shortlist } from '../contest.js';
import type { Contest } from '../contest.js';
import { figure, type Html } from '../html.js';
import { REMAINDER, TIME_PARTS } from '../load/measures.js';
import { groupBy, isQuery, sum, typicalSteps } from '../study.js';
import type { Counts, Step, Study } from '../study.js';
import { caches, flag, ownBuffers, pageSizes, unerased, whiskers } from './remarks.js';

const MOST_STEPS = 12;
const MOST_HOSTS = 4;

function costFigure(study: Study, contest: Contest, ranked: Contest): Html[] {
  if (!contest.scores.some(({ value }) => value > 0)) return [];
  const { shown: ours, remark } = shortlist(ranked, MOST_BARS);
  const baselines = entrants(contest).filter(({ baseline }) => baseline);
  const steps = typicalSteps(contest.steps, MOST_STEPS);
  const isUnranked = contest !== ranked;
  const panels = steps.map((step) => ({
    contest,
    step,
    subtitle: flag(step) ?? step.space,
    isUnranked,
  }));
  return [
    figure(
      contest.name,
      contest.title,
      scoreBars([...ours, ...baselines], panels),
      contest.meaning,
      'Shorter is better.',
      whiskers(contest),
      contest.scores.some(({ twinOf }) => twinOf) &&
        '“Same as” marks the same tree doing the same work, whose time could differ only by noise.',
      pageSizes(contest),
      contest.measure === 'flash cost' && unerased(study),
      contest.measure !== 'count' && ownBuffers(contest),
      contest.measure !== 'count' && caches(steps),
      baselines.length > 0 &&
        "PostGIS's indices are built by CREATE INDEX, and their pages stay in memory.",
      remark,
      steps.length < contest.steps.length &&
        `${steps.length} of ${contest.steps.length} workloads are shown.`,
    ),
  ];
}

export function costs(study: Study, contests: Contest[]): Html[] {
  const drawn = contests.filter(({ measure }, i) => i < MOST_HOSTS || !isTimed(measure));
  return [
    ...drawn.flatMap((contest) => costFigure(study, contest, contest)),
    ...drawn.flatMap((contest) =>
      contest.elapsed ? costFigure(study, contest.elapsed, contest) : [],
    ),
  ];
}

const { blue, sky, vermilion, yellow, green, purple } = Colour;
const PART_COLOURS = [blue, sky, vermilion, yellow, green, purple, '#d4d4d8'];

export function timeShares(study: Study, contests: Contest[]): Html[] {
  const contest = contests.find(({ measure }) => isTimed(measure));
  if (contest === undefined) return [];
  const { shown, remark } = shortlist(contest, MOST_BARS);
  const steps = typicalSteps(contest.steps, 3);
  const rows = shown.filter((row) =>
    contest.scores.some(
      ({ configuration, step, twinOf }) => configuration === row && steps.includes(step) && !twinOf,
    ),
  );
  const panels = steps.map((step) => {
    const timings = study.elapsed.byHost.filter(
      (timing) => timing.step === step.id && timing.parts,
    );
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
      shareBars(rows, entrants(contest), panels, legend),
      'The parts do not overlap, and follow the order of the legend.',
      '“Tree and buffers” is the time in the index less its page and log I/O.',
      rows.some((row) => interfaceOf(row) === 'index') &&
        'With interface=index, fetching rows, exact tests and the walks of VACUUM are in the last part.',
      caches(steps),
      rows.length < shown.length && 'Of configurations that did the same work, the first is shown.',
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
export function pageTraffic(study: Study, contests: Contest[]): Html[] {
  const onFiles =
    (pick: Pick): Pick =>
    (counts) =>
      counts.flashCost === null ? pick(counts) : null;
  const count = (
    quantity: string,
    field: 'reads' | 'writes' | 'pagesRead' | 'pagesWritten',
  ): Contest =>
    pageContest(
      study,
      { quantity },
      onFiles((counts) => counts[field]),
    );
  const inPages = hasPages(study);
  const [reads, writes] = inPages
    ? [count('pages read', 'pagesRead'), count('pages written', 'pagesWritten')]
    : [count('read requests', 'reads'), count('write requests', 'writes')];
  const steps = typicalSteps(reads.steps, 4);
  const panels = steps.flatMap((step) =>
    (isQuery(step) ? [reads] : [reads, writes]).map((contest): BarPanel => ({
      contest,
      step,
      subtitle: [contest.quantity, flag(step)].filter(Boolean).join('; '),
      isUnranked: true,
    })),
  );
  const build = reads.steps.find(({ kind }) => kind === 'build');
  if (build) {
    const about = { measure: 'bytes', quantity: 'size' } as const;
    const contest = countContest(
      study,
      about,
      onFiles(({ bytes }) => bytes),
    );
    panels.unshift({ contest, step: build, subtitle: 'size of the index', isUnranked: true });
  }
  const order = study.experiment ? contests.find(({ elapsed }) => elapsed)?.elapsed : reads;
  const remark = [
    inPages
      ? 'Pages that passed every buffer and reached a file. Logs are in neither the counts nor the size.'
      : 'These results were stored without counts of pages. A request may hold many consecutive pages, so fewer requests need not mean less work.',
    pageSizes(reads),
    ownBuffers(reads),
    caches(steps),
  ].join(' ');
  return inPages
    ? countFigure('pages', 'Pages read and written', panels, order, remark)
    : countFigure('page-requests', 'Read and write requests', panels, order, remark);
}

export function flashOperations(study: Study, contests: Contest[]): Html[] {
  const whole: Step = { ...study.steps[0], id: 0, per: null };
  const onFlash = study.counts.filter(({ flashCost }) => flashCost !== null);
  // An experiment's repetitions are one workload over again; plain executions add up.
  const total = (pick: Pick) => (own: Counts[]) =>
    sum(own.map((counts) => (pick(counts) ?? 0) * (study.experiment ? 1 : counts.n)));
  const panel = (title: string, quantity: string, value: (own: Counts[]) => number): BarPanel => {
    const scores = [...groupBy(onFlash, ({ configuration }) => configuration)].map(([id, own]) => ({
      configuration: study.configurations.get(id)!,
      step: whole,
      value: value(own),
      n: 1,
      min: null,
      max: null,
      low: null,
      high: null,
    }));
    const about = countContest(study, { measure: 'count', quantity }, () => null);
    return { title, step: whole, contest: { ...about, steps: [whole], scores }, isUnranked: true };
  };
  const panels = [
    panel(
      'reads',
      'flash pages read',
      total(({ flashReads }) => flashReads),
    ),
    panel(
      'writes',
      'flash pages programmed',
      total(({ flashWrites }) => flashWrites),
    ),
    panel(
      'erases',
      'blocks erased',
      total(({ erases }) => erases),
    ),
  ];
  const hasAmplification = onFlash.every(({ requestedBytes }) => requestedBytes !== null);
  if (hasAmplification) {
    const requested = total(({ requestedBytes }) => requestedBytes);
    const programmed = total((counts) => counts.amplification! * counts.requestedBytes!);
    panels.push(
      panel(
        'write amplification',
        'programmed ÷ requested',
        (own) => programmed(own) / requested(own) || 0,
      ),
    );
  }
  const order = contests.find(({ measure }) => measure === 'flash cost');
  const remark = [
    "Totals over all workloads, with the translation layer's own work and without the logs of FAST and eFIND.",
    hasAmplification
      ? 'Write amplification is the bytes programmed for each byte that the index wrote.'
      : 'These results were stored without write amplification.',
    unerased(study),
    caches(study.steps),
  ].join(' ');
  return countFigure('flash-operations', 'Operations on emulated flash', panels, order, remark);
}
