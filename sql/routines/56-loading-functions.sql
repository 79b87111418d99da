-- Many rows at once, the rows that an index cannot take, and rows with rectangles.

CREATE OR REPLACE FUNCTION FT_SkippedRows(apath text)
RETURNS TABLE (id bigint, reason text) LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION fds._insert_all(apath text, source regclass, token text)
RETURNS bigint LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION fds._inserted_so_far(apath text, token text)
RETURNS text LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

-- A cancel, or an error in reading the rows, ends the call without a word from the worker. So the
-- worker is asked afterwards. This keeps the caller's search path, which a view may rely on.
CREATE OR REPLACE FUNCTION FT_InsertAll(apath text, source regclass) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  token pg_catalog.text := pg_catalog.gen_random_uuid();
  progress pg_catalog.text;
  message pg_catalog.text;
  detail pg_catalog.text;
  hint pg_catalog.text;
BEGIN
  RETURN fds._insert_all(apath, source, token);
EXCEPTION WHEN OTHERS OR query_canceled THEN
  GET STACKED DIAGNOSTICS message = MESSAGE_TEXT, detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
  IF message OPERATOR(pg_catalog.~) '; \d+ rows? went in, ' THEN
    RAISE;
  END IF;
  BEGIN
    progress := fds._inserted_so_far(apath, token);
  EXCEPTION WHEN OTHERS THEN
  END;
  -- Either the call was refused before it began, or its worker is gone.
  IF progress IS NULL AND SQLSTATE OPERATOR(pg_catalog.!~) '^(08|53|57)' THEN
    RAISE;
  END IF;
  message := pg_catalog.format('%s; %s', message, coalesce(progress, 'it is not known how many rows went in'));
  -- RAISE takes no NULL, and would print an empty DETAIL or HINT.
  CASE pg_catalog.format('%s%s', detail OPERATOR(pg_catalog.<>) '', hint OPERATOR(pg_catalog.<>) '')
  WHEN 'ff' THEN RAISE USING ERRCODE = SQLSTATE, MESSAGE = message;
  WHEN 'ft' THEN RAISE USING ERRCODE = SQLSTATE, MESSAGE = message, HINT = hint;
  WHEN 'tf' THEN RAISE USING ERRCODE = SQLSTATE, MESSAGE = message, DETAIL = detail;
  ELSE RAISE USING ERRCODE = SQLSTATE, MESSAGE = message, DETAIL = detail, HINT = hint;
  END CASE;
END $$;

-- Not STRICT: a row may have no rectangles.
CREATE OR REPLACE FUNCTION FT_Insert(
  apath fds.index_path, pointer bigint, geom fds.row_geometry, rectangles fds.geometry_or_geography)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION FT_Delete(
  apath fds.index_path, pointer bigint, geom fds.row_geometry, rectangles fds.geometry_or_geography)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

-- How many entries a row has on average when it is stored under the members of this column.
CREATE OR REPLACE FUNCTION fds._members_per_row(source regclass, rectangles text) RETURNS float8
LANGUAGE plpgsql STABLE AS $$
DECLARE
  postgis regnamespace := (SELECT extnamespace FROM pg_catalog.pg_extension WHERE extname = 'postgis');
  mean float8;
BEGIN
  EXECUTE pg_catalog.format(
    'SELECT pg_catalog.avg(greatest(1, (SELECT pg_catalog.count(*) FROM %3$s.ST_Dump(t.%2$I::%3$s.geometry))))
     FROM %1$s t', source, rectangles, postgis)
  INTO mean;
  RETURN coalesce(mean, 1);
END $$;
