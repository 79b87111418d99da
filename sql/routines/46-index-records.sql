-- Keeps fds._IndexRecord, for src/extension/service/records.ts.

-- False if there was no record. One that another transaction is removing is left to it.
CREATE OR REPLACE FUNCTION fds._forget_index(index_path text) RETURNS bool
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM fds._IndexRecord WHERE path = index_path) THEN
    RETURN false;
  END IF;
  BEGIN
    DELETE FROM fds._IndexRecord WHERE record_id IN (
      SELECT record_id FROM fds._IndexRecord WHERE path = index_path FOR UPDATE SKIP LOCKED);
  EXCEPTION WHEN serialization_failure THEN
  END;
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION fds._record_index(wanted jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF EXISTS (SELECT FROM fds._IndexRecord r WHERE path = wanted ->> 'path'
             HAVING every(to_jsonb(r) @> wanted)) THEN
    RETURN;
  END IF;
  PERFORM fds._forget_index(wanted ->> 'path');
  INSERT INTO fds._IndexRecord (
    path, schema_name, table_name, column_name, pk_name, parameters, creator, origin)
  SELECT path, schema_name, table_name, column_name, pk_name, parameters, creator, origin
  FROM jsonb_populate_record(NULL::fds._IndexRecord, wanted);
END $$;

-- The record of one path, or of every path if that is NULL.
CREATE OR REPLACE FUNCTION fds._index_records(index_path text) RETURNS json
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT coalesce(json_agg(latest), '[]') FROM (
    SELECT DISTINCT ON (path) * FROM fds._IndexRecord WHERE index_path IS NULL OR path = index_path
    ORDER BY path, record_id DESC) latest
$$;

CREATE OR REPLACE FUNCTION fds._confine_record() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  NEW.is_confined := NEW.is_confined OR NOT (SELECT rolsuper FROM pg_roles WHERE rolname = current_user);
  RETURN NEW;
END $$;

CREATE OR REPLACE TRIGGER confine BEFORE INSERT OR UPDATE ON fds._IndexRecord
FOR EACH ROW EXECUTE FUNCTION fds._confine_record();

-- A dump knows objects only by name, so the records must have today's. This runs as the
-- extension's owner, since whoever renames a table need not be a member.
CREATE OR REPLACE FUNCTION fds._follow_renames() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  here jsonb := jsonb_build_object(
    'system', (pg_control_system()).system_identifier::text,
    'database', (SELECT oid::int8 FROM pg_database WHERE datname = current_database()));
BEGIN
  IF NOT EXISTS (SELECT FROM fds._IndexRecord WHERE origin @> here) THEN
    RETURN;
  END IF;
  BEGIN
    UPDATE fds._IndexRecord r
    SET (schema_name, table_name, column_name, pk_name) = (value[1], value[2], value[3], key[3])
    FROM (
      SELECT record_id, value, key FROM fds._IndexRecord,
        fds._current_names((origin ->> 'relation')::oid, (origin ->> 'column')::int) value,
        fds._current_names((origin ->> 'relation')::oid, (origin ->> 'key')::int) key
      WHERE origin @> here AND value[3] IS NOT NULL AND key[3] IS NOT NULL
        AND value || key[3] <> ARRAY[schema_name, table_name, column_name, pk_name]
      FOR UPDATE OF _IndexRecord SKIP LOCKED) renamed
    WHERE r.record_id = renamed.record_id;
  EXCEPTION WHEN serialization_failure OR data_exception THEN
    -- Neither another transaction nor a record that a member has spoilt may stop a rename.
  END;
END $$;

DO $$
BEGIN
  IF NOT EXISTS (SELECT FROM pg_event_trigger WHERE evtname = 'festival_follow_renames') THEN
    CREATE EVENT TRIGGER festival_follow_renames ON ddl_command_end
    WHEN TAG IN (
      'ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER SCHEMA')
    EXECUTE FUNCTION fds._follow_renames();
  END IF;
END $$;
