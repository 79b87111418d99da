/** The role `buffer`: which pages the page buffer keeps. The engine holds and writes them. */
import type { Random } from '../core/random.js';
import {
  type Declaration,
  type Declared,
  type Parameters,
  type Values,
  declare,
} from './method.js';

/** There is room for the page without an eviction. */
export const NEW_FRAME = -2;
/** The page is not to be cached. */
export const DECLINED = -1;

/**
 * A cached page lies in a *frame*; frames are numbered from 0 as they come into use. A fault is
 * `choose` and then, unless the page is declined, `admit`. Writing the victim out may fail between
 * the two, so keep it until `admit`. Leaves have height 0.
 */
export interface BufferPolicy {
  /** The frames that it may use, if its own rounding makes them one more than `capacity`. */
  readonly capacity?: number;
  /** The page in `frame` is read or written. */
  hit(frame: number, height: number): void;
  /** The victim's frame, NEW_FRAME or DECLINED. */
  choose(page: number, height: number, treeHeight: number): number;
  /** Gives `frame` to `page`. It is new, or else the victim, which held `evictedPage`. */
  admit(frame: number, page: number, height: number, evictedPage: number | null): void;
  /** Every frame in use, in the order in which a flush writes them. Without it, by page. */
  frames?(): readonly number[];
  /** A flush has emptied every frame. Without it, the policy is created anew. */
  clear?(): void;
}

export interface BufferContext<P extends Parameters = Parameters> {
  parameters: Values<P>;
  /** How many pages may be cached: `bytes` / `bytesPerPage`, rounded up. */
  capacity: number;
  /** `buf_size`. */
  bytes: number;
  /** `page_size` and the overhead. */
  bytesPerPage: number;
  /** Seeded by `festival.seed`, so that counts can be repeated. */
  random: Random;
}

export interface BufferDeclaration<P extends Parameters = Parameters> extends Declaration<P> {
  /** The bytes charged for a cached page besides its content; 4, for its number, if not given. */
  overhead?: number;
  /** Null for no buffer at all. */
  create(context: BufferContext<P>): BufferPolicy | null;
}

export type BufferMethod = BufferDeclaration & Declared<'buffer'>;

export function defineBuffer<P extends Parameters>(
  declaration: BufferDeclaration<P>,
): BufferMethod {
  return declare('buffer', declaration as unknown as BufferDeclaration);
}

declare module './registry.js' {
  interface MethodOfRole {
    buffer: BufferMethod;
  }
}
