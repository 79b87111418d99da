/** What went wrong, and then who won at what. */
import { shortNames } from '../charts/names.js';
import { countContest, entrants, evidence, ranking } from '../contest.js';
import type { Contest, Evidence, Score } from '../contest.js';
import { amount, factor, listOf, number, per, plural } from '../format.js';
import { markup, table, type Content, type Html } from '../html.js';
import { groupBy, type Configuration, type Step, type Study } from '../study.js';

const MOST_FAULTS = 12;
const MOST_WORKLOADS = 40;

const EVIDENCE: Record<Evidence, { text: string; decided: boolean }> = {
  'no rival': { text: 'no rival', decided: false },
  tie: { text: 'a tie', decided: false },
  exact: { text: 'exact', decided: true },
  single: { text: 'one run: may be noise', decided: false },
  means: { text: 'means: no interval', decided: false },
  unequal: { text: 'unequal numbers of executions', decided: false },
  'intervals apart': { text: '95% intervals apart', decided: true },
  'intervals overlap': { text: 'too close: intervals overlap', decided: false },
  'ranges apart': { text: 'ranges apart; few runs', decided: false },
  'ranges overlap': { text: 'too close: ranges overlap', decided: false },
};

export function alerts({ faults, experiment }: Study): Content {
  const alert = (status: string, heading: string): Content => {
    const own = faults.filter((fault) => fault.status === status);
    const items = own
      .slice(0, MOST_FAULTS)
      .map(
        ({ label, trials, error }) =>
          markup`<li><b>${label}</b>, in ${plural(trials, 'trial')}: ${error.slice(0, 600)}</li>`,
      );
    const rest = own.slice(MOST_FAULTS).map(({ label }) => label);
    return (
      own.length > 0 &&
      markup`<div class="alert" role="alert"><h2>${heading}: ${plural(own.length, 'configuration')}</h2>
<ul>${items}${rest.length > 0 && markup`<li>Also ${listOf(rest, Infinity)}.</li>`}</ul>
<p>Left out of every ranking and chart below.</p></div>`
    );
  };
  const missing = experiment?.missing ?? 0;
  return [
    alert('wrong', 'Wrong answers'),
    alert('failed', 'Failed'),
    missing > 0 &&
      markup`<p class="caution"><b>Unfinished.</b> ${plural(missing, 'trial has', 'trials have')} not run. Run the experiment again to resume it.</p>`,
    experiment === null &&
      markup`<p class="caution">Plain SQL workloads: their answers were not checked, and their hosts are not recorded. Times are comparable only if one machine measured them all.</p>`,
  ];
}

interface Outcome {
  step: Step;
  best: Score;
  /** The other configurations, best first. */
  others: Score[];
  baseline?: Score;
  evidence: Evidence;
}

function outcomes(contest: Contest, areMeans: boolean): Outcome[] {
  return contest.steps.flatMap((step) => {
    const all = ranking(contest, step);
    const [best, ...others] = all.filter(({ configuration }) => !configuration.baseline);
    if (best === undefined) return [];
    const baseline = all.find(({ configuration }) => configuration.baseline);

    const isUnequal = areMeans && others.some(({ n }) => n !== best.n);
    const found = isUnequal ? 'unequal' : evidence(contest.measure, best, others);
    return { step, best, others, baseline, evidence: found };
  });
}

const small = (text: string): Html => markup`<small>${text}</small>`;

type Names = Map<Configuration, string>;

function leaders(names: Names, scores: Score[]): string {
  const tied = scores.filter(({ value }) => value === scores[0].value);
  return listOf(
    tied.map(({ configuration }) => names.get(configuration)!),
    3,
  );
}

function margin({ measure }: Contest, names: Names, { best, others }: Outcome): Content {
  const next = others.filter(({ value }) => value > best.value);
  if (next.length === 0) return '–';
  const word = measure === 'flash cost' ? 'cheaper' : 'faster';
  const lead =
    best.value > 0
      ? `${factor(next[0].value, best.value)} ${word}`
      : `${amount(measure, next[0].value)} less`;
  return [lead, small(`than ${leaders(names, next)}`)];
}

function verdict({ evidence }: Outcome): Html {
  const { text, decided } = EVIDENCE[evidence];
  return markup`<span class="${decided ? 'decided' : 'open'}">${text}</span>`;
}

