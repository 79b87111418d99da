-- fds.geometry_or_geography again, for the geom of FT_Insert(apath, pointer, geom, rectangles).
-- FESTIval's FT_Insert(index_name, index_directory, pointer, geom) has a number in that place. Were
-- the two of different categories, its calls with an untyped pointer would be "not unique".
CREATE TYPE fds.row_geometry;
CREATE FUNCTION fds._row_geometry_in(cstring) RETURNS fds.row_geometry
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_in';
CREATE FUNCTION fds._row_geometry_out(fds.row_geometry) RETURNS cstring
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_out';
CREATE FUNCTION fds._row_geometry_receive(internal) RETURNS fds.row_geometry
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_receive';
CREATE FUNCTION fds._row_geometry_send(fds.row_geometry) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT AS 'byteasend';
CREATE TYPE fds.row_geometry (
  INPUT = fds._row_geometry_in, OUTPUT = fds._row_geometry_out,
  RECEIVE = fds._row_geometry_receive, SEND = fds._row_geometry_send,
  LIKE = bytea, CATEGORY = 'N');

CREATE CAST (fds.geometry_or_geography AS fds.row_geometry) WITHOUT FUNCTION AS IMPLICIT;
-- pg_upgrade makes casts in the order of their names, so the next two must not need the one above
-- when they are made. Hence functions that return this very type, with bodies that are read at use.
CREATE FUNCTION fds._row_geometry(geometry) RETURNS fds.row_geometry
LANGUAGE sql IMMUTABLE STRICT AS 'SELECT fds._shape($1)::fds.row_geometry';
CREATE FUNCTION fds._row_geometry(geography) RETURNS fds.row_geometry
LANGUAGE sql IMMUTABLE STRICT AS 'SELECT fds._shape($1)::fds.row_geometry';
CREATE CAST (geometry AS fds.row_geometry) WITH FUNCTION fds._row_geometry(geometry) AS IMPLICIT;
CREATE CAST (geography AS fds.row_geometry) WITH FUNCTION fds._row_geometry(geography) AS IMPLICIT;
CREATE CAST (text AS fds.row_geometry) WITH INOUT AS IMPLICIT;
