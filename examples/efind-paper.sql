-- Polygons for efind-paper.yaml. The counties are too few to fill its buffers, so the box of each is
-- cut into 6 by 6 rectangles: 116,316 parcels, county after county.
CREATE TABLE parcels AS
SELECT 36 * (id - 1) + 6 * i + j + 1 AS id,
       ST_MakeEnvelope(x + i * width, y + j * height, x + (i + 1) * width, y + (j + 1) * height, 4326) AS geom
FROM counties, generate_series(0, 5) i, generate_series(0, 5) j, LATERAL (
  SELECT ST_XMin(geom) AS x, (ST_XMax(geom) - ST_XMin(geom)) / 6 AS width,
         ST_YMin(geom) AS y, (ST_YMax(geom) - ST_YMin(geom)) / 6 AS height) box;
