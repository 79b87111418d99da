/** An experiment as it is run and stored: the file, with defaults filled in and lists expanded. */
import type { DatasetName } from '../server/datasets.js';

export const BASELINES = ['gist', 'spgist'] as const;
const CHANGES = ['insert', 'delete', 'update'] as const;
export const ACTIONS = [...CHANGES, 'points', 'windows'] as const;

/** What each predicate means in PostGIS, for a search object `s` and an indexed object `o`. */
export const POSTGIS_TESTS = {
  intersects: (s, o) => `ST_Intersects(${s}, ${o})`,
  overlap: (s, o) => `ST_Overlaps(${s}, ${o})`,
  meet: (s, o) => `ST_Touches(${s}, ${o})`,
  inside: (s, o) => `ST_ContainsProperly(${o}, ${s})`,
  coveredby: (s, o) => `ST_CoveredBy(${s}, ${o})`,
  contains: (s, o) => `ST_ContainsProperly(${s}, ${o})`,
  covers: (s, o) => `ST_Covers(${s}, ${o})`,
  equal: (s, o) => `ST_Equals(${s}, ${o})`,
} satisfies Record<string, (s: string, o: string) => string>;

export type Predicate = keyof typeof POSTGIS_TESTS;
export type Action = (typeof ACTIONS)[number];

/** Either `dataset` or `table` is given. */
export interface Input {
  dataset?: DatasetName;
  table?: string;
  column?: string;
  key?: string;
  rows?: number;
  invalid: 'skip' | 'repair' | 'keep';
}

export interface Configuration {
  label: string;
  type: string;
  baseline: boolean;
  parameters: Record<string, string>;
}

/** A step whose operations come from the seeded generator. */
export interface GeneratedStep {
  kind: Action | 'nearest' | 'mix';
  label: string;
  count: number;
  distribution: 'data' | 'uniform';
  predicate?: Predicate;
  selectivity?: number;
  k?: number;
  /** How far a new geometry lies from its model at most, as a percentage of the extent's sides. */
  shift?: number;
  /** Of a mix: the weight of each action. */
  shares?: Partial<Record<Action, number>>;
}

export type Step =
  | GeneratedStep
  | { kind: 'build'; label: string }
  | { kind: 'join'; label: string; predicate: Predicate; input: number }
  | { kind: 'sql'; label: string; run: string; baseline?: string };

export interface Definition {
  name: string;
  /** The data, and then the probe tables of joins. */
  inputs: Input[];
  seed: number;
  repetitions: number;
  warmup: number;
  flush: boolean;
  details: boolean;
  durability: string;
  directory?: string;
  configurations: Configuration[];
  steps: Step[];
}

/** Both count from 1. */
export interface TrialKey {
  configuration: number;
  repetition: number;
}

export function inputName({ dataset, table }: Input): string {
  return dataset ?? table!;
}

export function changesData(step: Step): boolean {
  return ['sql', 'mix', ...CHANGES].includes(step.kind);
}

export function nameOfTrial({ configuration, repetition }: TrialKey): string {
  return `${configuration} ${repetition}`;
}
