/** The tables that end the section on the method: hosts, configurations, steps and every measure. */
import { distinct, groupBy } from '../collections.js';
import { amount, number, plural } from '../format.js';
import { folded, markup, table, type Content, type Html } from '../html.js';
import { shownCount } from '../referee/claims.js';
import { flag } from '../remarks.js';
import { keyOf } from '../study.js';
import type { Counts, Study, Timing } from '../study.js';

export function hostTable({ hosts }: Study): Content {
  if (hosts.length === 0) return null;
  const keys = distinct(hosts.flatMap(({ facts }) => Object.keys(facts)));
  const rows = hosts.map(({ name, facts }) => [
    name,
    keys
      .filter((key) => key in facts)
      .map((key) => markup`<span class="fact"><i>${key}</i> ${String(facts[key])}</span> `),
  ]);
  return table(['Host', 'Machine and versions'], rows);
}

export function configurationTable({ configurations }: Study): Html {
  const rows = [...configurations.values()].map(({ id, label, parameters }) => [
    `#${id}`,
    label,
    Object.entries(parameters)
      .map(([key, value]) => `${key}=${value}`)
      .join(', '),
  ]);
  return folded(
    plural(rows.length, 'configuration'),
    table(['Number', 'Name', 'Parameters'], rows),
  );
}

const count = (value: number | null): string => (value === null ? '–' : number(value));

export function stepTable({ steps, counts }: Study): Html {
  const rows = steps.map((step) => {
    const own = counts.find((each) => each.step === step.id);
    const results = step.results === null ? null : step.results * own!.operations;
    return [
      [step.label, step.space && markup`<small>${step.space}</small>`],
      step.cache ?? '–',
      flag(step),
      count(own?.operations ?? null),
      count(step.resultsVary ? null : results),
    ];
  });
  return table(['Step', 'Cache', 'Note', 'Operations', 'Results'], rows, 3);
}

export function measureTable(study: Study): Html {
  const [own, elapsed] = [study.own, study.elapsed].map(({ byHost }) => groupBy(byHost, keyOf));
  const steps = new Map(study.steps.map((step) => [step.id, step]));
  const time = (timing?: Timing | null): Content =>
    timing
      ? [
          amount('time', timing.value),
          timing.low !== null &&
            markup`<small>${amount('time', timing.low)} to ${amount('time', timing.high!)}</small>`,
        ]
      : '–';
  const columns = {
    Results: 'results',
    'Node accesses': 'nodeAccesses',
    'Pages read': 'pagesRead',
    'Pages written': 'pagesWritten',
    'Read requests': 'reads',
    'Write requests': 'writes',
    'Log writes': 'logWrites',
    Erases: 'erases',
    'Write amplification': 'amplification',
    'Device cost': 'flashCost',
    'Log cost': 'logCost',
  } as const;
  const known = Object.entries(columns).filter(([, field]) =>
    study.counts.some((counts) => counts[field] !== null),
  );
  const cell = (counts: Counts, field: (typeof known)[number][1]): Content => {
    const text = count(counts[field]);
    if (!study.experiment || counts[field] === null) return text;
    const dataSet = study.experiment.definition.series?.position ?? 1;
    return shownCount({ ...counts, dataSet, field, text });
  };
  const rows = study.counts
    .toSorted((a, b) => a.step - b.step)
    .flatMap((counts) => {
      const { label, flash } = study.configurations.get(counts.configuration)!;
      return (flash ? [null] : elapsed.get(keyOf(counts))!).map((timing) => [
        steps.get(counts.step)!.label,
        [
          label,
          timing &&
            study.hosts.length > 1 &&
            markup`<small>on ${study.hosts.find(({ id }) => id === timing.host)!.name}</small>`,
        ],
        (timing ?? counts).n,
        time(own.get(keyOf(counts))?.find(({ host }) => host === timing?.host)),
        time(timing),
        ...known.map(([, field]) => cell(counts, field)),
      ]);
    });
  const runs = study.experiment ? 'Trials' : 'Executions';
  const headings = [
    'Step',
    'Configuration',
    runs,
    'Index time',
    study.experiment ? 'Wall time' : 'Elapsed time',
    ...known.map(([heading]) => heading),
  ];
  return folded(
    `All measures, per ${study.experiment ? 'whole step, with 95% intervals' : 'execution'}`,
    table(headings, rows, 2),
  );
}
