/** Cost against selectivity, against k, and against each parameter that varies. */
import { clip, type LegendEntry } from '../charts/canvas.js';
import { baselineStyle, lineChart, lineStyle, type Line, type LinePanel } from '../charts/lines.js';
import { labelWords, shortNames } from '../charts/names.js';
import { PARAMETERS } from '../../config/parameter-table.js';
import { countContest, entrants, shortlist, standings, type Contest } from '../contest.js';
import { figure, type Html } from '../html.js';
import { distinct, groupBy, typicalSteps } from '../study.js';
import type { Configuration, Step, Study } from '../study.js';
import { whiskers } from './costs.js';

const MOST_LINES = 12;
const NAMED_AMONG_MANY = 6;
const MOST_PARAMETERS = 8;

/** One contest in time, and that on flash. */
function mainContests(contests: Contest[]): Contest[] {
  return contests.filter(({ measure }, i) => i === 0 || measure === 'flash cost');
}

const STEP_AXES = [
  { field: 'selectivity', name: 'selectivity', label: 'window area (% of extent), log scale' },
  { field: 'k', name: 'k', label: 'neighbours asked for (k), log scale' },
] as const;

/** The longest run of neighbouring steps with different values: changes in between would confound. */
function sweep(steps: Step[], field: 'selectivity' | 'k'): Step[] {
  const runs: Step[][] = [[]];
  for (const step of steps) {
    const run = runs.at(-1)!;
    if (!step[field]) runs.push([]);
    else if (run.some((other) => other[field] === step[field])) runs.push([step]);
    else run.push(step);
  }
  return runs.sort((a, b) => b.length - a.length)[0].sort((a, b) => a[field]! - b[field]!);
}

/** Names for the lines of each contest. A name on both kinds of storage has one style. */
function styleLines(contests: Contest[]): {
  styles: Map<Configuration, LegendEntry>;
  remark: string;
} {
  const name = (most: number): [Configuration, string][] =>
    contests.flatMap((contest) => [...shortNames(shortlist(contest, most).shown, 420)]);
  const own = (names: [Configuration, string][], baseline: boolean): string[] =>
    distinct(names.flatMap(([each, text]) => (each.baseline === baseline ? text : [])));
  const isCrowded = own(name(MOST_LINES + 1), false).length > MOST_LINES;
  const names = name(isCrowded ? NAMED_AMONG_MANY : MOST_LINES);
  const legend = [...own(names, false).map(lineStyle), ...own(names, true).map(baselineStyle)];
  return {
    styles: new Map(
      names.map(([each, text]) => [each, legend.find(({ label }) => label === text)!]),
    ),
    remark: isCrowded ? 'The winners and the best of each type are named; the rest are grey.' : '',
  };
}

export function querySizes(study: Study, all: Contest[]): Html[] {
  const reads = countContest(
    study,
    { title: 'Page reads on real storage', measure: 'count', quantity: 'reads' },
    (counts, { flash }) => (flash ? null : counts.reads),
  );
  return STEP_AXES.flatMap(({ field, name, label }) => {
    const steps = sweep(study.steps, field);
    const narrow = (some: Contest[]): Contest[] =>
      some
        .map((each) => ({
          ...each,
          steps,
          scores: each.scores.filter(({ step }) => steps.includes(step)),
        }))
        .filter(({ scores }) => scores.some(({ value }) => value > 0));
    const contests = narrow(mainContests(all));
    if (steps.length < 2 || contests.length === 0) return [];
    const { styles, remark } = styleLines(contests);
    const panels = contests.toSpliced(1, 0, ...narrow([reads])).map((contest): LinePanel => {
      const lines = [...groupBy(contest.scores, ({ configuration }) => configuration)];
      return {
        title: contest.title,
        contest,
        lines: lines.map(([configuration, scores]) => ({
          style: styles.get(configuration),
          points: scores
            .map((score) => ({ x: score.step[field]!, score }))
            .sort((a, b) => a.x - b.x),
        })),
      };
    });
    const chart = lineChart(panels, { label, values: steps.map((step) => step[field]!) });
    return figure(name, `Cost against ${name}`, chart, ...contests.map(whiskers), remark);
  });
}

