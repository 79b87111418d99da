/** How the numbers were made. */
import { listOf as alternatives } from '../../../engine/parameters/value-kinds.js';
import { inputName } from '../../experiment/definition.js';
import { interfaceRemarks } from '../../experiment/interfaces.js';
import { describeRecipe } from '../../experiment/generated.js';
import { describeOracles } from '../../experiment/objections.js';
import { rowNoun } from '../../experiment/found-files.js';
import { describeSkipped } from '../../experiment/skipped-rows.js';
import { baselineRemarks } from '../../experiment/space.js';
import { describePlugin } from '../../plugins/install.js';
import { DATASETS, isDatasetName } from '../../server/datasets.js';
import { packageVersion } from '../../server/package.js';
import { groupBy } from '../collections.js';
import { listOf, number, plural } from '../format.js';
import { markup, type Content, type Html } from '../html.js';
import { caches } from '../remarks.js';
import { setting } from '../settings.js';
import { dataSetOf, type Configuration, type Experiment, type Study } from '../study.js';
import { configurationTable, hostTable, measureTable, stepTable } from './method-tables.js';

const MOST_LINES = 6;

function credits({ datasets, definition }: Experiment): Html[] {
  const generated = definition.inputs.flatMap(({ generate }, i) =>
    generate ? markup`<small>${describeRecipe(definition, i)}</small>` : [],
  );
  const bundled = datasets.filter(isDatasetName).map((name) => {
    const { description, credit, licence } = DATASETS[name];
    return markup`<small>${name}: ${description}. From ${credit}; ${licence}.</small>`;
  });
  return [...bundled, ...generated];
}

/** A line for each distinct description, with those that it is true of unless it is of all. */
function describeEach(study: Study, describe: (each: Configuration) => string): Content {
  const ours = [...study.configurations.values()].filter(({ baseline }) => !baseline);
  const groups = [...groupBy(ours, describe)].filter(([text]) => text !== '');
  const lines = groups.slice(0, MOST_LINES).map(([text, own]) => {
    const whose = own.length < ours.length && listOf(own.map(({ label }) => label));
    return markup`<div>${text}${whose && markup`<small>${whose}</small>`}</div>`;
  });
  return [lines, groups.length > MOST_LINES && 'The table of configurations has the others.'];
}

function buildOf(configuration: Configuration): string {
  const builds: Record<string, string> = {
    bulk: `Packed in bulk, with ${setting(configuration, 'pctfree')}% of each node left free.`,
    insert: 'Row by row, in the order of the key.',
    empty: 'Created empty.',
  };
  return builds[setting(configuration, 'build')!];
}

function buffersOf(configuration: Configuration): string {
  const [policy, size, own] = ['buf_type', 'buf_size', 'buffer_size'].map((key) =>
    setting(configuration, key),
  );
  const pages =
    policy === 'NONE' || parseInt(size!) === 0
      ? 'No page buffer'
      : `A page buffer of ${size} under ${policy}`;
  return `${pages}${own ? `, and ${own} for the index's own buffers` : ''}.`;
}

function deviceOf(configuration: Configuration): string {
  if (!configuration.flash) return '';
  const [fill, read, program, erase] = [
    'device_fill',
    'read_random_time',
    'program_time',
    'erase_time',
  ].map((key) => setting(configuration, key));
  const state = Number(fill) > 0 ? `Aged, with ${fill}% of it held by other data` : 'New and empty';
  return `${state}. Reading a flash page costs ${read}, programming one ${program}, and erasing a block ${erase}.`;
}

function leftOut({ skipped, reasons, definition }: Experiment): Content {
  const [{ rows, invalid, generate }, ...probes] = definition.inputs;
  const { globe, axes } = definition.found ?? {};
  const treatment = {
    skip: '',
    repair: ' Invalid ones were repaired.',
    keep: ' Invalid ones were kept.',
  };
  const faults = [
    'NULL',
    'empty',
    definition.inputs[0].file !== undefined && 'unreadable',
    invalid === 'skip' && !globe && 'invalid',
    (globe || axes) && 'not finite',
    axes && 'short of an axis',
  ];
  const named = definition.inputs.flatMap((input, i) =>
    reasons[i].map(
      (each) =>
        markup`<small>${inputName(input)}: ${describeSkipped(each, rowNoun(definition, i))}</small>`,
    ),
  );
  const sentences = [
    `${plural(skipped, 'row')} whose geometry is ${alternatives(faults.filter((it) => typeof it === 'string'))}.${treatment[invalid]}`,
    rows !== undefined &&
      !generate &&
      `Of the others at most ${number(rows)} were taken, evenly spaced by key.`,
    probes.length > 0 && "Rows left out of a join's table are not in that number.",
    named.length > 0 && 'fds.ExperimentSkippedRow names them all.',
  ];
  return [sentences.filter(Boolean).join(' '), named];
}

