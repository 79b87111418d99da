/** The report that sets two experiments, A and B, against each other. */
import { MOST_BARS, scoreBars } from '../charts/bars.js';
import { Colour, type Sheet } from '../charts/canvas.js';
import { shortNames } from '../charts/names.js';
import { distinct } from '../collections.js';
import { entrants, hasLogCosts, isTimed, spread, type Contest, type Score } from '../contest.js';
import { amount, factor, listOf, per, type Measure } from '../format.js';
import { caution, figure, markup, table, type Content, type Html } from '../html.js';
import { page } from '../page.js';
import { describeRows, type Origin } from '../paper/small-print.js';
import { flag, pageSizes, shownOf, unerased, whiskers } from '../remarks.js';
import { alerts } from '../sections/alerts.js';
import { pageBytes } from '../settings.js';
import { typicalSteps, type Configuration, type Step, type Study } from '../study.js';
import { EVIDENCE, evidence } from '../verdict.js';
import {
  SIDES,
  both,
  crossesInterfaces,
  differences,
  pairConfigurations,
  pairSteps,
  shareMachines,
  type Pair,
  type Side,
} from './matching.js';
import { contestsOf, dependsOnInterface } from './measures.js';

const MOST_STEPS = 12;
const MACHINES = 'A and B ran on different machines, so their times compare the machines too.';

const DRIFT =
  'A and B ran at different times, and no interval covers a change in the load of the machine.';

const INTERFACES =
  'A and B reach an index through different interfaces, whose counts and index times differ in meaning.';

const nameOf = ({ experiment }: Study): string => `${experiment!.name} (#${experiment!.id})`;

/** A step as both ran it. What is amiss in either is amiss in it. */
function mergeSteps([a, b]: Pair<Step>): Step {
  return {
    ...a,
    cache: a.cache === b.cache ? a.cache : null,
    isUnchecked: a.isUnchecked || b.isUnchecked,
    countsVary: a.countsVary || b.countsVary,
    resultsVary: a.resultsVary || b.resultsVary || a.results !== b.results,
    results: b.results === 0 ? 0 : a.results,
  };
}

interface Match {
  studies: Pair<Study>;
  steps: Map<Pair<Step>, Step>;
  pairs: Pair<Configuration>[];
}

/** Neither is the blue of a winner, and one is hatched in print. */
const SIDE_COLOURS = ['#a6cfe8', Colour.green];

function chart({ studies, steps, pairs }: Match, contests: Pair<Contest>): Html[] {
  const entered = contests.flatMap(entrants);
  const single = entered.filter((each) => !pairs.flat().includes(each)).map((each) => [each]);
  const all = [
    ...pairs.map((pair) => pair.filter((each) => entered.includes(each))),
    ...single,
  ].filter(({ length }) => length > 0);
  const groups = all.slice(0, MOST_BARS);
  // Each experiment shortens its own names. One that lost its keys or was cut gives way to the label.
  const names = new Map(
    both(contests, (contest) => [...shortNames(entrants(contest), 180)]).flat(),
  );
  const sideOf = (each: Configuration): number => (entrants(contests[0]).includes(each) ? 0 : 1);
  const rows = new Map(
    groups.flat().map((each, i): [Configuration, Configuration] => {
      const name =
        names.get(each)!.includes(' · ') || /^#\d/.test(names.get(each)!)
          ? each.label
          : names.get(each);
      return [each, { ...each, id: i + 1, label: `${SIDES[sideOf(each)]}: ${name}` }];
    }),
  );
  const keys = new Map([...rows].map(([each, row]) => [row, sideOf(each)]));
  const legend = both(studies, (study, side) => ({
    label: `${SIDES[side]}: ${nameOf(study)}`,
    colour: SIDE_COLOURS[side],
  }));
  const merged = new Map([...steps].flatMap(([pair, step]) => pair.map((each) => [each, step])));
  const scores = contests
    .flatMap(({ scores }) => scores)
    .filter(({ configuration, step }) => rows.has(configuration) && merged.has(step))
    .map((score): Score => ({
      ...score,
      configuration: rows.get(score.configuration)!,
      step: merged.get(score.step)!,
      league: contests[0].measure === 'count' ? String(pageBytes(score.configuration)) : undefined,
    }));
  const measured = [...steps.values()].filter((step) =>
    scores.some((each) => each.step === step && each.value > 0),
  );
  if (measured.length === 0) return [];
  const contest = { ...contests[0], steps: measured, scores };
  const shown = typicalSteps(measured, MOST_STEPS);
  const keyOf = (row: Configuration): (typeof legend)[number] => legend[keys.get(row)!];
  const panels = shown.map((step) => ({
    contest,
    step,
    subtitle: flag(step),
    isUnranked: true,
    keyOf,
  }));
  const omitted = groups.length < all.length && `${groups.length} of ${all.length} configurations`;
  return [
    figure(
      `compared-${contest.name}`,
      omitted ? `${contest.title} (${omitted})` : contest.title,
      scoreBars([...rows.values()], panels),
      ...distinct(contests.map(({ meaning }) => meaning)),
      'Shorter is better.',
      whiskers(contest),
      pageSizes(contest),
      isTimed(contest.measure) && (shareMachines(studies) ? DRIFT : MACHINES),
      shownOf(shown, measured, 'steps'),
    ),
  ];
}

