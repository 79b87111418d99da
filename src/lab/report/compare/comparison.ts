/** The report that sets two experiments, A and B, against each other. */
import { MOST_BARS, scoreBars } from '../charts/bars.js';
import { Colour, type Sheet } from '../charts/canvas.js';
import { shortNames } from '../charts/names.js';
import {
  costContests,
  countContest,
  entrants,
  hasPages,
  isTimed,
  pageContest,
  spread,
} from '../contest.js';
import type { Contest, Score } from '../contest.js';
import { amount, factor, listOf, per } from '../format.js';
import { figure, markup, table, type Content, type Html } from '../html.js';
import { page } from '../page.js';
import { describeData, type Origin } from '../paper/small-print.js';
import { alerts } from '../sections/alerts.js';
import { flag, pageSizes, whiskers } from '../sections/remarks.js';
import { pageBytes } from '../settings.js';
import { distinct, typicalSteps, type Configuration, type Step, type Study } from '../study.js';
import { evidence } from '../verdict.js';
import {
  SIDES,
  both,
  differences,
  pairConfigurations,
  pairSteps,
  shareMachines,
  type Pair,
} from './matching.js';

const MOST_STEPS = 12;
const MACHINES = 'A and B ran on different machines, so their times compare the machines too.';

const DRIFT =
  'A and B ran at different times, and no interval covers a change in the load of the machine.';

const nameOf = ({ experiment }: Study): string => `${experiment!.name} (#${experiment!.id})`;

function contestsOf(study: Study): Contest[] {
  const costs = costContests(study);
  const pages = (verb: string, field: 'pagesRead' | 'pagesWritten'): Contest =>
    pageContest(
      study,
      {
        name: `pages-${verb}`,
        title: `Pages ${verb}`,
        quantity: `pages ${verb}`,
        meaning: 'Pages that passed every buffer and reached a file.',
      },
      (counts, { flash }) => (flash ? null : counts[field]),
    );
  const size = countContest(
    study,
    {
      name: 'size',
      title: 'Index size',
      measure: 'bytes',
      quantity: 'size',
      meaning: 'After the first workload, without logs.',
    },
    ({ step, bytes }) => (step === 1 ? bytes : null),
  );
  return [
    ...costs.flatMap((contest) => [contest, contest.elapsed ?? []].flat()),
    ...(hasPages(study) ? [pages('read', 'pagesRead'), pages('written', 'pagesWritten')] : []),
    size,
  ].filter(({ scores }) => scores.some(({ value }) => value > 0));
}

/** A workload as both ran it. What is amiss in either is amiss in it. */
function mergeSteps([a, b]: Pair<Step>): Step {
  return {
    ...a,
    cache: a.cache === b.cache ? a.cache : null,
    isUnchecked: a.isUnchecked || b.isUnchecked,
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
const KEYS = ['#a6cfe8', Colour.green];

function chart({ studies, steps, pairs }: Match, contests: Pair<Contest>): Html[] {
  const entered = contests.flatMap(entrants);
  const single = entered.filter((each) => !pairs.flat().includes(each)).map((each) => [each]);
  const all = [
    ...pairs.map((pair) => pair.filter((each) => entered.includes(each))),
    ...single,
  ].filter(({ length }) => length > 0);
  const groups = all.slice(0, MOST_BARS);
  // Those of one pair have one name, and each experiment shortens its own.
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
    colour: KEYS[side],
  }));
  const merged = new Map([...steps].flatMap(([pair, step]) => pair.map((each) => [each, step])));
  const scores = contests
    .flatMap(({ scores }) => scores)
    .filter(({ configuration, step }) => rows.has(configuration) && merged.has(step))
    .map((score): Score => ({
      ...score,
      configuration: rows.get(score.configuration)!,
      step: merged.get(score.step)!,
      twinOf: score.twinOf && rows.get(score.twinOf),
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
      shown.length < measured.length &&
        `${shown.length} of ${measured.length} workloads are shown.`,
    ),
  ];
}

