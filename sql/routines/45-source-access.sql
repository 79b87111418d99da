-- What a worker must know of a source before it lets the caller use an index. Callers could
-- otherwise put functions or operators of their own first, so the search path is fixed.

-- fds.Source may spell a name exactly, or as it would be written in SQL.
CREATE OR REPLACE FUNCTION fds._spellings(written text) RETURNS name[]
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT ARRAY[written, lower(written), replace(substring(written FROM '^"(.*)"$'), '""', '"')]::name[]
$$;

CREATE OR REPLACE FUNCTION fds._find_relation(schema_name text, table_name text) RETURNS oid
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT c.oid
  FROM unnest(fds._spellings(schema_name)) WITH ORDINALITY AS s(name, rank)
  CROSS JOIN unnest(fds._spellings(table_name)) WITH ORDINALITY AS t(name, rank)
  JOIN pg_class c ON c.relname = t.name AND c.relnamespace = CASE s.name
    WHEN 'pg_temp' THEN pg_my_temp_schema()
    ELSE (SELECT oid FROM pg_namespace WHERE nspname = s.name) END
  ORDER BY s.rank, t.rank LIMIT 1
$$;

-- Names come from the catalogue as it is now, like those that SQL resolves. Reading pg_class would
-- give them as they were when a REPEATABLE READ transaction began.

-- Schema, relation and, unless its number is 0, column. NULL if it is gone, or is another
-- connection's temporary table.
CREATE OR REPLACE FUNCTION fds._current_names(relation oid, column_number int) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  names text[] := (pg_identify_object_as_address('pg_class'::regclass, relation, column_number)).object_names;
BEGIN
  IF names[1] ~ '^pg_temp_' OR
     column_number > 0 AND has_column_privilege(relation, column_number::int2, 'SELECT') IS NULL THEN
    RETURN NULL;
  END IF;
  RETURN names;
END $$;

-- Changes when the relation, its schema or one of the two columns is renamed.
CREATE OR REPLACE FUNCTION fds._names_digest(relation oid, column_number int, key_number int)
RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT encode(sha256(textsend(concat(
    fds._current_names(relation, column_number), fds._current_names(relation, key_number)))), 'hex')
$$;

-- A query that waits for its table may find another under that name when it goes on. This is
-- declared IMMUTABLE so that it runs once, as the query is planned: by then the table is locked,
-- and any later rename discards the plan.
CREATE OR REPLACE FUNCTION fds._require_names(relation oid, column_number int, key_number int, digest text)
RETURNS bool LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF fds._names_digest(relation, column_number, key_number) <> digest THEN
    RAISE object_in_use USING HINT = 'Try again.',
      MESSAGE = 'the source of the index was renamed or replaced during the call';
  END IF;
  RETURN true;
END $$;

-- The SourceRights of src/extension/service/source/source.ts, or NULL if there is no such relation. Of
-- "wanted", the numbers relation, column and key count while those objects exist; else the names.
CREATE OR REPLACE FUNCTION fds._find_source(wanted jsonb) RETURNS json
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  relation oid := wanted ->> 'relation';
  names text[] := fds._current_names(relation, 0);
  value int2;
  key int2;
  rectangles int2;
  usable bool;
