/** Cost against each parameter that varies. */
import { named } from '../../../engine/parameters/parameters.js';
import '../../../methods/index.js';
import { clip } from '../charts/canvas.js';
import { LINE_NAME_WIDTH, MOST_LINES, NAMED_AMONG_MANY } from '../charts/line-styles.js';
import { lineChart, lineStyle, type Line } from '../charts/lines.js';
import { isDerived, labelWords, shortNames } from '../charts/names.js';
import { distinct, groupBy } from '../collections.js';
import {
  entrants,
  isTimed,
  mainContests,
  standings,
  type Contest,
  type Score,
} from '../contest.js';
import { listOf } from '../format.js';
import { figure, markup, type Html } from '../html.js';
import { COINCIDING, caches, flag, levelled, shownOf, whiskers } from '../remarks.js';
import { typicalSteps } from '../study.js';
import type { Configuration, Step } from '../study.js';

const MOST_PARAMETERS = 8;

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
  const styled = groups.filter((group) => kept.includes(group));
  const [some, all] = [styled, groups].map((each) => each.map((group) => familyName(group, key)));
  const names = [...shortNames(some, LINE_NAME_WIDTH, all).values()];
  const styles = new Map(styled.map((group, i) => [group, lineStyle(names[i], i)]));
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
      isPartial && `Lines and steps in which ${key} had no effect are left out.`,
      shownOf(steps, affected, 'steps in which it had an effect'),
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
      styled.length < groups.length &&
        `${styled.length} of ${groups.length} lines are named: those of the winners and of each type's best come first.`,
    ),
  ];
}

export function parameters(contests: Contest[]): Html[] {
  return mainContests(contests).flatMap((contest) => {
    const all = entrants(contest);
    const varied = distinct(all.flatMap((each) => Object.keys(each.parameters)))
      .map((key) => ({ key, groups: families(all, key) }))
      .filter(({ groups }) => groups.length > 0);
    const rest = varied.splice(MOST_PARAMETERS).map(({ key }) => key);
    const figures = varied.flatMap(({ key, groups }) => parameterFigure(contest, key, groups));
    if (rest.length === 0) return figures;
    return [
      ...figures,
      markup`<p>${contest.title}: no room to plot ${listOf(rest, Infinity)}.</p>`,
    ];
  });
}