/** Sizes and numbers by value; anything else as the grid has it. */
function inOrder(key: string, values: string[]): string[] {
  const kind = PARAMETERS.find((parameter) => parameter.key === key)?.kind;
  const numeric = (value: string): number => Number(kind?.parse(value));
  const areNumbers = values.every((value) => !Number.isNaN(numeric(value)));
  return areNumbers ? values.toSorted((a, b) => numeric(a) - numeric(b)) : values;
}

/** Groups of configurations that differ in this parameter and nothing else. */
function families(configurations: Configuration[], key: string): Configuration[][] {
  const others = ({ type, parameters }: Configuration): string =>
    JSON.stringify([
      type,
      Object.entries(parameters)
        .filter(([name]) => name !== key)
        .sort(),
    ]);
  const groups = groupBy(
    configurations.filter(({ parameters }) => key in parameters),
    others,
  );
  return [...groups.values()].filter(
    (group) => distinct(group.map(({ parameters }) => parameters[key])).length > 1,
  );
}

function parameterFigure(contest: Contest, key: string, groups: Configuration[][]): Html[] {
  const values = inOrder(key, distinct(groups.flat().map(({ parameters }) => parameters[key])));
  const familyOf = new Map(groups.flatMap((group) => group.map((each) => [each, group])));
  const best = distinct(
    standings(contest).flatMap((each) => (familyOf.has(each) ? [familyOf.get(each)!] : [])),
  );
  const kept = best.slice(0, best.length > MOST_LINES ? NAMED_AMONG_MANY : MOST_LINES);
  const named = groups.filter((group) => kept.includes(group));
  const withoutKey = named.map(([first]) => ({
    ...first,
    label: labelWords(first)
      .filter((word) => !word.startsWith(`${key}=`))
      .join(' '),
  }));
  const names = [...shortNames(withoutKey, 420).values()];
  const styles = new Map(named.map((group, i) => [group, lineStyle(names[i], i)]));
  const panels = typicalSteps(contest.steps, 3).flatMap((step) => {
    const scores = new Map(
      contest.scores
        .filter((score) => score.step === step)
        .map((score) => [score.configuration, score]),
    );
    const lines = groups.map((group): Line => ({
      style: styles.get(group),
      points: group
        .flatMap((each) => scores.get(each) ?? [])
        .map((score) => ({ x: score.configuration.parameters[key], score }))
        .sort((a, b) => values.indexOf(a.x) - values.indexOf(b.x)),
    }));
    return lines.some(({ points }) => points.length > 1)
      ? { title: step.label, contest, lines }
      : [];
  });
  if (panels.length === 0) return [];
  const isFlash = contest.measure === 'flash cost';
  return [
    figure(
      `${isFlash ? 'flash-' : ''}${key}`,
      `${contest.title}, against ${key}`,
      lineChart(panels, { label: clip(key, 220), values }),
      `A line joins configurations that differ only in ${key}.`,
      whiskers(contest),
      named.length < groups.length &&
        `${named.length} of ${groups.length} lines are named: those of the winners and of each type's best come first.`,
    ),
  ];
}

export function parameters(contests: Contest[]): Html[] {
  return mainContests(contests).flatMap((contest) => {
    const all = entrants(contest);
    return distinct(all.flatMap((each) => Object.keys(each.parameters)))
      .map((key) => ({ key, groups: families(all, key) }))
      .filter(({ groups }) => groups.length > 0)
      .slice(0, MOST_PARAMETERS)
      .flatMap(({ key, groups }) => parameterFigure(contest, key, groups));
  });
}