BEGIN
  IF names IS NULL THEN
    relation := (
      SELECT oid FROM pg_class WHERE relname = (wanted ->> 'table_name')::name
        AND relnamespace = CASE wanted ->> 'schema_name' WHEN 'pg_temp' THEN pg_my_temp_schema()
          ELSE (SELECT oid FROM pg_namespace WHERE nspname = (wanted ->> 'schema_name')::name) END);
    names := fds._current_names(relation, 0);
    IF names IS NULL THEN
      RETURN NULL;
    END IF;
  ELSE
    value := CASE WHEN fds._current_names(relation, (wanted ->> 'column')::int) IS NOT NULL
      THEN wanted ->> 'column' END;
    key := CASE WHEN fds._current_names(relation, (wanted ->> 'key')::int) IS NOT NULL
      THEN wanted ->> 'key' END;
  END IF;
  value := coalesce(nullif(value, 0), (
    SELECT attnum FROM pg_attribute WHERE attrelid = relation AND attname = (wanted ->> 'column_name')::name));
  key := coalesce(nullif(key, 0), (
    SELECT attnum FROM pg_attribute WHERE attrelid = relation AND attname = (wanted ->> 'pk_name')::name));
  rectangles := (
    SELECT attnum FROM pg_attribute WHERE attrelid = relation AND attname = (wanted ->> 'rectangles')::name);
  usable := names[1] = 'pg_temp' OR has_schema_privilege(names[1], 'USAGE');

  RETURN json_build_object(
    'oid', relation::int8, 'column', coalesce(value, 0), 'key', coalesce(key, 0),
    'names', json_build_object(
      'schema_name', names[1], 'table_name', names[2],
      'column_name', coalesce((fds._current_names(relation, value))[3], wanted ->> 'column_name'),
      'pk_name', coalesce((fds._current_names(relation, key))[3], wanted ->> 'pk_name')),
    'namesDigest', fds._names_digest(relation, coalesce(value, 0), coalesce(key, 0)),
    'canRead', usable AND (has_table_privilege(relation, 'SELECT') OR coalesce(
      has_column_privilege(relation, key, 'SELECT') AND has_column_privilege(relation, value, 'SELECT')
        AND (wanted ->> 'rectangles' IS NULL OR has_column_privilege(relation, rectangles, 'SELECT')),
      false)),
    'canChange', usable AND (has_table_privilege(relation, 'INSERT, UPDATE, DELETE')
      OR coalesce(has_column_privilege(relation, value, 'INSERT, UPDATE'), false)),
    'hasRowSecurity', row_security_active(relation),
    'isView', (pg_identify_object('pg_class'::regclass, relation, 0)).type IN ('view', 'foreign table'),
    'isKeyIndexed', EXISTS (
      SELECT FROM pg_index WHERE indrelid = relation AND indkey[0] = key AND indpred IS NULL),
    'isKeyBigint', EXISTS (SELECT FROM pg_attribute WHERE attrelid = relation AND attnum = key AND attlen = 8),
    'estimatedRows', coalesce((SELECT reltuples::int8 FROM pg_class WHERE oid = relation), -1));
END $$;

-- Today's name of a database, given by its OID or else by its name. NULL if there is none.
CREATE OR REPLACE FUNCTION fds._database_name(id oid, name text) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT (pg_identify_object_as_address('pg_database'::regclass,
    coalesce(id, (SELECT oid FROM pg_database WHERE datname = name::name), 0), 0)).object_names[1]
$$;

-- The role, by its OID or else its name, if it can read every row of the table; otherwise NULL.
CREATE OR REPLACE FUNCTION fds._whole_reader(id oid, name text, relation oid) RETURNS json
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT json_build_object('id', r.oid::int8, 'name', r.rolname)
  FROM pg_roles r, pg_class c
  WHERE coalesce(r.oid = id, r.rolname = name::name) AND c.oid = relation
    AND has_table_privilege(r.oid, c.oid, 'SELECT') AND has_schema_privilege(r.oid, relnamespace, 'USAGE')
    AND (NOT relrowsecurity OR r.rolsuper OR pg_has_role(r.oid, relowner, 'USAGE') AND NOT relforcerowsecurity)
$$;

-- The Origin of src/engine/core/configuration.ts for an index of version 0.1.0, whose header has only
-- names. NULL if the update did not see this database under that name.
CREATE OR REPLACE FUNCTION fds._origin_at_update(header jsonb) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT place || jsonb_build_object(
    'creator', coalesce(roles -> (header ->> 'creator'), '0'),
    'relation', coalesce(source -> 'oid', '0'),
    'column', coalesce(source -> 'columns' -> (header ->> 'column_name'), '0'),
    'key', coalesce(source -> 'columns' -> (header ->> 'pk_name'), '0'))
  FROM fds._NamesAtUpdate,
    LATERAL (SELECT relations -> format('%I.%I', header ->> 'schema_name', header ->> 'table_name')) s (source)
  WHERE database_name = header ->> 'database'
$$;
