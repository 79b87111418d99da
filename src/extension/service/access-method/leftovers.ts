/** Removing the files that no index refers to any more. src/extension/pool/janitor.ts finds them. */
import path from 'node:path';
import type { Call } from '../../protocol/call.js';
import { listPath } from '../access-method-names.js';
import { readsEnded } from '../long-reads.js';
import type { Workshop } from '../request.js';
import { readEntry, registeredNames, unregister, writeEntry } from './register.js';

/** Removes an index's files and its entry in the register. Only the path's owner may call it. */
export async function discard({ builds, catalogue, lists }: Workshop, file: string): Promise<void> {
  for (let work; (work = builds.get(file) ?? readsEnded(file)) !== undefined;) await work;
  lists.drop(listPath(file), true);
  catalogue.drop(file, true);
  unregister(path.basename(file));
}

/** The register's names from before this worker began, until they have been looked at. */
const unexamined = new Set(registeredNames());

/** The tablespace of base/. 0 would mean the database's own, which may be another. */
const PG_DEFAULT = '1663';

const IS_LOCKED = `SELECT pg_catalog.count(*) OPERATOR(pg_catalog.>) 0 FROM pg_catalog.pg_locks
  WHERE relation OPERATOR(pg_catalog.=) $1::pg_catalog.int8::pg_catalog.oid`;
const IS_KNOWN = `SELECT pg_catalog.pg_filenode_relation(
  $1::pg_catalog.oid, $2::pg_catalog.oid) IS NOT NULL`;

/**
 * PostgreSQL never removes the file of a relation whose creation a crash cut short, so only the
 * catalogue can tell that it is gone. Whoever creates one holds its lock until the catalogue has it.
 */
export async function findCrashedBuilds(call: Call, workshop: Workshop): Promise<void> {
  for (const name of [...unexamined]) {
    const entry = readEntry(name);
    if (entry !== null && entry.database !== call.caller.databaseId) continue;
    if (entry !== null && (await call.query(IS_LOCKED, [entry.relation]))[0][0]) continue;
    unexamined.delete(name);
    const place = entry?.relationFile?.match(/^(?:base|pg_tblspc\/(\d+)\/[^/]+)\/\d+\/(\d+)$/);
    if (!entry || !place) continue;
    if ((await call.query(IS_KNOWN, [place[1] ?? PG_DEFAULT, place[2]]))[0][0]) continue;
    // It may have moved to another tablespace meanwhile.
    if (readEntry(name)?.relationFile !== entry.relationFile) continue;
    writeEntry({ ...entry, relationFile: null });
    workshop.announce(name);
  }
}
