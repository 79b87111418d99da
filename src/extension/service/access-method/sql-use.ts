/** What the FT_* functions may do with the files of an index created USING festival. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import type { IndexCatalogue } from '../../../engine/lifecycle/spatial-index.js';
import type { Call } from '../../protocol/call.js';
import { CALL_PREFIX, isListPath } from '../access-method-names.js';
import { requireOwnFiles } from './trust.js';

const ALLOWED = new Set([
  'ft_describeindex',
  'ft_checkindex',
  'ft_applyallmodificationsforfai',
  'ft_applyallmodificationsfrombuffer',
  'ft_emptycaches',
  'ft_storestatisticaldata',
  '_store_abridged',
  'ft_storeindexsnapshot',
  'ft_flashwear',
]);

export function belongsToTable(written: string): FestivalError {
  const message = `"${written}" is a name of an index created USING festival`;
  return new FestivalError(SqlState.wrongObjectType, message, {
    detail: 'The FT_* functions can only describe, check, flush and measure such an index.',
    hint: 'Query and change its table, and use REINDEX, ALTER INDEX and DROP INDEX.',
  });
}

export function requireTableIndexUse(call: Call, catalogue: IndexCatalogue, path: string): void {
  if (call.name.startsWith(CALL_PREFIX)) return;
  if (!ALLOWED.has(call.name) || isListPath(path)) throw belongsToTable(call.path!);
  requireOwnFiles(catalogue.definitionOf(path), call.caller);
}
