/** Who won at what. */
import { shortNames, type Names } from '../charts/names.js';
import { groupBy } from '../collections.js';
import { entrants, isTimed, ranking, type Contest, type Score } from '../contest.js';
import { amount, factor, listOf, number, per, plural } from '../format.js';
import { caution, markup, table, type Content, type Html } from '../html.js';
import { caches, flag, pageSizes, unequalTwins, unerased } from '../remarks.js';
import type { Study } from '../study.js';
import { EVIDENCE, evidence, outcomes, type Evidence, type Outcome } from '../verdict.js';

const MOST_ROWS = 40;
const MOST_WINNERS = 5;

/** A lead that was seen, but that too few repetitions could not put to the test. */
const UNTESTED: Evidence[] = ['single', 'means', 'ranges apart'];

function wording({ measure }: Contest): { heading: string; lead: string } {
  if (isTimed(measure)) return { heading: 'Fastest', lead: 'faster' };
  return measure === 'flash cost'
    ? { heading: 'Lowest cost', lead: 'cheaper' }
    : { heading: 'Fewest', lead: 'fewer' };
}

const small = (text?: string): Content => text && markup`<small>${text}</small>`;

function named(names: Names, scores: Score[], most = 3): string {
  return listOf(
    scores.map(({ configuration }) => names.get(configuration)!),
    most,
  );
}

function stepCell({ step, league }: Outcome): Content {
  const { label, results, per } = step;
  const found = results ? `${plural(results, 'result')}${per ? ` per ${per}` : ''}` : undefined;
  return [label, small(league), small(flag(step) ?? found)];
}

function winner({ measure }: Contest, names: Names, outcome: Outcome): Content {
  const { step, leaders, close, evidence, isDecided } = outcome;
  const value = amount(measure, leaders[0].value) + per(measure, step);
  if (isDecided) return [markup`<b>${named(names, leaders)}</b>`, small(value)];
  if (evidence === 'no rival') return [named(names, leaders), small(value)];
  if (UNTESTED.includes(evidence) || evidence === 'unequal' || evidence === 'varying') {
    return ['undecided', small(`lowest: ${named(names, leaders)}, ${value}`)];
  }
  const level = [...leaders, ...close].sort((a, b) => a.configuration.id - b.configuration.id);
  return ['no winner', small(`${named(names, level)}: from ${value}`)];
}

function margin(contest: Contest, names: Names, outcome: Outcome): Content {
  const { leaders, others, evidence, isDecided } = outcome;
  if (!isDecided && !UNTESTED.includes(evidence)) return '–';
  const [best, next] = [leaders[0].value, others[0].value];
  const lead =
    best > 0
      ? `${factor(next, best)} ${wording(contest).lead}`
      : `${amount(contest.measure, next)} less`;
  const runnersUp = others.filter(({ value }) => value === next);
  return [lead, small(`than ${named(names, runnersUp)}`)];
}

function verdict({ evidence, isDecided }: Outcome): Html {
  return markup`<span class="${isDecided ? 'decided' : 'open'}">${EVIDENCE[evidence]}</span>`;
}

/** The leader's wall time against that of the faster baseline, which has no index time. */
function againstBaseline(elapsed: Contest, names: Names, { step, leaders }: Outcome): Content {
  const all = ranking(elapsed, step);
  const ours = all.find(({ configuration }) => configuration === leaders[0].configuration);
  const baseline = all.find(({ configuration }) => configuration.baseline);
  if (ours === undefined || baseline === undefined) return '–';
  const [first, second] = [ours, baseline].sort((a, b) => a.value - b.value);
  const found = evidence(elapsed.measure, first, [second]);
  const pair = `${names.get(ours.configuration)} against ${baseline.configuration.label}`;
  if (found === 'tie' || found.endsWith('overlap')) return ['within the noise', small(pair)];
  return [
    `${factor(second.value, first.value)} ${first === ours ? 'faster' : 'slower'}`,
    small(UNTESTED.includes(found) ? `${pair}; may be noise` : pair),
  ];
}

