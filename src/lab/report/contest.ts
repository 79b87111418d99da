/** Which measures may be compared with which. A contest has a score for each configuration and step. */
import { distinct, groupBy, sum } from './collections.js';
import { amount, type Measure } from './format.js';
import { pageBytes } from './settings.js';
import {
  NO_RANGE,
  keyOf,
  type Configuration,
  type Counts,
  type Estimate,
  type Keyed,
  type Step,
  type Study,
  type Times,
} from './study.js';
import { findTwins, treeSignatures } from './twins.js';

export const isTimed = (measure: Measure): boolean => measure === 'time' || measure === 'ratio';

export interface Score extends Estimate {
  configuration: Configuration;
  step: Step;
  /** The first configuration that did the same work, if that is another. The estimate is its. */
  twinOf?: Configuration;
  /** Its page size, where these differ. Scores are ranked only within a league. */
  league?: string;
  /** The part of a simulated cost that is the log's. */
  log?: number;
}

/** Scores of one measure that can be set against each other, step by step. */
export interface Contest {
  /** Begins the names of saved figures. */
  name: string;
  title: string;
  /** What was measured, as a sentence for captions. */
  meaning: string;
  measure: Measure;
  /** What an axis calls the measure. */
  quantity: string;
  steps: Step[];
  scores: Score[];
  /** Of plain executions, which have means where trials have medians. */
  areMeans: boolean;
  /** What points and whiskers stand for, if not for the median of trials and its interval. */
  spreadNote?: string;
  /** Beside a contest in index time: the same trials by `Study.elapsed`, which baselines have too. */
  elapsed?: Contest;
}

type About = Pick<Contest, 'measure' | 'quantity'> &
  Partial<Pick<Contest, 'name' | 'title' | 'meaning'>>;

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

const scoreKey = ({ configuration, step }: Score): string =>
  keyOf({ configuration: configuration.id, step: step.id });

/** Twins (see twins.ts) share the first one's estimate. The fastest would favour a large group. */
function levelTwins(study: Study, scores: Score[]): Score[] {
  const twins = findTwins(study);
  const work = (score: Score): string =>
    `${twins.get(scoreKey(score)) ?? score.configuration.id} ${score.step.id}`;
  const groups = groupBy(scores, work);
  return scores.map((score) => {
    const [first] = groups.get(work(score))!;
    const { configuration } = score;
    return first === score ? score : { ...first, configuration, twinOf: first.configuration };
  });
}

function contest(study: Study, about: About, scores: Score[]): Contest {
  const measured = new Set(scores.map(({ step }) => step));
  return {
    name: '',
    title: '',
    meaning: '',
    ...about,
    scores,
    steps: study.steps.filter((step) => measured.has(step)),
    areMeans: study.experiment === null,
  };
}

type Count = (counts: Counts, configuration: Configuration) => number | null;

/** A contest in a count, among the configurations that have it. */
export function countContest(study: Study, about: About, pick: Count): Contest {
  const rows = study.counts.flatMap((counts) => {
    const value = pick(counts, study.configurations.get(counts.configuration)!);
    return value === null ? [] : { ...counts, value, ...NO_RANGE };
  });
  return contest(study, about, toScores(study, rows, about.measure !== 'bytes'));
}

/** A count of nodes or pages, which the largest page size would win whatever the index. */
export function pageContest(study: Study, about: Omit<About, 'measure'>, pick: Count): Contest {
  const whole = countContest(study, { ...about, measure: 'count' }, pick);
  const size = ({ configuration }: Score): string =>
    `${amount('bytes', pageBytes(configuration))} pages`;
  if (distinct(whole.scores.map(size)).length < 2) return whole;
  return { ...whole, scores: whole.scores.map((score) => ({ ...score, league: size(score) })) };
}

export function sizeContest(study: Study): Contest {
  const meaning = 'After the first step, without logs.';
  return countContest(
    study,
    { name: 'index-size', title: 'Index size', measure: 'bytes', quantity: 'size', meaning },
    ({ step, bytes }) => (step === 1 ? bytes : null),
  );
}

/** Whether pages were counted. Rows that 0.1.0 stored have only requests. */
export function hasPages({ counts }: Study): boolean {
  return counts.every(({ reads, pagesRead }) => reads === null || pagesRead !== null);
}

/** Whether simulated costs include the logs. Counting only some would favour the other indices. */
export function hasLogCosts({ counts }: Study): boolean {
  return counts.every(({ flashCost, logCost }) => flashCost === null || logCost !== null);
}

