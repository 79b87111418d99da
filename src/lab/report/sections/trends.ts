/** Cost against selectivity, k or distance, and against each parameter that varies. */
import { clip, type LegendEntry } from '../charts/canvas.js';
import { baselineStyle, lineChart, lineStyle, type Line, type LinePanel } from '../charts/lines.js';
import { isDerived, labelWords, shortNames } from '../charts/names.js';
import { named } from '../../../engine/parameters/parameters.js';
import '../../../methods/index.js';
import { entrants, hasPages, isTimed, pageContest, shortlist, standings } from '../contest.js';
import type { Contest, Score } from '../contest.js';
import { listOf } from '../format.js';
import { figure, markup, type Html } from '../html.js';
import { distinct, groupBy, typicalSteps } from '../study.js';
import type { Configuration, Step, Study } from '../study.js';
import { caches, flag, pageSizes, whiskers } from './remarks.js';

const MOST_LINES = 12;
const NAMED_AMONG_MANY = 6;
const MOST_PARAMETERS = 8;

export const COINCIDING = 'Lines that coincide take turns, and their symbols stand side by side.';

export const levelled = (scores: Score[]): string | false =>
  scores.some(({ twinOf }) => twinOf) &&
  'Configurations that did the same work share the time of the first.';

/** One contest in time, and those in counts. */
function mainContests(contests: Contest[]): Contest[] {
  return contests.filter(({ measure }, i) => i === 0 || !isTimed(measure));
}

const STEP_AXES = [
  { field: 'selectivity', label: ({ units }: Step) => `window ${units.selectivity} (% of extent)` },
  { field: 'k', label: () => 'neighbours asked for (k)' },
  { field: 'distance', label: ({ units }: Step) => `distance (${units.distance})` },
] as const;

/** The longest run of neighbouring steps with different values: changes in between would confound. */
function sweep(steps: Step[], field: (typeof STEP_AXES)[number]['field']): Step[] {
  const runs: Step[][] = [[]];
  for (const step of steps) {
    const run = runs.at(-1)!;
    if (!step[field]) runs.push([]);
    else if (run.some((other) => other[field] === step[field] || other.series !== step.series))
      runs.push([step]);
    else run.push(step);
  }
  return runs.sort((a, b) => b.length - a.length)[0].sort((a, b) => a[field]! - b[field]!);
}

/** Names for the lines of each contest. A name on both kinds of storage has one style. */
export function styleLines(contests: Contest[]): {
  styles: Map<Configuration, LegendEntry>;
  remark: string;
} {
  const name = (most: number): [Configuration, string][] =>
    contests.flatMap((contest) => {
      // Each contest's own best would make too many names, unless it has other entrants.
      const like = contests.find((other) =>
        entrants(contest).every((each) => entrants(other).includes(each)),
      )!;
      return [...shortNames(shortlist(like, most).shown, 420, entrants(like))];
    });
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
  const inPages = hasPages(study);
  const quantity = inPages ? 'pages read' : 'read requests';
  const title = inPages ? 'Pages read from a file' : 'Read requests to a file';
  const reads = pageContest(study, { title, quantity }, (counts, { flash }) =>
    flash ? null : inPages ? counts.pagesRead : counts.reads,
  );
  return STEP_AXES.flatMap(({ field, label }) => {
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
    const panels = contests.toSpliced(2, 0, ...narrow([reads])).map((contest): LinePanel => {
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
    const chart = lineChart(panels, {
      label: `${label(steps[0])}, log scale`,
      values: steps.map((step) => step[field]!),
    });
    const empty = steps.filter(({ results }) => results === 0).map((step) => step.label);
    return figure(
      field,
      `Cost against ${field}`,
      chart,
      ...contests.map(whiskers),
      steps[0].space && `Searches: ${steps[0].space}.`,
      caches(steps),
      COINCIDING,
      levelled(contests[0].scores),
      pageSizes(reads),
      empty.length > 0 && `Nothing was found by ${listOf(empty)}.`,
      contests.find(({ measure }) => measure === 'flash cost')?.meaning,
      remark,
    );
  });
}

/** Sizes and numbers by value; anything else as the grid has it. */
function inOrder(key: string, values: string[]): string[] {
  const kind = named(key).at(0)?.kind;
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

/** Whether the parameter changed anything along this line. Noise in a time is no change. */
function hadEffect({ measure }: Contest, { points }: Line): boolean {
  const outcome = ({ configuration, twinOf, value }: Score): unknown =>
    isTimed(measure) ? (twinOf ?? configuration) : value;
  return distinct(points.map(({ score }) => outcome(score))).length > 1;
}

/** A family goes by what its members share, or by the labels that the user gave them. */
function familyName(group: Configuration[], key: string): Configuration {
  const label = group.every(isDerived)
    ? labelWords(group[0])
        .filter((word) => !word.startsWith(`${key}=`))
        .join(' ')
    : group.map((each) => each.label).join(' / ');
  return { ...group[0], label };
}

function parameterFigure(contest: Contest, key: string, groups: Configuration[][]): Html[] {
  const values = inOrder(key, distinct(groups.flat().map(({ parameters }) => parameters[key])));
  const familyOf = new Map(groups.flatMap((group) => group.map((each) => [each, group])));
  const best = distinct(
    standings(contest).flatMap((each) => (familyOf.has(each) ? [familyOf.get(each)!] : [])),
  );
  const kept = best.slice(0, best.length > MOST_LINES ? NAMED_AMONG_MANY : MOST_LINES);
  const named = groups.filter((group) => kept.includes(group));
  const [some, all] = [named, groups].map((each) => each.map((group) => familyName(group, key)));
  const names = [...shortNames(some, 420, all).values()];
  const styles = new Map(named.map((group, i) => [group, lineStyle(names[i], i)]));
  const linesAt = (step: Step): Line[] => {
    const scores = new Map(
      contest.scores
        .filter((score) => score.step === step)
        .map((score) => [score.configuration, score]),
    );
    return groups.map((group): Line => ({
      style: styles.get(group),
      points: group
        .flatMap((each) => scores.get(each) ?? [])
        .map((score) => ({ x: score.configuration.parameters[key], score }))
        .sort((a, b) => values.indexOf(a.x) - values.indexOf(b.x)),
    }));
  };
  const hasEffect = (line: Line): boolean => hadEffect(contest, line);
  const affected = contest.steps.filter((step) => linesAt(step).some(hasEffect));
  if (affected.length === 0) {
    return [markup`<p>${contest.title}: <b>${key}</b> had no effect, and is not plotted.</p>`];
  }
  const steps = typicalSteps(affected, 3);
  const panels = steps.map((step) => ({
    title: step.label,
    subtitle: flag(step),
    contest,
    lines: linesAt(step).filter(hasEffect),
  }));
  const isPartial =
    affected.length < contest.steps.length ||
    panels.some(({ lines }) => lines.length < groups.length);
  return [
    figure(
      isTimed(contest.measure) ? key : `${contest.name}-${key}`,
      `${contest.title}, against ${key}`,
      lineChart(panels, { label: clip(key, 220), values }),
      `A line joins configurations that differ only in ${key}.`,
      isPartial && `Lines and workloads in which ${key} had no effect are left out.`,
      contest.meaning,
      key === 'page_size' &&
        contest.measure === 'count' &&
        'Larger nodes are fewer, but each costs more.',
      whiskers(contest),
      contest.measure !== 'count' && caches(steps),
      groups.length > 1 && COINCIDING,
      levelled(
        panels.flatMap(({ lines }) =>
          lines.flatMap(({ points }) => points.map(({ score }) => score)),
        ),
      ),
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
