-- The exact tests in PostGIS, for the rows that the pool leaves undecided.

-- The lines and rings of a geometry, with chords in place of arcs; NULL if it has none.
CREATE OR REPLACE FUNCTION fds._linework(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT ST_Collect(line.geom)
  FROM ST_Dump(ST_ForceSFS(ST_Force2D(shape))) AS part,
       ST_Dump(CASE ST_Dimension(part.geom) WHEN 2 THEN ST_Boundary(part.geom) ELSE part.geom END) AS line
  WHERE ST_Dimension(part.geom) > 0 AND NOT ST_IsEmpty(line.geom)
$$;

-- The segments of some length, each with its lesser end first.
CREATE OR REPLACE FUNCTION fds._segments(shape geometry) RETURNS TABLE (low float8[], high float8[])
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT least(here, next), greatest(here, next)
  FROM (SELECT ARRAY[ST_X(geom), ST_Y(geom)] AS here,
               lead(ARRAY[ST_X(geom), ST_Y(geom)]) OVER (PARTITION BY path[1] ORDER BY path[2]) AS next
        FROM ST_DumpPoints(fds._linework(shape))) AS vertex
  WHERE here <> next
$$;

-- "s predicate o", as docs/predicates.md defines it.
CREATE OR REPLACE FUNCTION fds._holds(predicate int, s geometry, o geometry) RETURNS bool
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
BEGIN
  -- A hole that strays outside its shell's box is beyond every index, as it is beyond GiST.
  IF predicate BETWEEN 11 AND 14 AND (
    ST_XMin(s) > ST_XMax(o) OR ST_XMin(o) > ST_XMax(s) OR
    ST_YMin(s) > ST_YMax(o) OR ST_YMin(o) > ST_YMax(s)
  ) THEN
    RETURN false;
  END IF;
  CASE predicate
    WHEN 1 THEN RETURN ST_Intersects(s, o);
    WHEN 2 THEN RETURN ST_Overlaps(s, o);
    WHEN 3 THEN RETURN ST_Disjoint(s, o);
    WHEN 4 THEN RETURN ST_Touches(s, o);
    WHEN 5 THEN RETURN ST_ContainsProperly(o, s);
    WHEN 6 THEN RETURN ST_CoveredBy(s, o);
    WHEN 7 THEN RETURN ST_ContainsProperly(s, o);
    WHEN 8 THEN RETURN ST_Covers(s, o);
    WHEN 9 THEN RETURN ST_Equals(s, o);
    WHEN 10 THEN RETURN ST_Relate(s, o, '2********');
    WHEN 11 THEN RETURN coalesce(ST_Crosses(fds._linework(s), fds._linework(o)), false);
    WHEN 12 THEN RETURN EXISTS (
      SELECT ST_X(geom), ST_Y(geom) FROM ST_DumpPoints(s) WHERE NOT ST_IsEmpty(geom)
      INTERSECT SELECT ST_X(geom), ST_Y(geom) FROM ST_DumpPoints(o));
    WHEN 13 THEN RETURN EXISTS (
      SELECT * FROM fds._segments(s) INTERSECT SELECT * FROM fds._segments(o));
    WHEN 14 THEN RETURN fds._holds(12, s, o) OR fds._holds(13, s, o);
    WHEN 15 THEN RETURN ST_OrderingEquals(s, o);
  END CASE;
END $$;

-- GEOS refuses polyhedral surfaces, and fails on the edges that a TIN's triangles share. This gives
-- the part of the plane that such a geometry covers, and any other geometry as it is.
CREATE OR REPLACE FUNCTION fds._footprint(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT CASE WHEN ST_AsText(shape, 0) !~ 'POLYHEDRALSURFACE|TIN' THEN shape ELSE (
    SELECT coalesce(ST_Union(ST_MakeValid(ST_ForceSFS(geom))), ST_Envelope(shape))
    FROM ST_Dump(ST_Force2D(shape)) WHERE NOT ST_IsEmpty(geom)
  ) END
$$;

-- WHEN OTHERS lets a cancel through.
CREATE OR REPLACE FUNCTION fds._exact_test(predicate int, search bytea, object geometry, key bigint)
RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s geometry := ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object));
BEGIN
  RETURN fds._holds(predicate, s, object);
EXCEPTION WHEN OTHERS THEN
  BEGIN
    RETURN fds._holds(predicate, fds._footprint(s), fds._footprint(object));
  EXCEPTION WHEN OTHERS THEN
    RAISE data_exception USING
      MESSAGE = format('PostGIS cannot test the object with key %s', key),
      DETAIL = SQLERRM,
      HINT = 'ST_IsValidReason tells whether it or the search object is invalid.';
  END;
END $$;

-- NULL only for an empty object.
CREATE OR REPLACE FUNCTION fds._exact_distance(search bytea, object geometry, key bigint)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s geometry := ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object));
  distance float8;
  unit float8;
BEGIN
  distance := ST_Distance(s, object);
  IF distance IS NOT NULL OR ST_IsEmpty(object) THEN
    RETURN distance;
  END IF;
  -- ST_Distance gives NULL beyond the range of float4. Scaling by a power of two is exact.
  unit := 2 ^ (floor(ln(greatest(
    -ST_XMin(s), -ST_YMin(s), ST_XMax(s), ST_YMax(s),
    -ST_XMin(object), -ST_YMin(object), ST_XMax(object), ST_YMax(object))) / ln(2)) - 64);
  RETURN unit * ST_Distance(ST_Scale(s, 1 / unit, 1 / unit), ST_Scale(object, 1 / unit, 1 / unit));
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot measure the distance to the object with key %s', key),
    DETAIL = SQLERRM;
END $$;
