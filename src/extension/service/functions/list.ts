/** FT_ListIndexes: the indices of a directory, and those whose files are missing. */
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { splitParameters } from '../../../engine/parameters/parameter-syntax.js';
import { FestivalError } from '../../../engine/core/errors.js';
import { atOnce } from '../../../engine/core/steps.js';
import { headerPath } from '../../../engine/durability/file-names.js';
import type { Call } from '../../protocol/call.js';
import { QueryFlag } from '../../protocol/frames.js';
import { isTableIndexPath } from '../access-method-names.js';
import { Access, Right } from '../access.js';
import { Arguments } from '../arguments.js';
import { resolveDirectory } from '../paths.js';
import { traceRecord } from '../provenance.js';
import { type IndexRecord, readRecords, recordIndex } from '../records.js';
import type { Request, Workshop } from '../request.js';
import { type Outline, describe, infoRow, outlineOf } from './describe.js';

const MISSING = 'missing: FT_RebuildIndex builds it again';
const LOCKED = 'protected: festival.passphrase must hold its passphrase';

/** No row if the caller may not read the index, and the reason if it is damaged. */
export async function listEntry(request: Request): Promise<void> {
  const { call, path } = request;
  const { catalogue } = request.workshop;
  let outline: Outline | null = null;
  try {
    const definition = catalogue.definitionOf(path);
    const access = await Access.of(call, definition);
    const { elsewhere, rights, doubt } = access.provenance;
    outline = outlineOf(definition, access.sourceNames);
    if (elsewhere?.exists === false && call.caller.isSuperuser) {
      const info = `its database, "${elsewhere.database}", is gone`;
      return call.emit(...infoRow(path, outline, null, info));
    }
    if (!access.allows(Right.read)) return;
    if (access.isLocked) return call.emit(...infoRow(path, outline, null, LOCKED));
    // An index has no record if 0.1.0 built it, or the transaction that did was rolled back.
    if (rights !== null && doubt === null && !call.isReadOnly) {
      await recordIndex(call, path, definition, rights);
    }
    await request.awaitReadable();
    const row = request.measure(() =>
      catalogue.inspect(path, (index) => {
        if (!isDeepStrictEqual(index.definition, definition)) throw request.replacedMeanwhile();
        return atOnce(describe(index, access));
      }),
    );
    call.emit(...row);
  } catch (error) {
    if (!(error instanceof FestivalError)) throw error;
    if (catalogue.exists(path)) call.emit(...infoRow(path, outline, null, error.message));
  }
}

async function listMissing(call: Call, record: IndexRecord): Promise<void> {
  const { isCreator, rights } = await traceRecord(call, record);
  if (!(call.caller.isSuperuser || isCreator || rights?.canRead)) return;
  const type = String(new Map(splitParameters(record.parameters).pairs).get('type'));
  call.emit(...infoRow(record.path, { ...record, type }, null, MISSING));
}

/** Each index is described by its own worker, in a call of its own. */
export async function listIndexes(call: Call, { catalogue }: Workshop): Promise<void> {
  const written = new Arguments(call.args).optional<string>();
  const directory = resolveDirectory(written ?? '', call.caller);
  for (const path of catalogue.list(directory).filter((file) => !isTableIndexPath(file))) {
    await call.stream('SELECT * FROM fds._list_entry($1)', [path], QueryFlag.toResult);
  }
  for (const record of await readRecords(call, null)) {
    const isWanted = written === null || dirname(record.path) === directory;
    if (isWanted && !existsSync(headerPath(record.path)) && !existsSync(record.path))
      await listMissing(call, record);
  }
}