function summary(contest: Contest, names: Names, all: Outcome[]): string {
  const contested = all.filter(({ evidence }) => evidence !== 'no rival');
  if (contested.length === 0) return 'No step ran on more than one configuration.';
  const steps = (some: Outcome[], quantifier: string): string => {
    if (some.length === all.length && some.length > 2) return `${quantifier} step`;
    const label = ({ step, league }: Outcome): string =>
      league ? `${step.label} (${league})` : step.label;
    return listOf(some.map(label));
  };
  const decided = contested.filter(({ isDecided }) => isDecided);
  const untested = contested.filter(({ evidence }) => UNTESTED.includes(evidence));
  const open = contested.filter((each) => !decided.includes(each) && !untested.includes(each));
  const wins = [...groupBy(decided, ({ leaders }) => named(names, leaders))]
    .sort((a, b) => b[1].length - a[1].length)
    .map(([name, won]) => `${name} at ${steps(won, 'every')}`);
  if (wins.splice(MOST_WINNERS).length > 0) wins.push('others at other steps');
  return [
    decided.length > 0 && `${wording(contest).heading}: ${wins.join('; ')}.`,
    untested.length > 0 &&
      (contest.areMeans
        ? `Means have no interval, so no winner is named at ${steps(untested, 'any')}.`
        : `Too few repetitions to name a winner at ${steps(untested, 'any')}: six are needed.`),
    open.length > 0 && `No clear winner at ${steps(open, 'any')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function contestTable(study: Study, contest: Contest): Content {
  const all = contest.steps
    .flatMap((step) => outcomes(contest, step))
    .filter(({ evidence }) => contest.measure !== 'count' || evidence !== 'no rival');
  if (all.length === 0) return null;
  const names = shortNames(entrants(contest), 320);
  const columns: [heading: string, cell: (outcome: Outcome) => Content][] = [
    ['Step', stepCell],
    [wording(contest).heading, (outcome) => winner(contest, names, outcome)],
    ['Lead', (outcome) => margin(contest, names, outcome)],
    ['Evidence', verdict],
  ];
  const { elapsed } = contest;
  if (elapsed && entrants(elapsed).some(({ baseline }) => baseline)) {
    columns.push(['Wall time, against PostGIS', (each) => againstBaseline(elapsed, names, each)]);
  }
  const headings = columns.map(([heading]) => heading);
  const rows = all.slice(0, MOST_ROWS).map((row) => columns.map(([, cell]) => cell(row)));
  const notes = [
    contest.meaning,
    pageSizes(contest),
    contest.measure !== 'count' && caches(contest.steps),
    all.length > MOST_ROWS && `The first ${MOST_ROWS} of ${number(all.length)} rows.`,
  ];
  const empty = contest.measure === 'flash cost' && unerased(study);
  return markup`<h3>${contest.title}</h3><p class="lead">${summary(contest, names, all)}</p>
${empty && markup`<p class="caution">${empty}</p>`}${table(headings, rows)}
<p class="note">${notes.filter(Boolean).join(' ')}</p>`;
}

export function winners(study: Study, contests: Contest[]): Content[] {
  if (contests.length === 0) return [];
  const names = listOf(study.hosts.map(({ name }) => name));
  const hosts =
    study.hosts.length > 1 &&
    markup`<p class="caution">Trials ran on ${study.hosts.length} hosts (${names}). Their times are never pooled: they are compared within a host, or as ratios to a baseline that ran there. Counts and simulated costs do not depend on the host.</p>`;
  const unequal = unequalTwins(study);
  const twins =
    unequal &&
    caution(
      'Equal counts, unequal times',
      `${unequal} Rankings and charts give them one time all the same: “All measures” has each one's own.`,
    );
  return [hosts, twins, ...contests.map((contest) => contestTable(study, contest))];
}
