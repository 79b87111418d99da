/** What every method declares about itself, whatever its role. All else derives from that. */
import type { Value, ValueKind } from '../parameters/value-kinds.js';

/** Of the contracts that plug-ins are written against. */
export const API_VERSION = 1;

export const ROLES = ['tree', 'store', 'split', 'packing', 'buffer', 'flushing', 'metric'] as const;
export type Role = (typeof ROLES)[number];

/** A default that follows from earlier parameters or, without `from`, from the data. */
export interface DerivedDefault<T extends Value = Value> {
  text: string;
  from?(settings: Record<string, Value>): T;
}

export interface Parameter<T extends Value = Value> {
  kind: ValueKind<T>;
  default: NoInfer<T> | DerivedDefault<NoInfer<T>>;
  /** A sentence, for FT_Parameters() and the manual. */
  meaning: string;
  alias?: string;
}

/** By the keys that users write. */
export type Parameters = Record<string, Parameter>;

/** The checked values that a method is created with. */
export type Values<P extends Parameters> = {
  readonly [Key in keyof P]: P[Key]['kind'] extends ValueKind<infer T> ? T : never;
};

export interface Declaration<P extends Parameters = Parameters> {
  /** What users write to choose it: lower-case letters, digits and underscores. */
  name: string;
  /** Raise it when the method can no longer use the indices that it built before. */
  version: number;
  /** Where the method is described. */
  paper: string;
  parameters?: P;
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