/** Times from several hosts meet only as ratios to a baseline; without one, each host stands alone. */
function timeContests(study: Study, levelsTwins: boolean): Contest[] {
  const level = (scores: Score[]): Score[] => (levelsTwins ? levelTwins(study, scores) : scores);
  const isReal = ({ configuration }: Keyed): boolean =>
    !study.configurations.get(configuration)!.flash;
  const stepsWithRatios = new Set(study.own.ratios.filter(isReal).map(({ step }) => step));
  const reference = study.reference?.label;
  // Without a host, the contest is in ratios.
  const inTime = (
    times: Times,
    about: Required<Omit<About, 'measure'>>,
    host?: number,
  ): Contest => {
    if (host === undefined) {
      const title = `${about.title}, relative to the elapsed time of ${reference} on the same host`;
      const quantity = `${about.quantity} (${reference} = 1)`;
      const scores = level(toScores(study, times.ratios.filter(isReal), false));
      return contest(study, { ...about, title, quantity, measure: 'ratio' }, scores);
    }
    const name = study.hosts.length > 1 && study.hosts.find(({ id }) => id === host)!.name;
    const title = name ? `${about.title} on host ${name}` : about.title;
    const rows = times.byHost.filter(
      (row) => row.host === host && isReal(row) && !stepsWithRatios.has(row.step),
    );
    const scores = level(toScores(study, rows));
    return contest(study, { ...about, title, measure: 'time' }, scores);
  };
  const own = {
    name: 'time',
    title: 'Time in the index',
    quantity: 'index time',
    meaning: "The index's own time, with its page I/O, and without SQL, the bridge and refinement.",
  };
  const elapsed = {
    name: 'elapsed',
    title: study.experiment ? 'Wall time' : 'Elapsed time',
    quantity: study.experiment ? 'wall time' : 'elapsed',
    meaning: study.experiment
      ? 'What the client waited, SQL and refinement included. It does not rank our indices.'
      : 'The time in the index and in refinement.',
  };
  return [undefined, ...distinct(study.own.byHost.map(({ host }) => host))].map((host) => ({
    ...inTime(study.own, own, host),
    elapsed: inTime(study.elapsed, elapsed, host),
  }));
}

/** A tree on emulated flash is left out if the same one is also on a file. */
function accessContest(study: Study): Contest {
  const trees = treeSignatures(study);
  const last = study.steps.at(-1)?.id ?? 0;
  const tree = ({ id, type }: Configuration): string =>
    `${type} ${trees.get(keyOf({ configuration: id, step: last })) ?? id}`;
  const all = [...study.configurations.values()];
  const onFiles = new Set(all.filter(({ flash }) => !flash).map(tree));
  const repeated = new Set(all.filter((each) => each.flash && onFiles.has(tree(each))));
  const meaning = `Nodes visited plus nodes written, in a buffer or not: the same on any machine and with any cache.${repeated.size > 0 ? ' A tree on emulated flash has the counts of the same tree on a file.' : ''}`;
  return pageContest(
    study,
    { name: 'node-accesses', title: 'Node accesses', quantity: 'nodes', meaning },
    ({ nodeAccesses }, configuration) => (repeated.has(configuration) ? null : nodeAccesses),
  );
}

function flashContest(study: Study): Contest {
  const hasLogs = hasLogCosts(study);
  const logs = hasLogs
    ? 'They include the logs of FAST and eFIND, the price of buffered changes that survive a power cut, which other buffers do not offer.'
    : 'These results were stored without the cost of the logs, which flatters FAST and eFIND.';
  const about: About = {
    name: 'flash-cost',
    title: 'Simulated cost on emulated flash',
    measure: 'flash cost',
    quantity: 'cost',
    meaning: `Simulated costs are in the unit of the device's read, program and erase times. ${logs}`,
  };
  const part = (cost: (device: number, log: number) => number): Contest =>
    countContest(study, about, ({ flashCost, logCost }) =>
      flashCost === null ? null : cost(flashCost, hasLogs ? logCost! : 0),
    );
  const [whole, log] = [part((device, log) => device + log), part((_, log) => log)];
  return {
    ...whole,
    scores: whole.scores.map((score, i) => ({ ...score, log: log.scores[i].value })),
  };
}

/** The contests that decide winners. The real time of emulated flash is in none of them. */
export function costContests(study: Study, { levelsTwins = true } = {}): Contest[] {
  return [...timeContests(study, levelsTwins), accessContest(study), flashContest(study)].filter(
    ({ scores }) => scores.length > 0,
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

/** One contest in time, and those in counts. */
export function mainContests(contests: Contest[]): Contest[] {
  return contests.filter(({ measure }, i) => i === 0 || !isTimed(measure));
}
