/** What corresponds in two experiments, and what differs between them. */
import { interfaceOf } from '../../experiment/interfaces.js';
import { distinct } from '../collections.js';
import { number } from '../format.js';
import type { HostLatencies } from '../load/latencies.js';
import type { Configuration, Step, Study } from '../study.js';

export type Pair<T> = [a: T, b: T];

export interface Side extends Study {
  /** Of the rows of its data. 0.1.0 stored none. */
  checksum?: string | null;
  latencies: HostLatencies[];
}

export const SIDES = ['A', 'B'] as const;

/** Pairs in order by the first key, then what remains by the next. */
function pairUp<T>([as, bs]: Pair<T[]>, ...keys: ((item: T) => unknown)[]): Pair<T>[] {
  const partners = new Map<T, T>();
  const free = new Set(bs);
  for (const key of keys) {
    for (const a of as.filter((each) => !partners.has(each))) {
      const b = [...free].find((each) => JSON.stringify(key(each)) === JSON.stringify(key(a)));
      if (b === undefined) continue;
      partners.set(a, b);
      free.delete(b);
    }
  }
  return as.filter((a) => partners.has(a)).map((a) => [a, partners.get(a)!]);
}

export const both = <T, U>([a, b]: Pair<T>, map: (item: T, side: number) => U): Pair<U> => [
  map(a, 0),
  map(b, 1),
];

export function pairSteps(studies: Pair<Study>): Pair<Step>[] {
  const key = ({ kind, label, selectivity, k, distance }: Step): unknown => [
    kind,
    label,
    selectivity,
    k,
    distance,
  ];
  return pairUp(
    both(studies, ({ steps }) => steps),
    (step) => [key(step), step.series],
    key,
  );
}

/** An experiment stores the interface only if it has `index`. */
function parametersOf(configuration: Configuration): Record<string, string> {
  const { parameters, type } = configuration;
  return { ...parameters, type, interface: interfaceOf(configuration) };
}

export const crossesInterfaces = ([a, b]: Pair<Configuration>): boolean =>
  interfaceOf(a) !== interfaceOf(b);

/** A label names only what varies in its grid, so equal parameters count for more than equal labels. */
export function pairConfigurations(studies: Pair<Study>): Pair<Configuration>[] {
  return pairUp(
    both(studies, ({ configurations }) => [...configurations.values()]),
    (each) => Object.entries(parametersOf(each)).sort(),
    ({ label, flash }) => [label, flash],
  );
}

export interface Difference {
  what: string;
  values: Pair<string>;
}

function differing(facts: Pair<object>, prefix = ''): Difference[] {
  const text = (value: unknown): string =>
    value === undefined
      ? 'not set'
      : typeof value === 'object'
        ? JSON.stringify(value)
        : String(value);
  return distinct(facts.flatMap(Object.keys))
    .map((key) => ({
      what: prefix + key,
      values: both(facts, (own) => text((own as Record<string, unknown>)[key])),
    }))
    .filter(({ values: [a, b] }) => a !== b);
}

function factsOf({ experiment, hosts }: Study): object {
  const { source, rows, seed, repetitions, version, definition } = experiment!;
  const { inputs, warmup, flush, root = 'resident', durability, directory, plugins } = definition;
  const ofHosts = distinct(hosts.flatMap(({ facts }) => Object.keys(facts))).map((key) => [
    `host's ${key}`,
    distinct(hosts.map(({ facts }) => facts[key])).join(', '),
  ]);
  const ofData = Object.entries(inputs[0])
    .filter(([key]) => !['dataset', 'table', 'file', 'generate', 'rows'].includes(key))
    .map(([key, value]) => [`data's ${key}`, value]);
  return {
    data: source,
    rows: number(rows),
    ...Object.fromEntries(ofData),
    probes: inputs.length > 1 ? inputs.slice(1) : undefined,
    ...{ seed, repetitions, warmup, flush, root, durability, directory, version },
    'plug-ins': plugins,
    host: hosts.map(({ name }) => name).join(', '),
    ...Object.fromEntries(ofHosts),
  };
}

/** Of the experiments, and of the steps and configurations that are set against each other. */
export function differences(studies: Pair<Side>): Difference[] {
  const defined = (step: Step, side: number): object => ({
    ...studies[side].experiment!.definition.steps[step.id - 1],
    cache: step.cache,
    after: studies[side].steps[step.id - 2]?.label,
  });
  const facts = differing(both(studies, factsOf));
  // A table or a file may have been edited in between.
  const seemAlike = !facts.some(({ what }) => what === 'data' || what === 'rows');
  if (seemAlike && studies.every(({ checksum }) => checksum)) {
    facts.unshift(
      ...differing(
        both(studies, ({ checksum }) => ({ "the data's checksum": checksum!.slice(0, 12) })),
      ),
    );
  }
  return [
    ...facts,
    ...pairSteps(studies).flatMap((pair) => differing(both(pair, defined), `${pair[0].label}: `)),
    ...pairConfigurations(studies).flatMap((pair) =>
      differing(both(pair, parametersOf), `${pair[0].label}: `),
    ),
  ];
}

/** Whether a difference in time can be put down to anything but the machine. */
export function shareMachines(studies: Pair<Study>): boolean {
  const [a, b] = both(studies, ({ hosts }) =>
    distinct(hosts.map(({ name, facts }) => `${name.replace(/ #\d+$/, '')} ${facts.cpu}`))
      .sort()
      .join(),
  );
  return a === b;
}
