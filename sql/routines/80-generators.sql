-- Generators of search objects. They write to the caller's tables generated_point and
-- generated_rectangle, so they run under the caller's search path, with PostGIS added while they do.
-- They draw from random(), so setseed() makes them repeatable.

-- Leaves PostGIS's schema at the end of the search path, which the generator must put back. The
-- table is made first, so that it cannot land in that schema.
CREATE OR REPLACE FUNCTION fds._prepare_generator(shape text, base_region geometry, perc float8, num int)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF shape = 'point' AND to_regclass('generated_point') IS NULL THEN
    EXECUTE format('CREATE TABLE generated_point (
      id serial PRIMARY KEY, geom %s, is_correlated bool, dataset text)', pg_typeof(base_region));
  ELSIF shape = 'rectangle' AND to_regclass('generated_rectangle') IS NULL THEN
    EXECUTE format('CREATE TABLE generated_rectangle (
      id serial PRIMARY KEY, geom %s, percentage float8, type text, is_correlated bool,
      dataset text)', pg_typeof(base_region));
  END IF;
  PERFORM set_config('search_path',
    concat_ws(', ', nullif(current_setting('search_path'), ''), extnamespace::regnamespace), true)
  FROM pg_catalog.pg_extension WHERE extname = 'postgis';

  IF base_region IS NULL OR ST_IsEmpty(base_region) THEN
    RAISE invalid_parameter_value USING MESSAGE = 'base_region must not be null or empty';
  ELSIF num IS NULL OR num < 0 THEN
    RAISE invalid_parameter_value USING MESSAGE = 'num must be 0 or more';
  ELSIF (perc > 0 AND perc < 'Infinity') IS NOT TRUE THEN
    RAISE invalid_parameter_value USING MESSAGE = 'perc must be a finite number above 0';
  END IF;
END $$;

-- Counts a rejected candidate, and gives up after too many in a row.
CREATE OR REPLACE FUNCTION fds._count_rejection(rejected int, requirement text) RETURNS int
LANGUAGE plpgsql AS $$
BEGIN
  IF rejected >= 20000 THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('no acceptable search object in %s draws', rejected),
      DETAIL = format('A candidate is accepted when %s.', requirement);
  END IF;
  RETURN rejected + 1;
END $$;

-- The region's envelope, scaled to perc percent of its area and moved to a centre.
CREATE OR REPLACE FUNCTION fds._window_around(centre geometry, region geometry, perc float8) RETURNS geometry
LANGUAGE plpgsql STRICT AS $$
DECLARE
  bounds box3d := Box3D(region);
  dx float8 := (ST_XMax(bounds) - ST_XMin(bounds)) * sqrt(perc / 100) / 2;
  dy float8 := (ST_YMax(bounds) - ST_YMin(bounds)) * sqrt(perc / 100) / 2;
BEGIN
  RETURN ST_MakeEnvelope(
    ST_X(centre) - dx, ST_Y(centre) - dy, ST_X(centre) + dx, ST_Y(centre) + dy, ST_SRID(region));
END $$;

-- Points if perc is null, and otherwise windows.
CREATE OR REPLACE FUNCTION fds._draw_random(region geometry, perc float8, num int) RETURNS SETOF geometry
LANGUAGE plpgsql AS $$
DECLARE
  bounds box3d := Box3D(region);
  candidate geometry;
  rejected int;
BEGIN
  FOR drawn IN 1..num LOOP
    rejected := 0;
    LOOP
      candidate := ST_SetSRID(ST_MakePoint(
        ST_XMin(bounds) + random() * (ST_XMax(bounds) - ST_XMin(bounds)),
        ST_YMin(bounds) + random() * (ST_YMax(bounds) - ST_YMin(bounds))), ST_SRID(region));
      IF perc IS NULL THEN
        EXIT WHEN ST_Contains(region, candidate);
        rejected := fds._count_rejection(rejected, 'the region contains it');
      ELSE
        candidate := fds._window_around(candidate, region, perc);
        EXIT WHEN ST_Area(ST_Intersection(candidate, region)) > 0.2 * ST_Area(candidate);
        rejected := fds._count_rejection(rejected, 'over 20% of its area lies in the region');
      END IF;
    END LOOP;
    RETURN NEXT candidate;
  END LOOP;
END $$;

-- kind is 'point', 'intersection' or 'containment'. Names are taken exactly if that finds them, and
-- otherwise as SQL would read them.
CREATE OR REPLACE FUNCTION fds._draw_correlated(
  region geometry, perc float8, target_table text, target_column text, num int, kind text
) RETURNS SETOF geometry
LANGUAGE plpgsql AS $$
DECLARE
  target regclass := coalesce(to_regclass(quote_ident(target_table)), target_table::regclass);
  geo name;
  last_id bigint;
  object geometry;
  candidate geometry;
  accepted bool;
  rejected int;
