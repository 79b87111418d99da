/** Renaming and dropping. */
import { FestivalError, SqlState } from '../../core/errors.js';
import { Right } from '../access.js';
import { withRemovalRight } from '../build.js';
import { resolveFile } from '../paths.js';
import type { Request } from '../request.js';

export async function dropIndex(request: Request): Promise<void> {
  const force = request.args.optional<boolean>() ?? false;
  const { catalogue } = request.workshop;
  request.call.emit(await withRemovalRight(request, () => catalogue.drop(request.path, force)));
}

export async function renameIndex(request: Request): Promise<void> {
  const { call, workshop } = request;
  const written = request.args.required<string>('new_apath');
  const target = resolveFile(written, call.caller);
  const owner = await workshop.owning(target, async () => {
    await request.openToChange(Right.change);
    workshop.catalogue.revalidate(target);
    workshop.catalogue.rename(request.path, target);
  });
  if (owner !== null) {
    throw workshop.catalogue.exists(target)
      ? new FestivalError(SqlState.duplicateObject, `index "${written}" already exists`)
      : new FestivalError(SqlState.objectInUse, `"${written}" is in use by another call`);
  }
  call.usedIndex = false;
  call.emit(true);
}
