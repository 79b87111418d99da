/** The extension as PostgreSQL's catalogues have it, in terms that two databases can share. */
import type { TestDatabase } from '../support/server.js';

const sorted = (acl: string) => `ARRAY(SELECT item::text FROM unnest(${acl}) item ORDER BY 1)`;

const FACTS = `
  WITH extension AS (SELECT * FROM pg_extension WHERE extname = 'festival'),
  member AS (
    SELECT classid, objid FROM pg_depend JOIN extension ON refobjid = extension.oid
    WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e'),
  relation AS (
    SELECT * FROM pg_class WHERE relnamespace = 'fds'::regnamespace
      OR oid IN (SELECT objid FROM member WHERE classid = 'pg_class'::regclass)
      OR reltype IN (SELECT objid FROM member WHERE classid = 'pg_type'::regclass)),
  fact (class, id, part, aspect, value) AS (
    SELECT classid::regclass, objid, 0, 'membership', 'in the extension' FROM member
    UNION ALL SELECT 'pg_extension', oid, 0, 'version', extversion FROM extension
    UNION ALL SELECT 'pg_class', id, 0, 'dumped rows', condition
      FROM extension, unnest(extconfig, extcondition) config (id, condition)
    UNION ALL SELECT 'pg_namespace', oid, 0, 'grants', ${sorted('nspacl')}::text
      FROM pg_namespace WHERE oid IN (SELECT objid FROM member)
    UNION ALL SELECT 'pg_class', oid, 0, aspect, value FROM relation, LATERAL (VALUES
      ('options', concat_ws(' ', relkind, relpersistence, reloptions, relrowsecurity, relreplident)),
      ('grants', ${sorted('relacl')}::text),
      ('columns', (SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute
                   WHERE attrelid = relation.oid AND attnum > 0 AND NOT attisdropped)),
      ('definition', coalesce(pg_get_viewdef(oid), pg_get_indexdef(oid)))) v (aspect, value)
    UNION ALL SELECT 'pg_class', attrelid, attnum, 'definition', concat_ws(' ',
        format_type(atttypid, atttypmod), 'COLLATE ' || nullif(attcollation, 0)::regcollation,
        CASE WHEN attnotnull THEN 'NOT NULL' END, 'DEFAULT ' || pg_get_expr(adbin, adrelid),
        attidentity, attgenerated, attstorage, ${sorted('attacl')})
      FROM pg_attribute JOIN relation ON attrelid = relation.oid AND relkind NOT IN ('i', 'S')
      LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
      WHERE attnum > 0 AND NOT attisdropped
    UNION ALL SELECT 'pg_class', seqrelid, 0, 'range', concat_ws(' ',
        seqtypid::regtype, seqstart, seqincrement, seqmin, seqmax, seqcache, seqcycle)
      FROM pg_sequence JOIN relation ON seqrelid = relation.oid
    UNION ALL SELECT 'pg_constraint', oid, 0, 'definition', pg_get_constraintdef(oid) FROM pg_constraint
      WHERE conrelid IN (SELECT oid FROM relation) OR contypid IN (SELECT objid FROM member)
    UNION ALL SELECT 'pg_trigger', oid, 0, 'definition', concat_ws(' ', pg_get_triggerdef(oid), tgenabled)
      FROM pg_trigger WHERE tgrelid IN (SELECT oid FROM relation) AND NOT tgisinternal
    UNION ALL SELECT 'pg_policy', oid, 0, 'definition', concat_ws(' ', polcmd, polpermissive,
        polroles::regrole[], pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
      FROM pg_policy WHERE polrelid IN (SELECT oid FROM relation)
    UNION ALL SELECT 'pg_event_trigger', oid, 0, 'definition',
        concat_ws(' ', evtevent, evtfoid::regprocedure, evtenabled, evttags)
      FROM pg_event_trigger WHERE oid IN (SELECT objid FROM member)
    UNION ALL SELECT 'pg_type', enumtypid, 0, 'labels', string_agg(enumlabel, ', ' ORDER BY enumsortorder)
      FROM pg_enum WHERE enumtypid IN (SELECT objid FROM member) GROUP BY enumtypid
    UNION ALL SELECT 'pg_opfamily', amopfamily, 0, 'operators',
        string_agg(concat_ws(' ', amopstrategy, amopopr::regoperator, amoppurpose), ', ' ORDER BY amopstrategy)
      FROM pg_amop WHERE amopfamily IN (SELECT objid FROM member WHERE classid = 'pg_opfamily'::regclass)
      GROUP BY amopfamily
    UNION ALL SELECT 'pg_proc', oid, 0, aspect, value FROM pg_proc, LATERAL (VALUES
      ('definition', CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END),
      ('grants', ${sorted('proacl')}::text)) v (aspect, value)
      WHERE oid IN (SELECT objid FROM member WHERE classid = 'pg_proc'::regclass)),
  noted AS (
    SELECT classoid::regclass AS class, objoid AS id, objsubid AS part, 'comment', description FROM pg_description
    UNION ALL SELECT classoid, objoid, objsubid, 'grants that pg_dump assumes', ${sorted('initprivs')}::text
      FROM pg_init_privs)
  SELECT format('%s %s: %s', type, identity, aspect) AS name, value
  FROM (TABLE fact UNION ALL SELECT * FROM noted WHERE (class, id) IN (SELECT class, id FROM fact)) facts,
    pg_identify_object(class, id, part)
  WHERE value IS NOT NULL`;

/** By names such as "table fds.execution: columns". */
export async function catalogueOf(db: TestDatabase) {
  const facts = await db.query<{ name: string; value: string }>(FACTS);
  return new Map(facts.map(({ name, value }) => [name, value]));
}

/** One text for each fact on which they differ. */
export function differences(updated: Map<string, string>, fresh: Map<string, string>) {
  return [...new Set([...updated.keys(), ...fresh.keys()])]
    .filter((name) => updated.get(name) !== fresh.get(name))
    .sort()
    .map(
      (name) =>
        `${name}\n  updated: ${updated.get(name) ?? '(absent)'}\n  fresh:   ${fresh.get(name) ?? '(absent)'}`,
    );
}
