/** What an index is besides its pages. */
import { z } from 'zod';
import type { Extent } from '../core/configuration.js';
import { Limits } from '../core/limits.js';

/** What the first insertion fixes. */
export interface Space {
  srid: number;
  /** The source's extent then, for trees that need bounds; null if unknown. */
  extent: Extent | null;
}

export interface IndexState {
  root: number;
  height: number;
  highestPage: number;
  /** Oldest first. */
  freePages: number[];
  /** These two are the Inventory. */
  objects: number;
  digest: number;
  space: Space | null;
  /** Only with CREATE INDEX: a count of the build and of each change since. */
  requests?: number;
  /** From `Tree.saveState`. */
  tree?: unknown;
}

export const extentSchema = z.tuple([z.number(), z.number(), z.number(), z.number()]);
const page = z.int32().nonnegative();

export const stateSchema: z.ZodType<IndexState> = z
  .object({
    root: page,
    height: z.int().min(0).max(Limits.treeHeight),
    highestPage: page,
    freePages: z.array(page),
    objects: z.int().nonnegative(),
    digest: z.int32(),
    space: z.object({ srid: z.int(), extent: extentSchema.nullable() }).nullable(),
    requests: z.int().positive().optional(),
    tree: z.unknown().optional(),
  })
  .refine(
    ({ root, highestPage, freePages }) =>
      root <= highestPage && freePages.every((free) => free <= highestPage && free !== root),
    { path: ['page number'] },
  );