/** How B differs from A, and how far to trust that. */
function change(
  { measure }: Contest,
  [a, b]: Pair<Score>,
  isOneMachine: boolean,
): [string, string] {
  const [lower, higher] = a.value <= b.value ? [a, b] : [b, a];
  const size = lower.value > 0 ? factor(higher.value, lower.value) : amount(measure, higher.value);
  const text = a.value === b.value ? 'the same' : `${size} ${higher === b ? 'higher' : 'lower'}`;
  if (measure === 'count' && pageBytes(a.configuration) !== pageBytes(b.configuration)) {
    return [text, 'page sizes differ'];
  }
  if (!isTimed(measure)) return [text, 'exact'];
  if (!isOneMachine) return [text, 'different machines'];
  const found = evidence(measure, lower, [higher]);
  if (found === 'intervals apart') return [text, '95% intervals apart'];
  if (found === 'ranges apart') return [text, 'ranges apart; few runs'];
  return found === 'single' ? [text, 'one run: may be noise'] : ['–', 'within the noise'];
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
  const [text] = a && b ? change(contests[0], [a, b], true) : [];
  return text?.includes('×') ? `${pair[0].label} is ${text}` : undefined;
}

function changes({ studies, steps, pairs }: Match, contests: Pair<Contest>): Content {
  const [contest] = contests;
  const { measure } = contest;
  const isOneMachine = shareMachines(studies);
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
      const workload = [
        step.label + per(measure, step),
        flag(step) && markup`<small>${flag(step)}</small>`,
      ];
      const name = distinct(pair.map(({ label }) => label)).join(' / ');
      const [text, trust] = change(contest, [a, b], isOneMachine);
      const control = !pair[0].baseline && baselineChange(pairs, contests, own);
      return [
        [
          workload,
          name,
          cell(a),
          cell(b),
          [text, control && markup`<small>${control}</small>`],
          trust,
        ],
      ];
    }),
  );
  return (
    rows.length > 0 && table(['Workload', 'Configuration', ...SIDES, 'B is', 'Evidence'], rows, 2)
  );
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
    return names.length > 0
      ? markup`<p class="caution"><b>Only in ${SIDES[side]}.</b> ${listOf(names, 40)}.</p>`
      : [];
  });
}

function caveats(study: Study, side: number): Content {
  const { series } = study.experiment!.definition;
  const own = markup`${alerts(study)}${
    series &&
    markup`<p class="caution"><b>One of ${series.data.length} data sets.</b> Only ${describeData(study)} are compared. Each data set has a number of its own for <code>-e</code>.</p>`
  }`;
  return own.markup !== '' && markup`<h3>${SIDES[side]}: ${nameOf(study)}</h3>${own}`;
}

const describe = (studies: Pair<Study>): string[] =>
  both(studies, (study, side) => `${SIDES[side]}: ${nameOf(study)}, ${describeData(study)}`);

export function comparisonPage(studies: Pair<Study>): Html {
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
    ...unmatched(match, contests),
  ];
  return page(
    both(studies, nameOf).join(' against '),
    describe(studies).join(' · '),
    both(studies, caveats),
    [{ id: 'differences', title: 'What differs', content: design }, ...sections],
  );
}

export function comparisonOrigin(studies: Pair<Study>, { shows }: Sheet): Origin {
  const hasTimes = shows !== undefined && isTimed(shows.measure);
  const isOneMachine = shareMachines(studies);
  const others = differences(studies)
    .filter(({ what }) => !['data', 'rows'].includes(what))
    .map(({ what, values }) => `${what.replace(/^.*: /, '')} (${values.join(' / ')})`);
  const rest = others.length > 0 ? ` A and B differ in ${listOf(distinct(others), 5)}.` : '';
  return {
    studies: both(studies, (study, side) => ({ study, name: SIDES[side] })),
    description: `${describe(studies).join('; ')}.${rest}${hasTimes && isOneMachine ? ` ${DRIFT}` : ''}`,
    warnings: hasTimes && !isOneMachine ? [MACHINES] : [],
  };
}