/** As in "2.00× higher", of B against A. */
function difference(measure: Measure, [a, b]: Pair<Score>): string {
  if (a.value === b.value) return 'the same';
  const [lower, higher] = a.value < b.value ? [a, b] : [b, a];
  const size = lower.value > 0 ? factor(higher.value, lower.value) : amount(measure, higher.value);
  return `${size} ${higher === b ? 'higher' : 'lower'}`;
}

/** Undefined if the two times are within the noise. */
function evidenceOfChange(measure: Measure, scores: Pair<Score>): string | undefined {
  const [lower, higher] = scores.toSorted((a, b) => a.value - b.value);
  const found = evidence(measure, lower, [higher]);
  return found === 'single' || found.endsWith('apart') ? EVIDENCE[found] : undefined;
}

/** How B differs from A, and how far to trust that. */
function change(contest: Contest, [a, b]: Pair<Score>, studies: Pair<Study>): [string, string] {
  const { measure } = contest;
  const text = difference(measure, [a, b]);
  if (dependsOnInterface(contest) && crossesInterfaces([a.configuration, b.configuration])) {
    return [text, 'interfaces differ'];
  }
  if (measure === 'count' && pageBytes(a.configuration) !== pageBytes(b.configuration)) {
    return [text, 'page sizes differ'];
  }
  if (measure === 'flash cost' && hasLogCosts(studies[0]) !== hasLogCosts(studies[1])) {
    return [text, 'only one includes the logs'];
  }
  const varies = a.step.countsVary || b.step.countsVary;
  if (!isTimed(measure)) return [text, varies ? EVIDENCE.varying : EVIDENCE.exact];
  if (!shareMachines(studies)) return [text, 'different machines'];
  const found = evidenceOfChange(measure, [a, b]);
  return found ? [text, found] : ['–', 'within the noise'];
}

/** PostGIS's index is the same program in both, so its change is that of the data or the machine. */
function baselineChange(
  pairs: Pair<Configuration>[],
  contests: Pair<Contest>,
  steps: Pair<Step>,
): string | undefined {
  const pair = pairs.find(([{ baseline }]) => baseline);
  if (pair === undefined || contests[0].measure !== 'time') return undefined;
  const [a, b] = both(contests, (contest, side) =>
    (contest.elapsed ?? contest).scores.find(
      ({ step, configuration }) => step === steps[side] && configuration === pair[side],
    ),
  );
  const text = a && b && evidenceOfChange('time', [a, b]) && difference('time', [a, b]);
  return text?.includes('×') ? `${pair[0].label} is ${text}` : undefined;
}

function changes({ studies, steps, pairs }: Match, contests: Pair<Contest>): Content {
  const [{ measure }] = contests;
  const cell = (score: Score): Content => [
    amount(measure, score.value),
    score.n > 1 &&
      isTimed(measure) &&
      markup`<small>${spread(score)
        .map((end) => amount(measure, end))
        .join(' to ')}</small>`,
  ];
  const rows = [...steps].flatMap(([own, step]) =>
    pairs.flatMap((pair) => {
      const [a, b] = both(contests, ({ scores }, side) =>
        scores.find((each) => each.step === own[side] && each.configuration === pair[side]),
      );
      if (!a || !b || a.value + b.value === 0) return [];
      const stepName = [
        step.label + per(measure, step),
        flag(step) && markup`<small>${flag(step)}</small>`,
      ];
      const name = distinct(pair.map(({ label }) => label)).join(' / ');
      const [text, trust] = change(contests[0], [a, b], studies);
      const control = !pair[0].baseline && baselineChange(pairs, contests, own);
      return [
        [
          stepName,
          name,
          cell(a),
          cell(b),
          [text, control && markup`<small>${control}</small>`],
          trust,
        ],
      ];
    }),
  );
  return rows.length > 0 && table(['Step', 'Configuration', ...SIDES, 'B is', 'Evidence'], rows, 2);
}

