/** Renaming and dropping. */
import { setTimeout } from 'node:timers/promises';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { diskFiles } from '../../../engine/core/files.js';
import { headerPath } from '../../../engine/durability/file-names.js';
import { isTableIndexPath } from '../access-method-names.js';
import { belongsToTable } from '../access-method/sql-use.js';
import { Right } from '../access.js';
import { withRemovalRight } from '../build.js';
import { requireIndexPath } from '../new-paths.js';
import { resolveFile } from '../paths.js';
import { forgetIndex, recordIndex } from '../records.js';
import type { Request } from '../request.js';

const CLAIM_TRIES = 50;
const CLAIM_PAUSE_MS = 10;

export async function dropIndex(request: Request): Promise<void> {
  const { call, path } = request;
  const force = request.args.optional<boolean>() ?? false;
  const { catalogue } = request.workshop;
  const wasRecorded = await forgetIndex(call, path);
  const drop = (): boolean => {
    const isMissing = wasRecorded && !catalogue.exists(path);
    return catalogue.drop(path, force || isMissing) || isMissing;
  };
  call.emit(await withRemovalRight(request, 'drop', drop));
}

export async function renameIndex(request: Request): Promise<void> {
  const { call, workshop } = request;
  const written = request.args.required<string>('new_apath');
  const target = resolveFile(written, call.caller);
  if (isTableIndexPath(target)) throw belongsToTable(written);
  requireIndexPath(target);
  const rename = async (): Promise<void> => {
    const { definition } = await request.openToChange(Right.change);
    workshop.catalogue.revalidate(target);
    workshop.catalogue.rename(request.path, target);
    const { rights } = request.access.provenance;
    await forgetIndex(call, request.path);
    if (rights !== null) await recordIndex(call, target, definition, rights);
  };
  // Another worker may just have dropped the target, and not yet have told the pool.
  for (let tries = 1; (await workshop.owning(target, rename)) !== null; tries++) {
    if (diskFiles.info(headerPath(target)) !== null) {
      throw new FestivalError(SqlState.duplicateObject, `index "${written}" already exists`);
    }
    if (tries === CLAIM_TRIES) {
      throw new FestivalError(SqlState.objectInUse, `"${written}" is in use by another call`);
    }
    await setTimeout(CLAIM_PAUSE_MS);
    await call.pause();
  }
  call.usedIndex = false;
  call.emit(true);
}
