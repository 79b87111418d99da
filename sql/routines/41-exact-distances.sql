-- The exact distances in PostGIS, for the rows that the pool leaves unmeasured.

-- The points, lines and rings of a geometry in groups of about `size` vertices. Arcs stay whole.
CREATE OR REPLACE FUNCTION fds._pieces(shape geometry, size int) RETURNS geometry[]
LANGUAGE sql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
  SELECT CASE WHEN ST_HasArc(shape) THEN ARRAY[shape] ELSE ARRAY(
    WITH run AS (
      -- The vertex that ends one run also starts the next.
      SELECT ST_MakeLine(geom ORDER BY path[2]) AS geom
      FROM ST_DumpPoints(fds._linework(shape)),
           LATERAL (VALUES (path[2] / size), (CASE path[2] % size WHEN 0 THEN path[2] / size - 1 END)) AS r (n)
      WHERE n IS NOT NULL GROUP BY path[1], n HAVING count(*) > 1
      UNION ALL
      SELECT geom FROM ST_Dump(ST_CollectionExtract(ST_Force2D(shape), 1)))
    -- Geometries sort along a Hilbert curve, so each group is compact.
    SELECT ST_Collect(geom)
    FROM (SELECT geom, sum(ST_NPoints(geom)) OVER (ORDER BY geom ROWS UNBOUNDED PRECEDING) / size AS n FROM run) AS r
    GROUP BY n) END
$$;

-- ST_Distance compares every edge with every other and heeds no cancel meanwhile. So large
-- geometries are measured piece by piece, passing over the pieces whose boxes are too far apart.
CREATE OR REPLACE FUNCTION fds._distance(s geometry, o geometry) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  size int;
  s_pieces geometry[];
  o_pieces geometry[];
  pair record;
  best float8;
BEGIN
  IF ST_NPoints(s)::float8 * ST_NPoints(o) <= 1e7 THEN
    RETURN ST_Distance(s, o);
  END IF;
  IF NOT ST_HasArc(o) AND fds._starts_in(s, o) OR NOT ST_HasArc(s) AND fds._starts_in(o, s) THEN
    RETURN 0;
  END IF;
  size := greatest(64, sqrt(greatest(ST_NPoints(s), ST_NPoints(o))));
  s_pieces := fds._pieces(s, size);
  o_pieces := fds._pieces(o, size);
  FOR pair IN
    SELECT i, j, a <#> b AS gap
    FROM unnest(s_pieces) WITH ORDINALITY AS s (a, i), unnest(o_pieces) WITH ORDINALITY AS o (b, j)
    ORDER BY gap
  LOOP
    -- The gap is reckoned in single precision.
    EXIT WHEN best = 0 OR pair.gap * (1 - 1e-6) > best;
    best := least(best, ST_Distance(s_pieces[pair.i], o_pieces[pair.j]));
  END LOOP;
  RETURN best;
END $$;

-- NULL only for an empty object.
CREATE OR REPLACE FUNCTION fds._exact_distance(search bytea, object geometry, key bigint)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
  s geometry := ST_SetSRID(ST_GeomFromEWKB(search), ST_SRID(object));
  o geometry := object;
  distance float8;
  unit float8;
BEGIN
  IF ST_IsCollection(s) THEN s := fds._without_empties(s); END IF;
  IF ST_IsCollection(o) THEN o := fds._without_empties(o); END IF;
  distance := fds._distance(s, o);
  IF distance IS NOT NULL OR ST_IsEmpty(o) THEN
    RETURN distance;
  END IF;
  -- ST_Distance gives NULL beyond the range of float4. Scaling by a power of two is exact.
  unit := 2 ^ (floor(ln(greatest(
    -ST_XMin(s), -ST_YMin(s), ST_XMax(s), ST_YMax(s),
    -ST_XMin(o), -ST_YMin(o), ST_XMax(o), ST_YMax(o))) / ln(2)) - 64);
  RETURN unit * fds._distance(ST_Scale(s, 1 / unit, 1 / unit), ST_Scale(o, 1 / unit, 1 / unit));
EXCEPTION WHEN OTHERS THEN
  RAISE data_exception USING
    MESSAGE = format('PostGIS cannot measure the distance to the object with key %s', key),
    DETAIL = SQLERRM;
END $$;
