/** Which measures may be compared with which, and who wins. */
import { distinct, groupBy, sum } from './study.js';
import type { Configuration, Counts, Estimate, Keyed, Step, Study } from './study.js';

export type Measure = 'time' | 'ratio' | 'flash cost' | 'count' | 'bytes';

export interface Score extends Estimate {
  configuration: Configuration;
  step: Step;
}

/** Scores of one measure that can be set against each other, step by step. */
export interface Contest {
  title: string;
  measure: Measure;
  /** What an axis calls the measure. */
  quantity: string;
  steps: Step[];
  scores: Score[];
}

const keyOf = ({ configuration, step }: Keyed): string => `${configuration} ${step}`;

/** Divides by the number of operations, where the step's costs are given per operation. */
function toScores(study: Study, rows: (Keyed & Estimate)[], divide = true): Score[] {
  const steps = new Map(study.steps.map((step) => [step.id, step]));
  const operations = new Map(study.counts.map((counts) => [keyOf(counts), counts.operations]));
  return rows.map((row) => {
    const step = steps.get(row.step)!;
    const divisor = (divide && step.per !== null && operations.get(keyOf(row))) || 1;
    const [min, max, low, high] = [row.min, row.max, row.low, row.high].map(
      (bound) => bound && bound / divisor,
    );
    const configuration = study.configurations.get(row.configuration)!;
    return { configuration, step, n: row.n, value: row.value / divisor, min, max, low, high };
  });
}

function contest(study: Study, about: Omit<Contest, 'steps' | 'scores'>, scores: Score[]): Contest {
  const measured = new Set(scores.map(({ step }) => step));
  return { ...about, scores, steps: study.steps.filter((step) => measured.has(step)) };
}

/** A contest in a count, among the configurations that have it. */
export function countContest(
  study: Study,
  about: Omit<Contest, 'steps' | 'scores'>,
  pick: (counts: Counts, configuration: Configuration) => number | null,
): Contest {
  const rows = study.counts.flatMap((counts) => {
    const value = pick(counts, study.configurations.get(counts.configuration)!);
    return value === null ? [] : { ...counts, value, min: null, max: null, low: null, high: null };
  });
  return contest(study, about, toScores(study, rows, about.measure !== 'bytes'));
}

/** Times from several hosts meet only as ratios to a baseline; without one, each host stands alone. */
function timeContests(study: Study): Contest[] {
  const isReal = ({ configuration }: Keyed): boolean =>
    !study.configurations.get(configuration)!.flash;
  const ratios = study.ratios.filter(isReal);
  const related = new Set(ratios.map(({ step }) => step));
  const timings = study.timings.filter((timing) => isReal(timing) && !related.has(timing.step));
  const quantity = `time (${study.reference?.label} = 1)`;
  const title = `Time relative to ${study.reference?.label} on the same host`;
  const byHost = [...groupBy(timings, ({ host }) => host)].map(([id, rows]) => {
    const host = study.hosts.length > 1 && study.hosts.find((each) => each.id === id);
    const title = host ? `Time on host ${host.name}` : 'Time on real storage';
    return contest(study, { title, measure: 'time', quantity: 'time' }, toScores(study, rows));
  });
  const relative = toScores(study, ratios, false);
  return [contest(study, { title, measure: 'ratio', quantity }, relative), ...byHost];
}

/** The contests that decide winners. The real time of emulated flash is in none of them. */
export function costContests(study: Study): Contest[] {
  const flash = countContest(
    study,
    { title: 'Simulated cost on emulated flash', measure: 'flash cost', quantity: 'cost' },
    ({ flashCost }) => flashCost,
  );
  return [...timeContests(study), flash].filter(({ scores }) =>
    scores.some(({ configuration }) => !configuration.baseline),
  );
}

/** A step's scores, best first. */
export function ranking({ scores }: Contest, step: Step): Score[] {
  return scores.filter((score) => score.step === step).sort((a, b) => a.value - b.value);
}

/** The confidence interval or, with too few trials for one, their range. */
export function spread({ value, min, max, low, high }: Estimate): [number, number] {
  return [low ?? min ?? value, high ?? max ?? value];
}

export type Evidence =
  | 'no rival'
  | 'tie'
  | 'exact'
  | 'single'
  | 'means'
  | 'unequal'
  | 'intervals apart'
  | 'intervals overlap'
  | 'ranges apart'
  | 'ranges overlap';

/** How far the lead of `best` over all of `others`, which are in order, can be trusted. */
export function evidence(measure: Measure, best: Estimate, others: Estimate[]): Evidence {
  const all = [best, ...others];
  if (others.length === 0) return 'no rival';
  if (others[0].value === best.value) return 'tie';
  if (measure !== 'time' && measure !== 'ratio') return 'exact';
  if (all.some(({ n }) => n === 1)) return 'single';
  if (best.min === null) return 'means';
  const bounds = all.every(({ low }) => low !== null) ? 'intervals' : 'ranges';
  const overlap = others.some((other) => spread(other)[0] <= spread(best)[1]);
  return `${bounds} ${overlap ? 'overlap' : 'apart'}`;
}

export function entrants({ scores }: Contest): Configuration[] {
  return distinct(scores.map(({ configuration }) => configuration));
}

/** All but the baselines: the winners of steps, the best of each type, and the rest by mean place. */
export function standings(contest: Contest): Configuration[] {
  const rankings = contest.steps.map((step) =>
    ranking(contest, step).flatMap(({ configuration }) =>
      configuration.baseline ? [] : configuration,
    ),
  );
  const places = rankings.flatMap((each) =>
    each.map((configuration, place) => ({ configuration, place })),
  );
  const inOrder = [...groupBy(places, ({ configuration }) => configuration)]
    .map(([each, own]) => ({ each, mean: sum(own.map(({ place }) => place)) / own.length }))
    .sort((a, b) => a.mean - b.mean)
    .map(({ each }) => each);
  const winners = inOrder.filter((each) => rankings.some(([first]) => first === each));
  const bestOfType = [...groupBy(inOrder, ({ type }) => type).values()].map(([first]) => first);
  return distinct([...winners, ...bestOfType, ...inOrder]);
}

interface Shortlist {
  /** In the order of the grid, which ends with the baselines. */
  shown: Configuration[];
  /** For a caption: empty if all are shown. */
  remark: string;
}

/** The best `most` configurations, and the baselines. */
export function shortlist(contest: Contest, most: number): Shortlist {
  const all = standings(contest);
  const shown = [...all.slice(0, most), ...entrants(contest).filter(({ baseline }) => baseline)];
  const remark = `${most} of ${all.length} configurations are named: the winners, the best of each type, and the next best.`;
  return {
    shown: shown.sort((a, b) => a.id - b.id),
    remark: all.length > most ? remark : '',
  };
}