BEGIN
  IF target IS NULL THEN
    RAISE null_value_not_allowed USING MESSAGE = 'target_table must not be null';
  END IF;
  SELECT attname INTO geo FROM pg_catalog.pg_attribute
  WHERE attrelid = target AND attnum > 0 AND attname IN (target_column, lower(target_column))
  ORDER BY attname = target_column DESC LIMIT 1;
  IF geo IS NULL THEN
    RAISE undefined_column
      USING MESSAGE = format('column "%s" of %s does not exist', target_column, target);
  END IF;
  EXECUTE format('SELECT max(id) FROM %s', target) INTO last_id;
  IF num > 0 AND coalesce(last_id, 0) < 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('%s has no row with a positive id', target);
  END IF;

  FOR drawn IN 1..num LOOP
    rejected := 0;
    LOOP
      EXECUTE format('SELECT %I FROM %s WHERE id = $1', geo, target) INTO object
      USING 1 + floor(random() * last_id)::bigint;
      IF kind = 'point' THEN
        candidate := ST_PointOnSurface(object);
        EXIT WHEN ST_Contains(region, candidate);
        rejected := fds._count_rejection(rejected, 'its id exists and the region contains it');
        CONTINUE;
      END IF;
      candidate := CASE WHEN NOT ST_IsEmpty(object)
        THEN fds._window_around(ST_Centroid(object), region, perc) END;
      accepted := ST_Intersects(candidate, region);
      IF accepted AND kind = 'intersection' THEN
        accepted := ST_Intersects(candidate, object);
      ELSIF accepted AND NOT ST_ContainsProperly(candidate, object) THEN
        EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE ST_ContainsProperly($1, %I))', target, geo)
        INTO accepted USING candidate;
      END IF;
      EXIT WHEN accepted;
      rejected := fds._count_rejection(rejected, 'its id exists, it meets the region, and it '
        || CASE kind WHEN 'intersection' THEN 'meets its object' ELSE 'contains an object' END);
    END LOOP;
    RETURN NEXT candidate;
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION generate_random_point(base_region geometry, num int, ds text = 'ALL') RETURNS bool
LANGUAGE plpgsql AS $$
DECLARE
  callers_path text := current_setting('search_path');
BEGIN
  PERFORM fds._prepare_generator('point', base_region, 100, num);
  INSERT INTO generated_point (geom, is_correlated, dataset)
  SELECT point, false, ds FROM fds._draw_random(base_region, NULL, num) point;
  PERFORM set_config('search_path', callers_path, true);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION generate_random_rect(base_region geometry, perc float8, num int, ds text = 'ALL')
RETURNS bool
LANGUAGE plpgsql AS $$
DECLARE
  callers_path text := current_setting('search_path');
BEGIN
  PERFORM fds._prepare_generator('rectangle', base_region, perc, num);
  INSERT INTO generated_rectangle (geom, percentage, type, is_correlated, dataset)
  SELECT rectangle, perc, NULL, false, ds FROM fds._draw_random(base_region, perc, num) rectangle;
  PERFORM set_config('search_path', callers_path, true);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION generate_correlated_point(
  base_region geometry, target_table text, target_table_geo text, num int
) RETURNS bool
LANGUAGE plpgsql AS $$
DECLARE
  callers_path text := current_setting('search_path');
BEGIN
  PERFORM fds._prepare_generator('point', base_region, 100, num);
  INSERT INTO generated_point (geom, is_correlated, dataset)
  SELECT point, true, target_table
  FROM fds._draw_correlated(base_region, NULL, target_table, target_table_geo, num, 'point') point;
  PERFORM set_config('search_path', callers_path, true);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION generate_correlated_qws2irqs(
  base_region geometry, perc float8, target_table text, target_table_geo text, num int
) RETURNS bool
LANGUAGE plpgsql AS $$
DECLARE
  callers_path text := current_setting('search_path');
BEGIN
  PERFORM fds._prepare_generator('rectangle', base_region, perc, num);
  INSERT INTO generated_rectangle (geom, percentage, type, is_correlated, dataset)
  SELECT rectangle, perc, 'intersection', true, target_table
  FROM fds._draw_correlated(
    base_region, perc, target_table, target_table_geo, num, 'intersection') rectangle;
  PERFORM set_config('search_path', callers_path, true);
  RETURN true;
END $$;

CREATE OR REPLACE FUNCTION generate_correlated_qws2crqs(
  base_region geometry, perc float8, target_table text, target_table_geo text, num int
) RETURNS bool
LANGUAGE plpgsql AS $$
DECLARE
  callers_path text := current_setting('search_path');
BEGIN
  PERFORM fds._prepare_generator('rectangle', base_region, perc, num);
  INSERT INTO generated_rectangle (geom, percentage, type, is_correlated, dataset)
  SELECT rectangle, perc, 'containment (contains)', true, target_table
  FROM fds._draw_correlated(
    base_region, perc, target_table, target_table_geo, num, 'containment') rectangle;
  PERFORM set_config('search_path', callers_path, true);
  RETURN true;
END $$;
