/** An experiment as it is run and stored: the file, with defaults filled in and lists expanded. */
import type { Distribution, Knob, Shape } from '../../engine/geometry/distributions.js';
import { listOf } from '../../engine/parameters/value-kinds.js';
import type { FileOptions } from '../data/file-source.js';
import type { LoadedFile } from '../data/load-file.js';
import type { RecordedPlugin } from '../plugins/stand-in.js';
import type { DatasetName } from '../server/datasets.js';

export const BASELINES = ['gist', 'spgist'] as const;
export const CACHES = ['cold', 'warm', 'carry'] as const;
export const ROOTS = ['resident', 'reload'] as const;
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
  // PostGIS 3.3 uses an index for ST_Equals only if the column comes first.
  equal: (s, o) => `ST_Equals(${o}, ${s})`,
} satisfies Record<string, (s: string, o: string) => string>;

/** `envelope` asks whether the boxes meet, on every axis of the step. */
export type Predicate = keyof typeof POSTGIS_TESTS | 'envelope' | 'intersects_3d';
export type Cache = (typeof CACHES)[number];
export type Action = (typeof ACTIONS)[number];

/** One of `dataset`, `table`, `file` and `generate` is given. */
export interface Input extends FileOptions, Partial<Record<Knob, number>> {
  dataset?: DatasetName;
  table?: string;
  /** As it is written, which may be relative to the definition's FOLDER. */
  file?: string;
  generate?: Distribution;
  shape?: Shape;
  /** Of generated data, if it is not the experiment's. */
  seed?: number;
  column?: string;
  key?: string;
  rows?: number;
  invalid: 'skip' | 'repair' | 'keep';
  /** Takes a geography column for geometry. */
  planar?: boolean;
  /** Takes a geometry column for geography. */
  geography?: boolean;
}

/** In degrees. It may reach across the antimeridian. */
export interface GlobeExtent {
  west: number;
  width: number;
  south: number;
  north: number;
}

/** What only the data can tell. Each is absent where it does not apply. */
export interface Found {
  /** The data is geography, with this extent. */
  globe?: GlobeExtent;
  /** It is a geography column, taken for geometry as the file asks. */
  isFlattened?: true;
  /** XYZ, XYM or XYZM, where more than two dimensions are indexed or searched. */
  axes?: string;
  /** Z, M or ZM: what the data has besides. */
  unusedAxes?: string;
  /** The source has integer keys that need 8 bytes. */
  hasLongKeys?: true;
  /** The source's column that the copy has as `rectangles`, in lower case. */
  rectangles?: string;
  /** Of each input that is a file. Their checksums make a changed file another experiment. */
  files?: (LoadedFile & { input: number })[];
}

export interface Configuration {
  label: string;
  type: string;
  baseline: boolean;
  parameters: Record<string, string>;
}

/** A step whose operations come from the seeded generator. */
export interface GeneratedStep {
  kind: Action | 'nearest' | 'within' | 'mix';
  label: string;
  count: number;
  distribution: 'data' | 'uniform';
  predicate?: Predicate;
  selectivity?: number;
  k?: number;
  distance?: number;
  /** The dimensions that it searches or moves in, if more than two. */
  dims?: number;
  /** How far a new geometry lies from its model at most, as a percentage of the extent's sides. */
  shift?: number;
  /** Of a mix: the weight of each action. */
  shares?: Partial<Record<Action, number>>;
}

/** `cache` is how the step finds the caches. Version 0.1.0 stored none, which means carry. */
export type Step = { cache?: Cache } & (
  | GeneratedStep
  | { kind: 'build'; label: string }
  | { kind: 'join'; label: string; predicate: Predicate; input: number; dims?: number }
  | { kind: 'sql'; label: string; run: string; baseline?: string }
);

/** Of a file with several data sets. All but `data` are set in its members: see series.ts. */
export interface Series {
  data: Input[];
  id?: string;
  /** In `data`, from 1. */
  position?: number;
  label?: string;
}

/** A symbol, so that where the file lies is neither stored nor part of its identity. */
export const FOLDER = Symbol('folder');

/** Likewise: a plug-in is known by its hash, whatever its file is called. */
export const PLUGIN_PATHS = Symbol('plug-in paths');

export interface Definition {
  /** As the file writes them. */
  [PLUGIN_PATHS]?: string[];
  /** The directory of the experiment's file, if some input is a file. */
  [FOLDER]?: string;
  name: string;
  /** The data, and then the probe tables of joins. */
  inputs: Input[];
  seed: number;
  repetitions: number;
  warmup: number;
  flush: boolean;
  /** Absent from what version 0.1.0 stored, which means carry and resident. */
  cache?: Cache;
  root?: (typeof ROOTS)[number];
  details: boolean;
  /** Repetition 1 keeps every request to storage. */
  trace?: true;
  durability: string;
  directory?: string;
  /** Absent if there are none. The hashes make changed code another experiment. */
  plugins?: RecordedPlugin[];
  configurations: Configuration[];
  steps: Step[];
  series?: Series;
  /** Added when the data is copied, unless there is nothing to tell. */
  found?: Found;
}

/** Both count from 1. */
export interface TrialKey {
  configuration: number;
  repetition: number;
}

export function inputName({ dataset, table, file, generate, shape }: Input): string {
  if (generate) return `${generate} ${shape === 'box' ? 'boxes' : 'points'}`;
  return dataset ?? file ?? table!;
}

export function isGist({ baseline, type }: Configuration): boolean {
  return baseline && type === 'gist';
}

function changesData(step: Step): boolean {
  return ['sql', 'mix', ...CHANGES].includes(step.kind);
}

/** Whether the step is known to leave the index as it is. The user's SQL is not. */
export function isReadOnly(step: Step): boolean {
  if (step.kind === 'mix') return !CHANGES.some((change) => step.shares?.[change]);
  return step.kind !== 'build' && !changesData(step);
}

/** Whether the step asks queries whose answers can be checked, which the user's SQL does not. */
export function asksQueries(step: Step): boolean {
  if (step.kind === 'mix') return Boolean(step.shares?.points || step.shares?.windows);
  return isReadOnly(step);
}

/** A key for sets and maps. */
export function nameOfTrial({ configuration, repetition }: TrialKey): string {
  return `${configuration} ${repetition}`;
}

export function quotedLabels(some: { label: string }[]): string {
  return listOf(
    some.map(({ label }) => `"${label}"`),
    'and',
  );
}