function againstBaseline({ measure }: Contest, { best, baseline }: Outcome): Content {
  if (baseline === undefined) return '–';
  const [first, second] = [best, baseline].sort((a, b) => a.value - b.value);
  const doubt = evidence(measure, first, [second]).endsWith('overlap') ? ', within the noise' : '';
  return [
    `${factor(second.value, first.value)} ${first === best ? 'faster' : 'slower'}`,
    small(`than ${baseline.configuration.label}${doubt}`),
  ];
}

function fewest(counts: Contest, names: Names, { step }: Outcome): Content {
  const scores = ranking(counts, step);
  const [least, most] = [scores[0]?.value, scores.at(-1)?.value];
  if (!most || most === least) return '–';
  const range = `${number(least)}${per('count', step)}; worst ${number(most)}`;
  return [leaders(names, scores), small(range)];
}

function summary({ measure }: Contest, names: Names, all: Outcome[]): string {
  const contested = all.filter(({ evidence }) => evidence !== 'no rival');
  if (contested.length === 0) return 'No workload ran on more than one configuration.';
  const workloads = (some: Outcome[], quantifier: string): string =>
    some.length === all.length && some.length > 2
      ? `${quantifier} workload`
      : listOf(some.map(({ step }) => step.label));
  const wins = (some: Outcome[], verb: string): string =>
    [...groupBy(some, ({ best }) => names.get(best.configuration))]
      .sort((a, b) => b[1].length - a[1].length)
      .map(([name, won], i) => `${name}${i === 0 ? ` ${verb}` : ''} at ${workloads(won, 'every')}`)
      .slice(0, 5)
      .join('; ');
  const decided = contested.filter(({ evidence }) => EVIDENCE[evidence].decided);
  const untested = contested.filter(({ evidence }) =>
    ['single', 'means', 'ranges apart'].includes(evidence),
  );
  const open = contested.filter((each) => !decided.includes(each) && !untested.includes(each));
  return [
    decided.length > 0 &&
      `${wins(decided, measure === 'flash cost' ? 'costs least' : 'is fastest')}.`,
    untested.length > 0 &&
      `${wins(untested, 'was fastest')}. There were too few repetitions to rule out noise.`,
    open.length > 0 && `No clear winner at ${workloads(open, 'any')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function contestTable(study: Study, contest: Contest): Html {
  const { measure } = contest;
  const isFlash = measure === 'flash cost';
  const all = outcomes(contest, study.experiment === null);
  const names = shortNames(entrants(contest), 280);
  const counts = countContest(
    study,
    { title: isFlash ? 'Fewest erases' : 'Fewest page requests', measure: 'count', quantity: '' },
    ({ reads, writes, erases }, configuration) => {
      if (!names.has(configuration) || reads === null) return null;
      return isFlash ? erases : reads + (writes ?? 0);
    },
  );
  const winner = ({ step, best, others }: Outcome): Content => [
    markup`<b>${leaders(names, [best, ...others])}</b>`,
    small(amount(measure, best.value) + per(measure, step)),
  ];
  const columns: [heading: string, cell: (outcome: Outcome) => Content][] = [
    ['Workload', ({ step }) => step.label],
    [isFlash ? 'Lowest cost' : 'Fastest', winner],
    ['Lead', (outcome) => margin(contest, names, outcome)],
    ['Evidence', verdict],
  ];
  if (all.some(({ baseline }) => baseline)) {
    columns.push(['Against PostGIS', (outcome) => againstBaseline(contest, outcome)]);
  }
  if (counts.scores.some(({ value }) => value > 0)) {
    columns.push([counts.title, (outcome) => fewest(counts, names, outcome)]);
  }
  const headings = columns.map(([heading]) => heading);
  const rows = all.slice(0, MOST_WORKLOADS).map((row) => columns.map(([, cell]) => cell(row)));
  const cut =
    all.length > MOST_WORKLOADS &&
    markup`<p>The first ${MOST_WORKLOADS} of ${all.length} workloads.</p>`;
  return markup`<h3>${contest.title}</h3><p class="lead">${summary(contest, names, all)}</p>
${table(headings, rows)}${cut}`;
}

export function winners(study: Study, contests: Contest[]): Content[] {
  if (contests.length === 0) return [];
  const names = listOf(study.hosts.map(({ name }) => name));
  const hosts =
    study.hosts.length > 1 &&
    markup`<p class="caution">Trials ran on ${study.hosts.length} hosts (${names}). Their times are never pooled: they are compared within a host, or as ratios to a baseline that ran there. Counts and simulated costs do not depend on the host.</p>`;
  return [hosts, ...contests.map((contest) => contestTable(study, contest))];
}
