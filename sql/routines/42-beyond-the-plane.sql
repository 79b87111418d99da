-- The exact tests on the globe and in three dimensions, all of which PostGIS makes. Those in plain
-- SQL are inlined into the queries that read a source, which run under the caller's search path.

CREATE OR REPLACE FUNCTION fds._as_geometry(object geography) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT RETURN geometry(object);

CREATE OR REPLACE FUNCTION fds._as_geography(search bytea, srid int) RETURNS geography
LANGUAGE sql IMMUTABLE STRICT RETURN geography(ST_SetSRID(ST_GeomFromEWKB(search), srid));

CREATE OR REPLACE FUNCTION fds._globe_distance_from_point(search geography, object geography) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT RETURN ST_Distance(search, object);

-- Where neither side is a point, PostGIS 3.3 has two faults. A call that sees an argument again can
-- miss that two polygons overlap; one made by EXECUTE has no past. And two edges whose great
-- circles cross at opposite vertices count as meeting; the algorithm of ST_Intersects knows better.
CREATE OR REPLACE FUNCTION fds._globe_distance(search geography, object geography) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  distance float8;
BEGIN
  IF GeometryType(object) = 'POINT' THEN
    RETURN ST_Distance(search, object);
  END IF;
  EXECUTE 'SELECT ST_Distance($1, $2)' INTO distance USING search, object;
  IF distance = 0 THEN
    EXECUTE 'SELECT CASE WHEN ST_Intersects($1, $2) THEN 0 ELSE _ST_DistanceUnCached($1, $2) END'
    INTO distance USING search, object;
  END IF;
  RETURN distance;
END $$;

-- The least length of a radian on an SRID's spheroid, which is along a meridian at the equator.
CREATE OR REPLACE FUNCTION fds._least_radius(srid int) RETURNS float8
LANGUAGE sql STABLE STRICT
RETURN ST_Distance(geography(ST_SetSRID(ST_MakePoint(0, 0), srid)),
                   geography(ST_SetSRID(ST_MakePoint(0, 0.001), srid))) / radians(0.001);

-- As for geometry, a call made by EXECUTE gets the answer of a first call: see fds._holds.
CREATE OR REPLACE FUNCTION fds._globe_test(predicate int, search bytea, object geography, key bigint)
RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  holds bool;
BEGIN
  EXECUTE CASE predicate
    WHEN 1 THEN 'SELECT ST_Intersects($1, $2)'
    WHEN 3 THEN 'SELECT NOT ST_Intersects($1, $2)'
    WHEN 6 THEN 'SELECT ST_CoveredBy($1, $2)'
    WHEN 8 THEN 'SELECT ST_Covers($1, $2)'
  END INTO holds USING fds._as_geography(search, ST_SRID(object)), object;
  RETURN holds;
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot test the object with key %s', key), DETAIL = SQLERRM;
END $$;

-- ST_3DIntersects. Without Z on both sides PostGIS gives the planar answer, and a notice each time.
CREATE OR REPLACE FUNCTION fds._intersects_3d(search bytea, object geometry, key bigint)
RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT SET client_min_messages = warning AS $$
BEGIN
  RETURN ST_3DIntersects(
    fds._without_empties(ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object))), fds._without_empties(object));
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot test the object with key %s', key), DETAIL = SQLERRM;
END $$;

-- NULL only for an empty object.
CREATE OR REPLACE FUNCTION fds._distance_3d(search bytea, object geometry, key bigint)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s geometry := ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object));
  o geometry := object;
  distance float8;
BEGIN
  IF ST_IsCollection(s) THEN s := fds._without_empties(s); END IF;
  IF ST_IsCollection(o) THEN o := fds._without_empties(o); END IF;
  distance := ST_3DDistance(s, o);
  IF distance IS NULL AND NOT ST_IsEmpty(o) THEN
    RAISE 'ST_3DDistance gives NULL, as it does beyond 3.4e38.';
  END IF;
  RETURN distance;
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot measure the distance to the object with key %s', key), DETAIL = SQLERRM;
END $$;

-- Whether a column has M and no Z: by its declared type, or else by its rows.
-- It keeps the caller's search path, which the functions behind a view may rely on.
CREATE OR REPLACE FUNCTION fds._has_only_m(source regclass, geometry_column text) RETURNS bool
LANGUAGE plpgsql STABLE AS $$
DECLARE
  answer bool;
BEGIN
  EXECUTE pg_catalog.format($query$
    SELECT coalesce(
      (SELECT %3$s.postgis_typmod_dims(atttypmod) = 3 AND %3$s.postgis_typmod_type(atttypmod) LIKE '%%M'
       FROM pg_catalog.pg_attribute WHERE attrelid = $1 AND attname = $2 AND atttypmod >= 0),
      NOT EXISTS (SELECT FROM %1$s t WHERE %3$s.ST_Zmflag(t.%2$I) >= 2)
        AND EXISTS (SELECT FROM %1$s t WHERE %3$s.ST_Zmflag(t.%2$I) = 1))
  $query$, source, geometry_column,
  (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension WHERE extname = 'postgis'))
  INTO answer USING source, geometry_column;
  RETURN answer;
END $$;
