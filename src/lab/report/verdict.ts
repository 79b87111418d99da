/** Who won a step of a contest, if anyone did. */
import { groupBy } from './collections.js';
import { isTimed, ranking, spread, type Contest, type Score } from './contest.js';
import type { Measure } from './format.js';
import type { Estimate, Step } from './study.js';

export type Evidence =
  | 'no rival'
  | 'same work'
  | 'tie'
  | 'exact'
  | 'single'
  | 'means'
  | 'unequal'
  | 'varying'
  | 'intervals apart'
  | 'intervals overlap'
  | 'ranges apart'
  | 'ranges overlap';

/** Counts this close are level: they repeat exactly, but another seed could turn them round. */
const LEVEL = 1.01;

const reaches = (best: Estimate, other: Estimate): boolean => spread(other)[0] <= spread(best)[1];

/** How far the lead of `best` over all of `others`, which are in order, can be trusted. */
export function evidence(measure: Measure, best: Estimate, others: Estimate[]): Evidence {
  const all = [best, ...others];
  if (others.length === 0) return 'no rival';
  if (others[0].value === best.value) return 'tie';
  if (!isTimed(measure)) return 'exact';
  if (all.some(({ n }) => n === 1)) return 'single';
  if (best.min === null) return 'means';
  const bounds = all.every(({ low }) => low !== null) ? 'intervals' : 'ranges';
  return `${bounds} ${others.some((other) => reaches(best, other)) ? 'overlap' : 'apart'}`;
}

export interface Outcome {
  step: Step;
  /** The page size, where only equal ones are compared. */
  league?: string;
  /** The lowest score, and those that are level with it or did the same work. */
  leaders: Score[];
  /** The other configurations, best first. */
  others: Score[];
  /** Those of the others that noise alone may have put behind. */
  close: Score[];
  evidence: Evidence;
  /** Whether the leaders won. */
  isDecided: boolean;
}

function judge({ measure, areMeans }: Contest, scores: Score[]): Outcome {
  const [best] = scores;
  const original = ({ configuration, twinOf }: Score): unknown => twinOf ?? configuration;
  const leads = (score: Score): boolean =>
    isTimed(measure) ? original(score) === original(best) : score.value <= best.value * LEVEL;
  const [leaders, others] = [scores.filter(leads), scores.filter((score) => !leads(score))];
  let found = evidence(measure, best, others);
  if (found === 'no rival' && leaders.length > 1) {
    found = leaders.every((score) => original(score) === original(best)) ? 'same work' : 'tie';
  } else if (areMeans && scores.some(({ n }) => n !== best.n)) {
    found = 'unequal';
  } else if (found === 'exact' && best.step.countsVary) {
    found = 'varying';
  }
  return {
    step: best.step,
    league: best.league,
    leaders,
    others,
    close: others.filter((other) => reaches(best, other)),
    evidence: found,
    isDecided: found === 'exact' || found === 'intervals apart',
  };
}

/** One for each league. PostGIS's indices are not entrants. */
export function outcomes(contest: Contest, step: Step): Outcome[] {
  const ours = ranking(contest, step).filter(({ configuration }) => !configuration.baseline);
  const first = (scores: Score[]): number =>
    Math.min(...scores.map(({ configuration }) => configuration.id));
  return [...groupBy(ours, ({ league }) => league).values()]
    .sort((a, b) => first(a) - first(b))
    .map((scores) => judge(contest, scores));
}

/** In the words of the report. */
export const EVIDENCE: Record<Evidence, string> = {
  'no rival': 'no rival',
  'same work': 'same tree, same work',
  tie: 'a tie',
  exact: 'exact',
  single: 'one run: may be noise',
  means: 'means: no interval',
  unequal: 'unequal numbers of executions',
  varying: 'counts vary between trials',
  'intervals apart': '95% intervals apart',
  'intervals overlap': 'too close: intervals overlap',
  'ranges apart': 'ranges apart; few runs',
  'ranges overlap': 'too close: ranges overlap',
};
