/** Sentences that several captions need. */
import type { Cache } from '../experiment/definition.js';
import { distinct, groupBy } from './collections.js';
import { isTimed, type Contest, type Score } from './contest.js';
import { factor, labelsOf, listOf } from './format.js';
import { setting } from './settings.js';
import { keyOf, type Step, type Study } from './study.js';
import { findTwins } from './twins.js';
import { evidence } from './verdict.js';

export function whiskers({ scores, areMeans, measure, spreadNote }: Contest): string {
  if (spreadNote !== undefined) return spreadNote;
  if (!isTimed(measure)) return '';
  if (areMeans) return 'Times are means over the executions.';
  const repeated = scores.filter(({ n }) => n > 1);
  if (repeated.length === 0) return MEASURED_ONCE;
  const range = 'the fastest and the slowest trial';
  // The reference of ratios has an interval, of no width, even when no other has.
  if (repeated.every(({ low, min, max }) => low === null || min === max))
    return `Times are medians; whiskers reach ${range}.`;
  const few = scores.some(({ low }) => low === null) ? ` or, under six trials, ${range}` : '';
  return `Times are medians; whiskers are 95% confidence intervals${few}.`;
}

const CACHES: Record<Cache, string> = {
  cold: "the index's buffers were emptied before each step, and filled as it ran",
  warm: 'each read-only step ran once, unrecorded, before it was measured',
  carry:
    'each step found the buffers as the one before left them, so their order affects reads and times',
};

export function caches(steps: Step[]): string {
  if (steps.some(({ cache }) => cache === null)) return 'The state of the caches was not recorded.';
  // A build begins with nothing to cache.
  const later = steps.filter(({ kind }) => kind !== 'build');
  const groups = [...groupBy(later, ({ cache }) => cache!)];
  const where = (own: Step[]): string =>
    groups.length > 1 ? ` for ${labelsOf(own, Infinity)}` : '';
  return groups.map(([cache, own]) => `Cache: ${cache}${where(own)} (${CACHES[cache]}).`).join(' ');
}

export function pageSizes({ scores }: Contest): string {
  return distinct(scores.map(({ league }) => league)).length > 1
    ? 'Larger pages are fewer but hold more, so counts compare only at equal page sizes.'
    : '';
}

/** An index that has more memory than its rivals owes some of its lead to that. */
export function ownBuffers({ scores }: Contest): string {
  const ours = scores.filter(({ configuration }) => !configuration.baseline);
  const sizes = distinct(ours.map(({ configuration }) => setting(configuration, 'buffer_size')));
  return sizes.length > 1 && sizes.includes(undefined)
    ? 'FAST, eFIND and the FOR-tree have buffers of their own, which the other types lack.'
    : '';
}

/** What is amiss with a step, in a word or two. */
export function flag({ isUnchecked, countsVary, resultsVary, results }: Step): string | undefined {
  if (isUnchecked) return 'answers unchecked';
  if (countsVary) return 'counts vary';
  if (resultsVary) return 'results differ';
  return results === 0 ? 'found nothing' : undefined;
}

/** Names the emulated devices that never had to collect garbage. */
export function unerased({ counts, configurations }: Study): string {
  const onFlash = groupBy(
    counts.filter(({ erases }) => erases !== null),
    ({ configuration }) => configurations.get(configuration)!,
  );
  const idle = [...onFlash].filter(([, own]) => own.every(({ erases }) => erases === 0));
  if (idle.length === 0) return '';
  const names = labelsOf(idle.map(([configuration]) => configuration));
  return `Under ${names} the device had so many free blocks that it erased nothing, which makes writes look cheap. Raise device_fill, or write more.`;
}

/** Twins share a time, but other code may do the same counted work at another speed. */
export function unequalTwins(study: Study): string {
  const { own, configurations, steps } = study;
  const twins = findTwins(study);
  const times = new Map(own.byHost.map((each) => [`${keyOf(each)} ${each.host}`, each]));
  const cases = own.byHost.flatMap((timing) => {
    const { step, host } = timing;
    const configuration = twins.get(keyOf(timing));
    const first = configuration && times.get(`${keyOf({ configuration, step })} ${host}`);
    if (!first || configurations.get(configuration)!.flash) return [];
    const pair = [first, timing].sort((a, b) => a.value - b.value);
    if (evidence('time', pair[0], [pair[1]]) !== 'intervals apart') return [];
    const [faster, slower] = pair.map((each) => configurations.get(each.configuration)!.label);
    const { label } = steps.find(({ id }) => id === step)!;
    return `${faster} was ${factor(pair[1].value, pair[0].value)} faster than ${slower} at ${label}`;
  });
  return cases.length > 0
    ? `Despite equal counts, and with 95% intervals apart, ${listOf(cases)}.`
    : '';
}

export const BASELINE_NOTE = "PostGIS's indices stay in memory.";

export const COINCIDING = 'Lines that coincide take turns, and their symbols stand side by side.';

export const levelled = (scores: Score[]): string | false =>
  scores.some(({ twinOf }) => twinOf) &&
  'Configurations that did the same work share the time of the first.';

export const MEASURED_ONCE = 'Each time was measured once, so nothing shows the noise.';

export function shownOf(shown: unknown[], all: unknown[], nouns: string): string | false {
  return shown.length < all.length && `${shown.length} of ${all.length} ${nouns} are shown.`;
}
