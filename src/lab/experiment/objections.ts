/** What is unsound in the design of an experiment, as far as its definition shows. */
import { listOf } from '../../engine/parameters/value-kinds.js';
import { isReadOnly, quotedLabels, type Definition } from './definition.js';
import { fileWarnings } from './found-files.js';
import { hasBothInterfaces, interfaceOf } from './interfaces.js';
import { sameTrees, sharedTrees, type SameTree } from './same-trees.js';
import { canAnswer, hasOwnDistance, measuresDistance, ownConfigurations } from './traits.js';

const MOST_NAMED = 6;

function describeSameness({ configurations, steps }: Definition, group: SameTree): string {
  const labels = group.configurations.map((number) => `"${configurations[number - 1].label}"`);
  const next = steps.at(group.lastStep);
  const until = next ? ` until step "${next.label}" changes it` : ' in every step';
  return `${listOf(labels, 'and')} have the same tree${until}`;
}

/** Emptying the caches writes out what earlier steps left in them, between two measurements. */
function uncountedWrites({ flush, steps }: Definition): string[] {
  if (flush) return [];
  const labels: string[] = [];
  let mayBeDirty = false;
  for (const step of steps) {
    if (mayBeDirty && (step.cache ?? 'carry') !== 'carry') {
      labels.push(`"${step.label}"`);
      mayBeDirty = false;
    }
    mayBeDirty ||= !isReadOnly(step);
  }
  if (labels.length === 0) return [];
  return [
    `With "flush: false", the changes still buffered are written when the caches are emptied before ${listOf(labels, 'and')}, ` +
      'and no step counts those writes. Give "flush: true" to count them, or "cache: carry" to keep them buffered.',
  ];
}

const named = (some: { label: string }[]): string =>
  quotedLabels(some.slice(0, MOST_NAMED)) + (some.length > MOST_NAMED ? ', among others,' : '');

/** Under another metric the same step is another question. */
function unlikeDistances(definition: Definition): string[] {
  const steps = definition.steps.filter(measuresDistance);
  const ours = ownConfigurations(definition);
  const own = ours.filter((each) => hasOwnDistance(definition, each));
  const ways = new Set(
    own.map(({ metric, settings }) =>
      JSON.stringify([metric?.method.name, metric?.parameters, settings.steps]),
    ),
  );
  const isMixed = ways.size > 1 || own.length < definition.configurations.length;
  if (steps.length === 0 || own.length === 0 || !isMixed) return [];
  return [
    `In ${quotedLabels(steps)}, ${named(own)} ${own.length > 1 ? 'measure' : 'measures'} distance in another way than the rest, and may find other rows: ` +
      'the costs are those of different questions. To compare like with like, keep one metric, and give "baselines: []" unless it is l2.',
  ];
}

function absences(definition: Definition): string[] {
  const ours = ownConfigurations(definition);
  const steps = definition.steps.filter((step) =>
    ours.some((it) => !canAnswer(definition, it, step)),
  );
  if (steps.length === 0) return [];
  const flat = ours.filter((each) => !canAnswer(definition, each, steps[0]));
  return [
    `${named(flat)} cannot measure along Z, and will not run ${quotedLabels(steps)}. Give such a step "dims: 2" for planar distances.`,
  ];
}

/** Where the experiment does not treat the data as an index on its table would. */
function departures(definition: Definition): string[] {
  const { isFlattened, unusedAxes, hasLongKeys } = definition.found ?? {};
  const keyed = ownConfigurations(definition).filter((each) => interfaceOf(each) === 'functions');
  const isShort =
    keyed.length > 0 && keyed.every(({ settings }) => Number(settings.key_bytes) !== 8);
  return [
    isFlattened &&
      'With "planar: true" the geography is taken for a plane: distances are in degrees, and a line across the antimeridian runs the long way round. Leave it out to work on the globe.',
    unusedAxes &&
      `The data has ${listOf([...unusedAxes], 'and')}, which no configuration indexes and no search uses. To use more axes, give "dims" in the grid.`,
    hasLongKeys &&
      isShort &&
      'The keys of the table need 8 bytes, but trials number its rows from 1 and so store 4: their nodes hold more entries than those of an index on the table itself. Give "key_bytes: 8" in the grid to measure that one.',
  ].filter((each) => typeof each === 'string');
}

function unlikeInterfaces(definition: Definition): string[] {
  if (!hasBothInterfaces(definition)) return [];
  const hasUnlikeKeys = ownConfigurations(definition).some(
    (each) => !('key_bytes' in each.parameters) && Number(each.settings.key_bytes) === 8,
  );
  return [
    'Counts and index times differ in meaning between the interfaces. With interface=index, every predicate is a search for boxes that meet, nearest neighbours are fetched ahead, ' +
      'changes come in batches, and deletions wait for VACUUM, which the functions do not run. Compare methods within one interface, and the interfaces by wall time.',
    hasUnlikeKeys &&
      'Keys have 8 bytes with interface=index and 4 with the functions, so their nodes hold different numbers of entries. Give "key_bytes" in the grid to make them alike.',
  ].filter((each) => typeof each === 'string');
}

/** Whose answers were not held against PostGIS's, as sentences. */
export function describeOracles(
  definition: Definition,
): Record<'scanned' | 'unchecked', string | false> {
  const steps = definition.steps.filter(measuresDistance);
  const own = ownConfigurations(definition).filter(
    (each) => steps.length > 0 && hasOwnDistance(definition, each),
  );
  const [rounded, exact] = [true, false].map((is) => own.filter((each) => each.isRounded === is));
  return {
    scanned:
      exact.length > 0 &&
      `The answers of ${named(exact)} to ${quotedLabels(steps)} are checked by a scan with the metric's own function, which does not check its formula.`,
    unchecked:
      rounded.length > 0 &&
      `The answers of ${named(rounded)} to ${quotedLabels(steps)} were not checked: rounded coordinates give approximate ones.`,
  };
}

/** What a reader of the numbers must know of the data, the distances and the interfaces. */
export function caveatsOf(definition: Definition): string[] {
  return [
    ...fileWarnings(definition),
    ...departures(definition),
    ...unlikeDistances(definition),
    ...absences(definition),
    ...unlikeInterfaces(definition),
  ];
}

/** Each is a few sentences, which end with what to change. */
export function objectionsTo(definition: Definition): string[] {
  return [
    ...sameTrees(definition).map(
      (group) =>
        `${describeSameness(definition, group)}: ${listOf(group.parameters, 'and')} ` +
        `${group.parameters.length > 1 ? 'have' : 'has'} no effect, and their times differ only by noise. ${group.remedy}`,
    ),
    ...sharedTrees(definition).map(
      (group) =>
        `${describeSameness(definition, group)}: they differ only in how it is buffered and stored. ${group.remedy}`,
    ),
    ...uncountedWrites(definition),
    ...caveatsOf(definition),
  ];
}
