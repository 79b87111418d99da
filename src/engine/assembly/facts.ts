import type { IndexDefinition } from '../core/configuration.js';

/** What never changes in an index's life. */
export interface IndexFacts {
  identity: string;
  definition: IndexDefinition;
  skipped: Record<string, number>;
}

/** Few enough to try them all on a page file whose header is lost. */
export const SALT_COUNT = 1024;

export function saltOf(identity: string): number {
  return parseInt(identity.slice(0, 4), 16) % SALT_COUNT;
}
