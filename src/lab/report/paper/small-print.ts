/** What a figure or a table must say for itself, once it has left its report. */
import { caveatsOf } from '../../experiment/objections.js';
import type { Sheet } from '../charts/canvas.js';
import { distinct, groupBy } from '../collections.js';
import { hasLogCosts, isTimed, type Contest } from '../contest.js';
import { labelsOf, listOf, number, plural } from '../format.js';
import type { Figure, Html } from '../html.js';
import {
  BASELINE_NOTE,
  levelled,
  ownBuffers,
  pageSizes,
  unequalTwins,
  unerased,
  whiskers,
} from '../remarks.js';
import { dataSetOf, type Estimate, type Step, type Study } from '../study.js';

export interface SmallPrint {
  notes: string[];
  /** Reasons not to trust what is shown. */
  warnings: string[];
}

/** Where a figure's numbers come from. */
export interface Origin {
  /** Each with a name, if there are several. */
  studies: { study: Study; name?: string }[];
  description: string;
  warnings?: string[];
}

export function plainText({ markup }: Html): string {
  return markup
    .replace(/<[^>]*>/g, '')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)))
    .trim();
}

export function describeRows({ experiment, sources }: Study): string {
  if (experiment === null) return listOf(sources);
  const { rows, skipped } = experiment;
  return `${plural(rows, 'row')} of ${dataSetOf(experiment)}${skipped > 0 ? ` (${number(skipped)} unusable left out)` : ''}`;
}

export function originOf(study: Study): Origin {
  return { studies: [{ study }], description: `Data: ${describeRows(study)}.` };
}

const sentences = (all: (string | false | undefined)[]): string[] =>
  distinct(all.filter(Boolean) as string[]);

/** What follows the first sentence of a warning is advice to whoever runs the experiment. */
const withoutAdvice = (warning: string): string => warning.split(/(?<=\.) (?=[A-Z])/)[0];

const erasureWarning = (study: Study): string => withoutAdvice(unerased(study));

function studyWarnings({ experiment, faults }: Study): string[] {
  const [wrong, failed] = ['wrong', 'failed'].map((kind) =>
    faults.filter(({ status }) => status === kind),
  );
  const left = [
    wrong.length > 0 && `Left out for wrong answers: ${labelsOf(wrong)}.`,
    failed.length > 0 && `Left out for failing: ${labelsOf(failed)}.`,
  ];
  if (experiment === null)
    return sentences([...left, 'Plain SQL workloads: answers unchecked, hosts unknown.']);
  const { missing, definition, checkNotes } = experiment;
  return sentences([
    ...left,
    missing > 0 && `Unfinished: ${plural(missing, 'trial has', 'trials have')} not run.`,
    ...caveatsOf(definition).map(withoutAdvice),
    ...checkNotes.map(({ note, labels }) => `In ${listOf(labels, 6)}, ${note}.`),
  ]);
}

/** A table has every measure, and so needs the warnings about each. */
export function tableWarnings(study: Study): string[] {
  return sentences([...studyWarnings(study), erasureWarning(study), unequalTwins(study)]);
}

export function stepWarnings(steps: Step[]): string[] {
  const about = (heading: string, some: Step[]): string | false =>
    some.length > 0 && `${heading}: ${labelsOf(some)}.`;
  return sentences([
    about(
      'Answers unchecked',
      steps.filter(({ isUnchecked }) => isUnchecked),
    ),
    about(
      'Counts vary between trials',
      steps.filter(({ countsVary }) => countsVary),
    ),
    about(
      'Numbers of results differ',
      steps.filter(({ resultsVary }) => resultsVary),
    ),
    about(
      'Found nothing',
      steps.filter(({ results }) => results === 0),
    ),
  ]);
}

/** As in "6 trials" or "2 to 6 trials". */
export function trials(estimates: Estimate[]): string {
  const counts = distinct(estimates.map(({ n }) => n)).sort((a, b) => a - b);
  return (counts.length > 1 ? `${counts[0]} to ` : '') + plural(counts.at(-1)!, 'trial');
}

export function cacheNote(steps: Step[]): string {
  const known = steps.filter(({ kind, cache }) => kind !== 'build' && cache !== null);
  const groups = [...groupBy(known, ({ cache }) => (cache === 'carry' ? 'carried over' : cache))];
  const states = groups.map(([cache, own]) =>
    groups.length > 1 ? `${cache} for ${labelsOf(own)}` : cache,
  );
  return states.length > 0 ? `Caches: ${states.join('; ')}.` : '';
}

export function costNote(studies: Study[]): string {
  const [hasLogs, ...others] = distinct(studies.map(hasLogCosts));
  const how = others.length > 0 ? 'only for some with' : hasLogs ? 'with' : 'without';
  return `Simulated cost is in the unit of the device's read, program and erase times, ${how} the logs of FAST and eFIND.`;
}

function contestNotes(contest: Contest, studies: Study[]): string[] {
  const { measure, scores, steps, areMeans } = contest;
  const hasTrials = isTimed(measure) && !areMeans && scores.some(({ n }) => n > 1);
  return sentences([
    whiskers(contest).replace('medians', hasTrials ? `medians of ${trials(scores)}` : 'medians'),
    areMeans && !isTimed(measure) && 'Values are means over the executions.',
    measure === 'flash cost' && costNote(studies),
    measure !== 'bytes' && cacheNote(steps),
    levelled(scores),
    isTimed(measure) && scores.some(({ configuration }) => configuration.baseline) && BASELINE_NOTE,
    pageSizes(contest),
    measure !== 'count' && measure !== 'bytes' && ownBuffers(contest),
  ]);
}

export function smallPrint(figure: Figure, sheet: Sheet, origin: Origin): SmallPrint {
  const studies = origin.studies.map(({ study }) => study);
  // Step 0 stands for the sum of them all.
  const shows = sheet.shows?.steps.every(({ id }) => id !== 0) ? sheet.shows : undefined;
  const own = origin.studies.flatMap(({ study, name }) =>
    sentences([
      ...studyWarnings(study),
      shows?.measure === 'flash cost' && erasureWarning(study),
      shows?.scores.some(({ twinOf }) => twinOf) && unequalTwins(study),
    ]).map((text) => ({ text, name: name! })),
  );
  const warnings = [...groupBy(own, ({ text }) => text)].map(([text, where]) =>
    where.length === studies.length ? text : `${where.map(({ name }) => name).join('; ')}: ${text}`,
  );
  return {
    notes: sentences([
      `${figure.title}.`,
      origin.description,
      ...(shows ? contestNotes(shows, studies) : [sheet.caption ?? plainText(figure.caption)]),
      ...(sheet.notes ?? []),
    ]),
    warnings: sentences([
      ...warnings,
      ...(origin.warnings ?? []),
      ...stepWarnings(shows?.steps ?? studies.flatMap(({ steps }) => steps)),
    ]),
  };
}
