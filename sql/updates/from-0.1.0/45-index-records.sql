\ir ../../tables/45-index-records.sql

INSERT INTO fds._NamesAtUpdate
SELECT current_database(),
  jsonb_build_object(
    'system', (pg_control_system()).system_identifier::text,
    'timeline', ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int8,
    'database', (SELECT oid::int8 FROM pg_database WHERE datname = current_database())),
  (SELECT jsonb_object_agg(rolname, oid::int8) FROM pg_roles),
  (SELECT coalesce(jsonb_object_agg(format('%I.%I', nspname::text, relname::text), jsonb_build_object(
     'oid', c.oid::int8,
     'columns', (SELECT jsonb_object_agg(attname, attnum) FROM pg_attribute
                 WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped))), '{}')
   FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
   WHERE c.oid IN (SELECT fds._find_relation(schema_name, table_name) FROM fds.Source));

DROP FUNCTION fds._source_rights;
