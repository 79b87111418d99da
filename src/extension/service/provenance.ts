/** Whether today's database, table and user are the ones that an index was built from and by. */
import { queryJson } from '../config/query-json.js';
import type { IndexDefinition, Origin } from '../../engine/core/configuration.js';
import { rectanglesColumn } from '../../engine/lifecycle/rectangle-search.js';
import type { Call } from '../protocol/call.js';
import type { Caller } from '../protocol/caller.js';
import { readRights } from './source/lookup.js';
import type { SourceRights } from './source/source.js';

/** What an index's header, or its record, says of where it comes from. */
export type Lineage = Pick<IndexDefinition, 'source' | 'database' | 'creator' | 'origin'>;

export interface Provenance {
  /** Null if its numbers mean nothing in this cluster. */
  origin: Origin | null;
  /** Set if the index belongs to another database. */
  elsewhere: { database: string; exists: boolean } | null;
  isCreator: boolean;
  /** Null if there is no source here. */
  rights: SourceRights | null;
  /** Why the source may only be a namesake of the one that was indexed; null if it is that one. */
  doubt: string | null;
}

const OTHER_TABLE = 'The table that was indexed, or one of its two columns, has been dropped.';
const OTHER_DATABASE =
  'The index was built in an earlier database of this name, or before a restore or pg_upgrade.';

/** For an index that the caller builds now. */
export function originOf(caller: Caller, { oid, column, key }: SourceRights): Origin {
  const { system, timeline, databaseId, userId } = caller;
  return { system, timeline, database: databaseId, creator: userId, relation: oid, column, key };
}

async function usableOrigin(call: Call, lineage: Lineage): Promise<Origin | null> {
  const { source, database, creator } = lineage;
  const origin =
    lineage.origin ??
    (await queryJson<Origin | null>(
      call,
      'SELECT fds._origin_at_update($1::pg_catalog.jsonb)::pg_catalog.text',
      [JSON.stringify({ ...source, database, creator })],
    ));
  return origin?.system === call.caller.system ? origin : null;
}

/** Null if the index is this database's, or else this one has the name of its vanished database. */
async function otherDatabase(
  call: Call,
  lineage: Lineage,
  origin: Origin | null,
): Promise<Provenance['elsewhere']> {
  const { caller } = call;
  if (
    origin === null ? lineage.database === caller.database : origin.database === caller.databaseId
  ) {
    return null;
  }
  const [[name]] = await call.query(
    'SELECT fds._database_name($1::pg_catalog.int8::pg_catalog.oid, $2)',
    [origin?.database ?? null, lineage.database],
  );
  if (name !== null) return { database: name as string, exists: true };
  return lineage.database === caller.database
    ? null
    : { database: lineage.database, exists: false };
}

function isNamesake(rights: SourceRights, origin: Origin): boolean {
  const differs = (found: number, built: number): boolean => found !== 0 && found !== built;
  return (
    rights.oid !== origin.relation ||
    differs(rights.column, origin.column) ||
    differs(rights.key, origin.key)
  );
}

export async function trace(call: Call, lineage: IndexDefinition): Promise<Provenance> {
  const { caller } = call;
  const origin = await usableOrigin(call, lineage);
  const elsewhere = await otherDatabase(call, lineage, origin);
  const isCreator = origin ? origin.creator === caller.userId : lineage.creator === caller.user;
  if (elsewhere !== null) return { origin, elsewhere, isCreator, rights: null, doubt: null };

  const here = origin?.database === caller.databaseId ? origin : null;
  const rights = await readRights(call, lineage.source, here, rectanglesColumn(lineage));
  let doubt: string | null = null;
  if (here === null) doubt = OTHER_DATABASE;
  else if (rights !== null && isNamesake(rights, here)) doubt = OTHER_TABLE;
  return { origin, elsewhere, isCreator, rights, doubt };
}

/** An index without files has no contents to mistake or to leak, so its names are enough. */
export async function traceRecord(call: Call, { source, creator }: Lineage): Promise<Provenance> {
  const rights = await readRights(call, source, null);
  const isCreator = creator === call.caller.user;
  return { origin: null, elsewhere: null, isCreator, rights, doubt: null };
}

/** Whose a rebuilt index is. `fresh` is its definition as the caller's own. */
export async function withCreatorOf(
  call: Call,
  fresh: IndexDefinition,
  previous: Lineage,
  { origin, rights, doubt }: Provenance,
): Promise<IndexDefinition> {
  // A view may show each user other rows, so its index is whoever's last filled it.
  if (rights === null || rights.isView) return fresh;
  // Of another table than before, it stays with its creator only if she could have built it.
  const creator =
    origin !== null && doubt === null
      ? { id: origin.creator, name: previous.creator }
      : await queryJson<{ id: number; name: string } | null>(
          call,
          'SELECT fds._whole_reader($1::pg_catalog.int8::pg_catalog.oid, $2, $3::pg_catalog.int8::pg_catalog.oid)',
          [origin?.creator ?? null, previous.creator, rights.oid],
        );
  if (creator === null) return fresh;
  return { ...fresh, creator: creator.name, origin: { ...fresh.origin!, creator: creator.id } };
}
