/** Bar charts of each step's costs, and of where its time went. */
import { interfaceOf } from '../../experiment/interfaces.js';
import { MOST_BARS, scoreBars, shareBars } from '../charts/bars.js';
import { Colour } from '../charts/canvas.js';
import { distinct } from '../collections.js';
import { entrants, isTimed, shortlist } from '../contest.js';
import type { Contest } from '../contest.js';
import { plural } from '../format.js';
import { figure, markup, type Html } from '../html.js';
import { REMAINDER, TIME_PARTS } from '../load/measures.js';
import { caches, flag, ownBuffers, pageSizes, shownOf, unerased, whiskers } from '../remarks.js';
import { typicalSteps } from '../study.js';
import type { Study } from '../study.js';

const MOST_STEPS = 12;
const MOST_HOSTS = 4;

/** `ranked` chooses the rows: a chart of wall times shows those that are best by index time. */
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
      shownOf(steps, contest.steps, 'steps'),
    ),
  ];
}

export function costs(study: Study, contests: Contest[]): Html[] {
  const drawn = contests.filter(({ measure }, i) => i < MOST_HOSTS || !isTimed(measure));
  const more = contests.length - drawn.length;
  return [
    ...(more > 0 ? [markup`<p>The times of ${plural(more, 'more host')} are not drawn.</p>`] : []),
    ...drawn.flatMap((contest) => costFigure(study, contest, contest)),
    ...drawn.flatMap((contest) =>
      contest.elapsed ? costFigure(study, contest.elapsed, contest) : [],
    ),
  ];
}

const { blue, sky, vermilion, yellow, green, purple } = Colour;
const PART_COLOURS = [blue, sky, vermilion, yellow, green, purple, '#d4d4d8'];

export function timeShares(study: Study, contests: Contest[]): Html[] {
  const timed = contests.filter(({ measure }) => isTimed(measure));
  const [contest] = timed;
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
      `Parts of the ${study.experiment ? 'wall' : 'total'} time`,
      shareBars(rows, entrants(contest), panels, legend),
      'The parts do not overlap, and follow the order of the legend.',
      '“Tree and buffers” is the time in the index less its page and log I/O.',
      rows.some((row) => interfaceOf(row) === 'index') &&
        'With interface=index, fetching rows, exact tests and the walks of VACUUM are in the last part.',
      caches(steps),
      rows.length < shown.length && 'Of configurations that did the same work, the first is shown.',
      study.hosts.length > 1 && 'Each bar is from one host: the one that ran most of its trials.',
      remark || shownOf(entrants(contest), distinct(timed.flatMap(entrants)), 'configurations'),
      shownOf(steps, contest.steps, 'steps'),
    ),
  ];
}
