/** How the numbers were made, and the numbers themselves. */
import { DATASETS, isDatasetName } from '../../server/datasets.js';
import { packageVersion } from '../../server/package.js';
import { amount, number, plural } from '../format.js';
import { folded, markup, table, type Content, type Html } from '../html.js';
import { distinct, groupBy, type Experiment, type Study } from '../study.js';

function credits({ datasets }: Experiment): Html[] {
  return datasets.filter(isDatasetName).map((name) => {
    const { description, credit, licence } = DATASETS[name];
    return markup`<small>${name}: ${description}. From ${credit}; ${licence}.</small>`;
  });
}

function experimentFacts(experiment: Experiment): [string, Content][] {
  const { id, created, source, rows, seed, repetitions, checksPassed, checkNotes } = experiment;
  return [
    [
      'Experiment',
      `Number ${id} in fds.Experiment, begun ${created} with pg-festival ${experiment.version}.`,
    ],
    ['Data', [`${plural(rows, 'row')} of ${source}.`, credits(experiment)]],
    ['Seed', `${seed}. Every configuration gets the same search objects and changes.`],
    [
      'Times',
      `Elapsed time as the client saw it: the median of ${plural(repetitions, 'repetition')}, in which the configurations take turns. The 95% confidence intervals are distribution-free, and need six repetitions. They are not corrected for the number of comparisons.`,
    ],
    [
      'Answers',
      [
        `${plural(checksPassed, 'check')} against PostGIS passed, outside the timed part.`,
        checkNotes.slice(0, 8).map((note) => markup`<small>${note}</small>`),
      ],
    ],
  ];
}

function plainFacts({ sources }: Study): [string, Content][] {
  return [
    ['Data', sources.join(', ')],
    [
      'Workloads',
      'Executions are grouped by table, query predicate and name. If no two configurations share a name, all names go together.',
    ],
    [
      'Values',
      'Means per execution. A time is index_time plus refinement_time. Changes that were still in a buffer when the statistics were stored have cost no writes.',
    ],
    ['Machine and seed', 'Not recorded for executions outside an experiment.'],
  ];
}

function hostTable({ hosts }: Study): Content {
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

function configurationTable({ configurations }: Study): Html {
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

function measureTable(study: Study): Html {
  const timings = groupBy(study.timings, ({ configuration, step }) => `${configuration} ${step}`);
  const steps = new Map(study.steps.map((step) => [step.id, step]));
  const count = (value: number | null): string => (value === null ? '–' : number(value));
  const rows = study.counts
    .toSorted((a, b) => a.step - b.step)
    .flatMap((counts) => {
      const { label, flash } = study.configurations.get(counts.configuration)!;
      const own = timings.get(`${counts.configuration} ${counts.step}`)!;
      return (flash ? [null] : own).map((timing) => [
        steps.get(counts.step)!.label,
        [
          label,
          timing &&
            study.hosts.length > 1 &&
            markup`<small>on ${study.hosts.find(({ id }) => id === timing.host)!.name}</small>`,
        ],
        (timing ?? counts).n,
        timing ? amount('time', timing.value) : '–',
        timing?.low == null
          ? '–'
          : `${amount('time', timing.low)} to ${amount('time', timing.high!)}`,
        ...[counts.reads, counts.writes, counts.logWrites, counts.erases, counts.flashCost].map(
          count,
        ),
      ]);
    });
  const runs = study.experiment ? 'Trials' : 'Executions';
  const headings = [
    'Workload',
    'Configuration',
    runs,
    'Time',
    '95% interval',
    'Reads',
    'Writes',
    'Log writes',
    'Erases',
    'Flash cost',
  ];
  return folded(
    `All measures, per ${study.experiment ? 'whole workload' : 'execution'}`,
    table(headings, rows, 2),
  );
}

export function method(study: Study): Content[] {
  const { experiment } = study;
  const facts = experiment ? experimentFacts(experiment) : plainFacts(study);
  facts.push(['Report', `Written by pg-festival ${packageVersion}, with Observable Plot.`]);
  return [
    markup`<dl>${facts.map(([term, text]) => markup`<dt>${term}</dt><dd>${text}</dd>`)}</dl>`,
    hostTable(study),
    configurationTable(study),
    measureTable(study),
    experiment &&
      folded(
        "The experiment's definition",
        markup`<pre>${JSON.stringify(experiment.definition, null, 2)}</pre>`,
      ),
  ];
}