function spaceFacts({ definition }: Experiment): [string, Content][] {
  const { globe, axes } = definition.found ?? {};
  const degrees = (value: number): string => `${number(value)}°`;
  const text = globe
    ? `Geography: edges are great circles, and distances are metres on the spheroid. A window is a square on the globe, and its selectivity a share of the area from latitude ${degrees(globe.south)} to ${degrees(globe.north)}, and from longitude ${degrees(globe.west)} eastwards over ${degrees(globe.width)}.`
    : axes &&
      `The axes are ${listOf([...axes])}. In more than two dimensions a window's selectivity is a share of the extent's volume. No distance takes in M.`;
  return text ? [['Space', text]] : [];
}

function entriesOf(configuration: Configuration): string {
  const [keyBytes, rectangles, fileSize] = ['key_bytes', 'rectangles', 'max_file_size'].map((key) =>
    setting(configuration, key),
  );
  return [
    keyBytes && `Keys of ${keyBytes} bytes.`,
    rectangles && `A row has an entry for each part of its column ${rectangles}.`,
    fileSize && `No file is larger than ${fileSize}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

function pluginFacts({ definition: { plugins } }: Experiment): [string, Content][] {
  const lines = plugins?.map(
    (plugin) => markup`<div>The ${describePlugin(plugin)}.<small>${plugin.paper}</small></div>`,
  );
  return lines ? [['Plug-ins', lines]] : [];
}

function interfaceFacts({ definition }: Experiment): [string, Content][] {
  const remarks = interfaceRemarks(definition);
  return remarks.length > 0 ? [['Interface', remarks.join(' ')]] : [];
}

function experimentFacts(study: Study, experiment: Experiment): [string, Content][] {
  const { root, flush } = experiment.definition;
  const { id, created, rows, seed, repetitions, checksPassed } = experiment;
  const { scanned } = describeOracles(experiment.definition);
  const baselines = [...study.configurations.values()].some(({ baseline }) => baseline)
    ? baselineRemarks(experiment.definition)
    : [];
  return [
    [
      'Experiment',
      `Number ${id} in fds.Experiment, begun ${created} with pg-festival ${experiment.version}.`,
    ],
    ['Data', [`${plural(rows, 'row')} of ${dataSetOf(experiment)}.`, credits(experiment)]],
    ['Rows left out', leftOut(experiment)],
    ...spaceFacts(experiment),
    ...pluginFacts(experiment),
    ...interfaceFacts(experiment),
    ['Build', describeEach(study, buildOf)],
    ['Storage', describeEach(study, entriesOf)],
    [
      'Buffers',
      [
        describeEach(study, buffersOf),
        flush
          ? 'A step that changes the index ends by writing out its buffers, within its time.'
          : 'Changes that are still in a buffer when a step ends have cost it no writes.',
      ],
    ],
    [
      'Root',
      root === 'reload'
        ? 'reload: fetched in every call, and for every row of a build.'
        : 'resident: kept in memory from call to call.',
    ],
    [
      'Caches',
      [
        caches(study.steps) || 'Only the build ran.',
        " The operating system's cache is not emptied; only direct I/O bypasses it.",
      ],
    ],
    ['Seed', `${seed}. Every configuration gets the same search objects and changes.`],
    [
      'Times',
      `Our indices are ranked by index_time, and set against PostGIS by wall_time, the time that the client waited. Each is the median of ${plural(repetitions, 'repetition')}, in which the configurations take turns. The 95% confidence intervals are distribution-free, and need six repetitions. They are not corrected for the number of comparisons.`,
    ],
    [
      'Answers',
      [
        `${plural(checksPassed, 'check')} ${scanned ? '' : 'against PostGIS '}passed, outside the timed part.`,
        scanned && ` ${scanned} Any others are checked against PostGIS.`,
      ],
    ],
    ...baselines.map((remark): [string, Content] => ['Baselines', remark]),
  ];
}

function plainFacts(study: Study): [string, Content][] {
  return [
    ['Data', study.sources.join(', ')],
    ['Buffers', describeEach(study, buffersOf)],
    [
      'Steps',
      'Executions are grouped by table, query predicate and name. If no two configurations share a name, all names go together.',
    ],
    [
      'Values',
      'Means per execution. Indices are ranked by index_time; elapsed time adds refinement_time. Changes that were still in a buffer when the statistics were stored have cost no writes.',
    ],
    [
      'Not recorded',
      'The kind of build, the root setting, the state of the caches, the machine and the seed.',
    ],
  ];
}

export function method(study: Study): Content[] {
  const { experiment } = study;
  const facts = experiment ? experimentFacts(study, experiment) : plainFacts(study);
  if ([...study.configurations.values()].some(({ flash }) => flash)) {
    facts.push(['Emulated flash', describeEach(study, deviceOf)]);
  }
  facts.push(['Report', `Written by pg-festival ${packageVersion}, with Observable Plot.`]);
  return [
    markup`<dl>${facts.map(([term, text]) => markup`<dt>${term}</dt><dd>${text}</dd>`)}</dl>`,
    experiment && stepTable(study),
    hostTable(study),
    configurationTable(study),
    measureTable(study),
  ];
}
