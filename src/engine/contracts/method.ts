/** What every method declares about itself, whatever its role. All else derives from that. */
import type { Extent } from '../core/configuration.js';
import type { Problem } from '../parameters/parameter-syntax.js';
import type { Value, ValueKind } from '../parameters/value-kinds.js';

/** The version of the contracts that plug-ins are written against. */
export const API_VERSION = 1;

export const ROLES = ['tree', 'store', 'split', 'packing', 'buffer', 'flushing', 'metric'] as const;
export type Role = (typeof ROLES)[number];

/** The number of the source's objects, a box with an area around them, and their own sizes. */
export interface DataProfile {
  count: number;
  extent: Extent;
  meanWidth: number;
  meanHeight: number;
  maxWidth: number;
  maxHeight: number;
}

/** A default that follows from the other parameters, or from the data. */
export interface DerivedDefault<T extends Value = Value> {
  /** How it is found, for FT_Parameters() and the manual. */
  text: string;
  from?(settings: Record<string, Value>): T;
  /** Costs a pass over the source. The index keeps the value, also through a rebuild. */
  fromData?(data: DataProfile, settings: Record<string, Value>): T;
}

export interface Parameter<T extends Value = Value> {
  kind: ValueKind<T>;
  default: NoInfer<T> | DerivedDefault<NoInfer<T>>;
  /** A sentence, for FT_Parameters() and the manual. */
  meaning: string;
  alias?: string;
  /**
   * It steers only insertions and deletions, only a bulk build, or nothing but labels. An
   * experiment warns when it compares values that have had no chance to act.
   */
  actsOn?: 'changes' | 'packing' | 'labels';
  /** As in Oracle Spatial: a value chooses this tree if no type is given, but 0 means none. */
  impliesType?: boolean;
}

/** By the keys that users write. */
export type Parameters = Record<string, Parameter>;

/** The checked values that a method is created with. */
export type Values<P extends Parameters> = {
  readonly [Key in keyof P]: P[Key]['kind'] extends ValueKind<infer T> ? T : never;
};

/** FESTIval's name for a built-in method. Headers, fds and parameter strings use it too. */
export interface Spelling {
  /** Such as `GREENE SPLIT` or `2Q`. */
  text: string;
  /** The numbers that follow in parentheses, each from 0 to its value here. They become values. */
  arguments?: Readonly<Record<string, number>>;
}

export interface Declaration<P extends Parameters = Parameters> {
  /** What users write to choose it: lower-case letters, digits and underscores. */
  name: string;
  /** Raise it when the method can no longer use the indices that it built before. */
  version: number;
  /** Where the method is described. */
  paper: string;
  parameters?: P;
  spelling?: Spelling;
  /** One insertion or deletion may take longer than 10 ms, so its indices get workers apart. */
  isSlow?: boolean;
  /** What is wrong with these values together. Those that come from the data may be absent. */
  conflicts?(parameters: Partial<Values<P>>): Problem[];
}

/** What `defineTree`, `defineSplit` and the others add to a declaration. */
export interface Declared<R extends Role = Role> {
  readonly role: R;
  readonly api: number;
}

export type Method = Declaration & Declared;

export function declare<R extends Role, D>(role: R, declaration: D): D & Declared<R> {
  return { ...declaration, role, api: API_VERSION };
}
