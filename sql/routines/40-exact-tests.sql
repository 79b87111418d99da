-- The exact tests in PostGIS, for the rows that the pool leaves undecided.

-- Whether a geometry holds no curve, triangle, TIN or polyhedral surface, however deep.
CREATE OR REPLACE FUNCTION fds._is_simple_feature(shape geometry) RETURNS bool
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT NOT ST_HasArc(shape) AND geometry_send(ST_ForceSFS(shape)) = geometry_send(shape)
$$;

-- For a search object that is too large for the pool to check.
CREATE OR REPLACE FUNCTION fds._is_valid(search bytea) RETURNS bool
LANGUAGE sql IMMUTABLE STRICT RETURN ST_IsValid(ST_GeomFromEWKB(search), 0);

-- A geometry without its empty members, on which PostGIS gives NULL distances and wrong answers.
CREATE OR REPLACE FUNCTION fds._without_empties(shape geometry) RETURNS geometry
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  kind text := ST_GeometryType(shape);
  members geometry[];
BEGIN
  IF kind IN ('ST_MultiPoint', 'ST_MultiLineString', 'ST_MultiPolygon') THEN
    RETURN ST_CollectionExtract(shape);
  ELSIF kind NOT IN ('ST_GeometryCollection', 'ST_MultiCurve', 'ST_MultiSurface') OR ST_IsEmpty(shape) THEN
    RETURN shape;
  ELSIF NOT EXISTS (SELECT FROM ST_Dump(shape) WHERE ST_IsEmpty(geom)) THEN
    RETURN shape;
  ELSIF ST_NumGeometries(shape) > 1000 AND fds._is_simple_feature(shape) THEN
    members := ARRAY(SELECT geom FROM ST_Dump(shape) WHERE NOT ST_IsEmpty(geom));
  ELSE
    -- Slower than ST_Dump, which would take curves and surfaces apart.
    members := ARRAY(
      SELECT fds._without_empties(member)
      FROM generate_series(1, ST_NumGeometries(shape)) AS n, ST_GeometryN(shape, n) AS member
      WHERE NOT ST_IsEmpty(member));
  END IF;
  RETURN CASE kind WHEN 'ST_GeometryCollection' THEN ST_ForceCollection(ST_Collect(members))
                   ELSE ST_Collect(members) END;
END $$;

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

-- "s predicate o", as docs/reference/predicates.md defines it.
CREATE OR REPLACE FUNCTION fds._holds(predicate int, s geometry, o geometry) RETURNS bool
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  holds bool;
BEGIN
  -- A hole that strays outside its shell's box is beyond every index, as it is beyond GiST.
  IF predicate BETWEEN 11 AND 14 AND (
    ST_XMin(s) > ST_XMax(o) OR ST_XMin(o) > ST_XMax(s) OR
    ST_YMin(s) > ST_YMax(o) OR ST_YMin(o) > ST_YMax(s)
  ) THEN
    RETURN false;
  END IF;
  CASE predicate
    -- Each call of these in a function's text remembers its last arguments, and changes to an
    -- algorithm with other answers when one comes again. A call made by EXECUTE has no past.
    WHEN 1, 5, 6, 7, 8 THEN
      EXECUTE CASE predicate
        WHEN 1 THEN 'SELECT ST_Intersects($1, $2)'
        WHEN 5 THEN 'SELECT ST_ContainsProperly($2, $1)'
        WHEN 6 THEN 'SELECT ST_CoveredBy($1, $2)'
        WHEN 7 THEN 'SELECT ST_ContainsProperly($1, $2)'
        WHEN 8 THEN 'SELECT ST_Covers($1, $2)'
      END INTO holds USING s, o;
      RETURN holds;
    WHEN 2 THEN RETURN ST_Overlaps(s, o);
    WHEN 3 THEN RETURN ST_Disjoint(s, o);
    WHEN 4 THEN RETURN ST_Touches(s, o);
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

-- GEOS refuses polyhedral surfaces, and fails where the faces of a TIN or the polygons of a
-- collection share edges or overlap. This gives the part of the plane that such a geometry covers,
-- and any other geometry as it is.
CREATE OR REPLACE FUNCTION fds._footprint(shape geometry) RETURNS geometry
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT CASE
    WHEN ST_GeometryType(shape) NOT IN ('ST_PolyhedralSurface', 'ST_Tin', 'ST_GeometryCollection') THEN shape
    WHEN NOT ST_HasArc(shape) AND NOT fds._is_simple_feature(shape) THEN (
      SELECT coalesce(ST_Union(ST_MakeValid(ST_ForceSFS(geom))), ST_Envelope(shape))
      FROM ST_Dump(ST_Force2D(shape)) WHERE NOT ST_IsEmpty(geom))
    ELSE (
      SELECT CASE WHEN bool_and(ST_IsValid(geom, 0)) THEN ST_Union(geom) ELSE shape END
      FROM ST_Dump(ST_ForceSFS(ST_Force2D(shape))))
  END
