/** From a key of SQL to the one or two words that a tree keeps of it. */
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { SqlState } from '../../engine/core/errors.js';
import { hasWideKeys } from '../../engine/core/wide-keys.js';
import type { Tree } from '../../engine/tree/tree.js';
import type { SqlValue } from '../config/database.js';
import { Unindexable } from './unindexable.js';

export { hasWideKeys };

/** An integer as it arrives: in decimal if a number cannot hold it. */
export type SqlKey = number | string;

/** How many of an item's doubles come before the key's high word, if it has one. */
export function coordinatesIn(tree: Pick<Tree, 'itemLength'>, definition: IndexDefinition): number {
  return tree.itemLength - Number(hasWideKeys(definition));
}

export function lowWord(key: SqlKey): number {
  return typeof key === 'number' ? key | 0 : Number(BigInt.asIntN(32, BigInt(key)));
}

export function highWord(key: SqlKey): number {
  return typeof key === 'number' ? Math.floor(key / 2 ** 32) : Number(BigInt(key) >> 32n);
}

/**
 * Returns the key's low word. For an index of 8-byte keys, the high one becomes the item's last
 * double. `path` names an index that exists already, for the error that tells how to rebuild it.
 */
export function storedKey(
  key: SqlValue,
  item: Float64Array,
  definition: IndexDefinition,
  path?: string,
): number {
  if (key === null) {
    throw new Unindexable('NULL key', 'its key is NULL', SqlState.nullValueNotAllowed);
  }
  if (!hasWideKeys(definition)) {
    if (typeof key === 'number' && (key | 0) === key) return key;
    throw tooLarge(key as SqlKey, path);
  }
  item[item.length - 1] = highWord(key as SqlKey);
  return lowWord(key as SqlKey);
}

function tooLarge(key: SqlKey, path: string | undefined): Unindexable {
  return new Unindexable(
    'key outside int4',
    `the key ${key} is outside the range of int4, and the index has key_bytes=4`,
    SqlState.numericValueOutOfRange,
    path === undefined
      ? 'Give key_bytes=8.'
      : `Rebuild it: SELECT FT_RebuildIndex('${path.replaceAll("'", "''")}', 'key_bytes=8');`,
  );
}
