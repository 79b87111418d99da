/** The default of `key_bytes`: 4, unless the source holds a key that needs 8. */
import { validateConfig } from '../../engine/assembly/validate.js';
import type { IndexDefinition } from '../../engine/core/configuration.js';
import { invalidParameter } from '../../engine/core/errors.js';
import { configOf } from '../../engine/parameters/index-config.js';
import { formatParameters, splitParameters } from '../../engine/parameters/parameter-syntax.js';
import { unsupported } from '../../engine/parameters/unsupported.js';
import type { Database } from './database.js';

/** Only a bigint column is read. */
export async function hasLargeKey(db: Database, oid: number, keyColumn: string): Promise<boolean> {
  const [[has]] = await db.query(
    'SELECT fds._has_large_key($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text)',
    [oid, keyColumn],
  );
  return has as boolean;
}

/** Refuses a tree that cannot take the 8-byte keys that the source needs. */
export function requireWideKeys(type: unknown): void {
  const refusal = unsupported({ type: String(type), key_bytes: 8 })[0];
  if (refusal === undefined) return;
  throw invalidParameter(`the source has keys beyond int4, but ${refusal.problem}`);
}

/** For FESTIval's own builds, whose tables have no column for it. */
export function withWideKeys(definition: IndexDefinition): IndexDefinition {
  const { settings, seed } = definition.config;
  requireWideKeys(settings.type);
  const config = configOf({ ...settings, key_bytes: 8 }, seed);
  validateConfig(config);
  const others = splitParameters(definition.parameters).pairs.filter(
    ([key]) => key !== 'key_bytes',
  );
  return { ...definition, config, parameters: formatParameters([...others, ['key_bytes', '8']]) };
}