$$;

-- Whether a point, or the first vertex of a line or ring, of `shape` lies in a polygon of `area`.
CREATE OR REPLACE FUNCTION fds._starts_in(shape geometry, area geometry) RETURNS bool
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  WITH start AS MATERIALIZED (
    SELECT vertex.geom FROM ST_Dump(shape) AS part, ST_DumpPoints(part.geom) AS vertex
    WHERE vertex.path[cardinality(vertex.path)] = 1)
  SELECT EXISTS (
    SELECT FROM ST_Dump(ST_CollectionExtract(ST_ForceSFS(area), 3)) AS polygon
    WHERE EXISTS (SELECT FROM start WHERE ST_Intersects(polygon.geom, start.geom)))
$$;

-- What can be taken from every coordinate between `low` and `high` without rounding (Sterbenz's lemma).
CREATE OR REPLACE FUNCTION fds._exact_offset(low float8, high float8) RETURNS float8
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT CASE WHEN low > 0 AND high / 2 <= low THEN low WHEN high < 0 AND low / 2 >= high THEN high ELSE 0 END
$$;

-- "s predicate o" for valid geometries on which GEOS fails, because it rounds a crossing of two edges
-- onto a vertex. It fails too if none of these ways round that settles the pair.
CREATE OR REPLACE FUNCTION fds._holds_without_matrix(predicate int, s geometry, o geometry) RETURNS bool
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s_edges geometry := ST_Collect(ARRAY[fds._linework(s), ST_CollectionExtract(ST_Force2D(s), 1)]);
  o_edges geometry := ST_Collect(ARRAY[fds._linework(o), ST_CollectionExtract(ST_Force2D(o), 1)]);
  -- Lines have no sides for GEOS to confuse.
  edges_meet bool := NOT ST_Disjoint(fds._without_empties(s_edges), fds._without_empties(o_edges));
  container geometry := CASE predicate WHEN 5 THEN o WHEN 7 THEN s END;
  dx float8 := fds._exact_offset(least(ST_XMin(s), ST_XMin(o)), greatest(ST_XMax(s), ST_XMax(o)));
  dy float8 := fds._exact_offset(least(ST_YMin(s), ST_YMin(o)), greatest(ST_YMax(s), ST_YMax(o)));
BEGIN
  IF NOT (edges_meet OR fds._starts_in(s, o) OR fds._starts_in(o, s)) THEN
    RETURN predicate = 3;
  ELSIF predicate IN (1, 3) THEN
    RETURN predicate = 1;
  ELSIF edges_meet AND ST_GeometryType(container) IN ('ST_Polygon', 'ST_MultiPolygon') THEN
    RETURN false;
  ELSIF predicate IN (2, 9) AND ST_Dimension(s) <> ST_Dimension(o)
     OR predicate = 10 AND least(ST_Dimension(s), ST_Dimension(o)) < 2
     OR predicate IN (5, 6) AND ST_Dimension(s) > ST_Dimension(o)
     OR predicate IN (7, 8) AND ST_Dimension(s) < ST_Dimension(o) THEN
    RETURN false;
  END IF;
  -- Nearer the origin there are more digits for the crossing.
  RETURN fds._holds(predicate, ST_Translate(s, -dx, -dy), ST_Translate(o, -dx, -dy));
END $$;

-- WHEN OTHERS lets a cancel through.
CREATE OR REPLACE FUNCTION fds._exact_test(predicate int, search bytea, object geometry, key bigint)
RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s geometry := ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object));
  o geometry := object;
BEGIN
  IF predicate <> 15 THEN
    s := fds._without_empties(s);
    o := fds._without_empties(o);
  END IF;
  BEGIN
    RETURN fds._holds(predicate, s, o);
  EXCEPTION WHEN OTHERS THEN
    s := fds._footprint(s);
    o := fds._footprint(o);
  END;
  BEGIN
    RETURN fds._holds(predicate, s, o);
  EXCEPTION WHEN OTHERS THEN
    IF NOT (ST_IsValid(s, 0) AND ST_IsValid(o, 0)) THEN
      RAISE;
    END IF;
  END;
  RETURN fds._holds_without_matrix(predicate, s, o);
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot test the object with key %s', key),
    DETAIL = SQLERRM,
    HINT = 'ST_IsValidReason tells whether it or the search object is invalid.';
END $$;
