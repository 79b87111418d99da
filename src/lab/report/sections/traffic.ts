/** What reached storage, as bar charts: pages of files, and operations on emulated flash. */
import { MOST_BARS, scoreBars, type BarPanel } from '../charts/bars.js';
import { groupBy, sum } from '../collections.js';
import { countContest, entrants, hasPages, pageContest, shortlist } from '../contest.js';
import type { Contest } from '../contest.js';
import { figure, type Html } from '../html.js';
import { caches, flag, ownBuffers, pageSizes, shownOf, unerased } from '../remarks.js';
import { NO_RANGE, isQuery, typicalSteps, type Counts, type Step, type Study } from '../study.js';

type CountOf = (counts: Counts) => number | null;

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
  return [figure(name, title, scoreBars(rows, panels), remark, list.remark)];
}

/** Emulated flash appears here only if the device's own counts were not stored. */
export function pageTraffic(study: Study, contests: Contest[]): Html[] {
  const onFiles =
    (pick: CountOf): CountOf =>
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
  // Wall times bring in the baselines, but those of one host may lack some of ours.
  const timed = study.experiment && contests.find(({ elapsed }) => elapsed)?.elapsed;
  const ranked = new Set(timed ? entrants(timed) : []);
  const order = timed && entrants(reads).every((each) => ranked.has(each)) ? timed : reads;
  const remark = [
    inPages
      ? 'Pages that passed every buffer and reached a file. Logs are in neither the counts nor the size.'
      : 'These results were stored without counts of pages. A request may hold many consecutive pages, so fewer requests need not mean less work.',
    pageSizes(reads),
    ownBuffers(reads),
    caches(steps),
    shownOf(steps, reads.steps, 'steps') || '',
  ].join(' ');
  return inPages
    ? countFigure('pages', 'Pages read and written', panels, order, remark)
    : countFigure('page-requests', 'Read and write requests', panels, order, remark);
}

export function flashOperations(study: Study, contests: Contest[]): Html[] {
  // Step 0 stands for the sum of them all.
  const whole: Step = { ...study.steps[0], id: 0, per: null };
  const onFlash = study.counts.filter(({ flashCost }) => flashCost !== null);
  // An experiment's repetitions do the same work again, whereas plain executions add up.
  const total = (pick: CountOf) => (own: Counts[]) =>
    sum(own.map((counts) => (pick(counts) ?? 0) * (study.experiment ? 1 : counts.n)));
  const panel = (title: string, quantity: string, value: (own: Counts[]) => number): BarPanel => {
    const scores = [...groupBy(onFlash, ({ configuration }) => configuration)].map(([id, own]) => ({
      configuration: study.configurations.get(id)!,
      step: whole,
      value: value(own),
      n: 1,
      ...NO_RANGE,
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
    "Totals over all steps, with the translation layer's own work and without the logs of FAST and eFIND.",
    hasAmplification
      ? 'Write amplification is the bytes programmed for each byte that the index wrote.'
      : 'These results were stored without write amplification.',
    unerased(study),
    caches(study.steps),
  ].join(' ');
  return countFigure('flash-operations', 'Operations on emulated flash', panels, order, remark);
}
