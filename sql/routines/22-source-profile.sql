-- What src/extension/config/ needs to know of a source in order to choose defaults. All read as the caller.

CREATE OR REPLACE FUNCTION fds._describe_source(source regclass) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  -- Follows each column's type down through domains, and into an array.
  WITH RECURSIVE layer(attnum, type, arrays) AS (
    SELECT attnum, atttypid, 0 FROM pg_attribute
    WHERE attrelid = source AND attnum > 0 AND NOT attisdropped
    UNION ALL
    SELECT attnum, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END,
           arrays + (typtype <> 'd')::int
    FROM layer JOIN pg_type t ON t.oid = type WHERE typtype = 'd' OR typcategory = 'A'
  ), content AS (
    SELECT attnum, max(CASE
      WHEN arrays = 0 AND shape.typname IS NOT NULL THEN shape.typname::text
      WHEN arrays = 0 AND type = ANY ('{int2,int4,int8}'::regtype[]) THEN 'integer'
      WHEN arrays = 1 AND type = ANY ('{int2,int4,int8,float4,float8,numeric}'::regtype[])
        THEN 'vector' END) AS holds
    FROM layer LEFT JOIN pg_type shape ON shape.oid = type AND shape.typname IN ('geometry', 'geography')
      AND shape.typnamespace = (SELECT extnamespace FROM pg_extension WHERE extname = 'postgis')
    GROUP BY attnum
  )
  SELECT json_build_object(
    'schema_name', CASE relpersistence WHEN 't' THEN 'pg_temp' ELSE nspname END,
    'table_name', relname,
    'hasRows', relkind IN ('r', 'p', 'v', 'm', 'f'),
    'columns', ARRAY(
      SELECT json_build_object(
        'name', attname, 'type', format_type(atttypid, NULL), 'holds', holds,
        'primary', EXISTS (SELECT FROM pg_constraint
                           WHERE conrelid = source AND contype = 'p' AND conkey = ARRAY[attnum]))
      FROM pg_attribute JOIN content USING (attnum) WHERE attrelid = source ORDER BY attnum))::text
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = source
$$;

-- The functions below keep the caller's search path, which those behind a view may rely on.

CREATE OR REPLACE FUNCTION fds._count_rows(source regclass) RETURNS float8
LANGUAGE plpgsql STABLE AS $$
DECLARE
  total float8;
BEGIN
  EXECUTE pg_catalog.format('SELECT pg_catalog.count(*) FROM %s', source) INTO total;
  RETURN total;
END $$;

-- The length of the first vector in key order, or null if there is none.
CREATE OR REPLACE FUNCTION fds._first_dims(source regclass, vector_column text, key_column text) RETURNS int
LANGUAGE plpgsql STABLE AS $$
DECLARE
  dims int;
BEGIN
  EXECUTE pg_catalog.format(
    'SELECT pg_catalog.cardinality(t.%2$I) FROM %1$s t WHERE pg_catalog.cardinality(t.%2$I) > 0
     ORDER BY t.%3$I LIMIT 1', source, vector_column, key_column)
  INTO dims;
  RETURN dims;
END $$;

-- The number, extent and sizes of the finite boxes. Sizes are capped, since PostgreSQL raises an
-- error on overflow, and summed as they are, since avg() squares them.
CREATE OR REPLACE FUNCTION fds._profile_source(source regclass, geometry_column text) RETURNS text
LANGUAGE plpgsql STABLE SET extra_float_digits = 1 AS $$
DECLARE
  postgis regnamespace := (
    SELECT extnamespace FROM pg_catalog.pg_extension WHERE extname = 'postgis');
  profile text;
BEGIN
  EXECUTE pg_catalog.format($query$
    SELECT json_build_object(
      'count', count(*),
      'extent', CASE WHEN count(*) > 0 THEN ARRAY[min(x1), min(y1), max(x2), max(y2)] END,
      'meanWidth', coalesce(sum(width)::numeric / count(*), 0),
      'meanHeight', coalesce(sum(height)::numeric / count(*), 0),
      'maxWidth', coalesce(max(width), 0),
      'maxHeight', coalesce(max(height), 0))
    FROM (
      SELECT %3$s.ST_XMin(b) x1, %3$s.ST_YMin(b) y1, %3$s.ST_XMax(b) x2, %3$s.ST_YMax(b) y2
      FROM (SELECT %3$s.Box3D(t.%2$I) b FROM %1$s t OFFSET 0) boxes OFFSET 0
    ) corners, LATERAL (
      SELECT greatest(0, least(x2, 1e290) - greatest(x1, -1e290)) width,
             greatest(0, least(y2, 1e290) - greatest(y1, -1e290)) height
    ) sizes
    WHERE x1 IS NOT NULL AND greatest(abs(x1), abs(y1), abs(x2), abs(y2)) < 'Infinity'
  $query$, source, geometry_column, postgis) INTO profile;
  RETURN profile;
END $$;
