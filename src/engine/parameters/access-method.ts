/** How the parameters of CREATE INDEX differ from those of FT_CreateIndex. */
import type { Capabilities } from '../contracts/tree.js';

export const HOLDS_EVERY_ROW = 'the index holds every row';

/** Why each of these makes no sense there. */
export const NOT_OPTIONS = new Map([
  ['column', 'CREATE INDEX names the column'],
  ['key', 'the index holds tuple ids'],
  ['rectangles', "PostGIS's operators compare a row's one box"],
  ['skip_nonindexable', HOLDS_EVERY_ROW],
  ['protected', "the table's rights decide who uses the index"],
  ['read_only', 'the index must follow its table'],
  ['overwrite', 'REINDEX builds the index again'],
]);

/** The default of `key_bytes` there, where keys are tuple ids. */
export function tupleKeyBytes({ keyBits }: Capabilities): number {
  return keyBits.includes(64) ? 8 : 4;
}