function unmatched({ studies, steps, pairs }: Match, contests: Pair<Contest[]>): Content[] {
  const matched: unknown[] = [...steps.keys(), ...pairs].flat();
  return studies.flatMap((study, side) => {
    const alone = [...study.steps, ...study.configurations.values()].filter(
      (each) => !matched.includes(each),
    );
    const measures = contests[side].filter(
      ({ title }) => !contests[1 - side].some((other) => other.title === title),
    );
    const names = [...alone.map(({ label }) => label), ...measures.map(({ title }) => title)];
    return names.length > 0 ? caution(`Only in ${SIDES[side]}`, `${listOf(names, 40)}.`) : [];
  });
}

function caveats(study: Study, side: number): Content {
  const { series } = study.experiment!.definition;
  const oneOfMany =
    series &&
    caution(
      `One of ${series.data.length} data sets`,
      markup`Only ${describeRows(study)} are compared. Each data set has a number of its own for <code>-e</code>.`,
    );
  const idle = unerased(study);
  const own = markup`${alerts(study)}${idle && caution('Erased nothing', idle)}${oneOfMany}`;
  return own.markup !== '' && markup`<h3>${SIDES[side]}: ${nameOf(study)}</h3>${own}`;
}

const describe = (studies: Pair<Study>): string[] =>
  both(studies, (study, side) => `${SIDES[side]}: ${nameOf(study)}, ${describeRows(study)}`);

export function comparisonPage(studies: Pair<Side>): Html {
  const steps = new Map(pairSteps(studies).map((pair) => [pair, mergeSteps(pair)]));
  const match = { studies, steps, pairs: pairConfigurations(studies) };
  const contests = both(studies, contestsOf);
  const sections = contests[0].flatMap((a, i) => {
    const b = contests[1].find(({ title }) => title === a.title);
    if (b === undefined) return [];
    const content = [...chart(match, [a, b]), changes(match, [a, b])].filter(Boolean);
    return { id: `measure-${i + 1}`, title: a.title, content };
  });
  const rows = differences(studies).map(({ what, values }) => [what, ...values]);
  const design = [
    rows.length > 0
      ? table(['', ...SIDES], rows)
      : markup`<p>Nothing in the settings or hosts of what is compared.</p>`,
    match.pairs.some(crossesInterfaces) &&
      caution('Two interfaces', `${INTERFACES} Compare them by wall time and latency.`),
    ...unmatched(match, contests),
  ];
  return page(
    both(studies, nameOf).join(' against '),
    describe(studies).join(' · '),
    both(studies, caveats),
    [{ id: 'differences', title: 'What differs', content: design }, ...sections],
  );
}

export function comparisonOrigin(studies: Pair<Side>, { shows }: Sheet): Origin {
  const hasTimes = shows !== undefined && isTimed(shows.measure);
  const isOneMachine = shareMachines(studies);
  const isUnlike =
    shows !== undefined &&
    dependsOnInterface(shows) &&
    pairConfigurations(studies).some(crossesInterfaces);
  const others = differences(studies)
    .filter(({ what }) => !['data', 'rows'].includes(what))
    .map(({ what, values }) => `${what.replace(/^.*: /, '')} (${values.join(' / ')})`);
  const rest = others.length > 0 ? ` A and B differ in ${listOf(distinct(others), 5)}.` : '';
  return {
    studies: both(studies, (study, side) => ({ study, name: SIDES[side] })),
    description: `${describe(studies).join('; ')}.${rest}${hasTimes && isOneMachine ? ` ${DRIFT}` : ''}`,
    warnings: [hasTimes && !isOneMachine ? [MACHINES] : [], isUnlike ? [INTERFACES] : []].flat(),
  };
}
