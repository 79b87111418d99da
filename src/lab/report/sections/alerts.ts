/** What a reader must know before any result. */
import { hasBothInterfaces } from '../../experiment/interfaces.js';
import { caveatsOf, describeOracles } from '../../experiment/objections.js';
import { sameTrees, sharedTrees } from '../../experiment/same-trees.js';
import { distinct, groupBy } from '../collections.js';
import { atMost, labelsOf, listOf, plural } from '../format.js';
import { caution, markup, type Content } from '../html.js';
import { keyOf, type Experiment, type Study } from '../study.js';
import { findTwins } from '../twins.js';

const MOST_FAULTS = 12;
const MOST_GROUPS = 6;

function faultBox({ faults }: Study, status: string, heading: string): Content {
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
}

/** The groups that did the same work, each with the steps in which they did. */
function sameWork(study: Study): Content {
  const twins = findTwins(study);
  const all = [...study.configurations.values()];
  const groups = study.steps.flatMap((step) =>
    [...groupBy(all, ({ id }) => twins.get(keyOf({ configuration: id, step: step.id })) ?? id)]
      .filter(([, members]) => members.length > 1)
      .map(([, members]) => ({ step, members })),
  );
  const lines = [...groupBy(groups, ({ members }) => members.map(({ id }) => id).join()).values()]
    .sort((a, b) => b.length - a.length)
    .map((own) => {
      const steps = own.map(({ step }) => step);
      const where = steps.length === study.steps.length ? 'every step' : labelsOf(steps);
      return `${labelsOf(own[0].members)}: ${where}.`;
    });
  if (lines.length === 0) return null;
  return caution('Same tree, same work', [
    'These have equal counts, so what differs between them had no effect that is counted, and they are not ranked against each other.',
    atMost(lines, MOST_GROUPS, 'group').map((line) => markup`<small>${line}</small>`),
  ]);
}

/** The parameters that the design of the experiment gave no chance to act, and what to change. */
function idleParameters({ experiment, steps }: Study): Content {
  if (experiment === null) return null;
  const groups = [...sameTrees(experiment.definition), ...sharedTrees(experiment.definition)];
  const sentences = [...groupBy(groups, ({ lastStep, remedy }) => `${lastStep} ${remedy}`)].map(
    ([, own]) => {
      const [{ lastStep, remedy }] = own;
      const until = lastStep < steps.length ? ` before “${steps[lastStep].label}”` : '';
      const members = distinct(own.flatMap(({ configurations }) => configurations)).map(
        (number) => experiment.definition.configurations[number - 1],
      );
      const keys = listOf(distinct(own.flatMap(({ parameters }) => parameters)), 6);
      return `In ${labelsOf(members)}, ${keys} had no effect on the tree${until}. ${remedy}`;
    },
  );
  return (
    sentences.length > 0 && caution('No effect', atMost(sentences, MOST_GROUPS, 'group').join(' '))
  );
}

function dataAndDistances({ definition, checkNotes }: Experiment): Content {
  const { unchecked } = describeOracles(definition);
  const notes = checkNotes.map(({ note, labels }) => `In ${listOf(labels, 6)}, ${note}.`);
  const caveats = [...caveatsOf(definition), ...atMost(notes, MOST_GROUPS, 'such note')];
  return [
    unchecked && caution('Unchecked', unchecked),
    caveats.map((caveat) => caution('Mind', caveat)),
  ];
}

export function alerts(study: Study): Content {
  const { experiment, steps } = study;
  const missing = experiment?.missing ?? 0;
  const empty = steps.filter(({ results }) => results === 0);
  const unchecked = steps.filter(({ kind, isUnchecked }) => kind === 'sql' && isUnchecked);
  const varying = steps.filter(({ countsVary }) => countsVary);
  const extent = experiment && hasBothInterfaces(experiment.definition) ? 'not all' : 'not';
  return [
    faultBox(study, 'wrong', 'Wrong answers'),
    faultBox(study, 'failed', 'Failed'),
    missing > 0 &&
      caution(
        'Unfinished',
        `${plural(missing, 'trial has', 'trials have')} not run. Run the experiment again to resume it.`,
      ),
    experiment === null &&
      caution(
        'Plain SQL workloads',
        'Their answers were not checked, and their hosts are not recorded. Times are comparable only if one machine measured them all.',
      ),
    empty.length > 0 &&
      caution(
        'Found nothing',
        `No query of ${labelsOf(empty)} returned a row. Its costs are those of missing, and say little of queries that find something.`,
      ),
    unchecked.length > 0 &&
      caution(
        'Unchecked',
        `The answers of ${labelsOf(unchecked)}, your own SQL, were ${extent} checked.`,
      ),
    varying.length > 0 &&
      caution(
        'Counts vary',
        `The trials of one configuration did different work in ${labelsOf(varying)}, as SQL that calls random() makes them. Those counts are medians, and will not repeat.`,
      ),
    experiment && dataAndDistances(experiment),
    idleParameters(study),
    sameWork(study),
  ];
}
