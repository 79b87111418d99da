-- The type by which the FT_* functions take a geography. With one overload for each of the two, a
-- bare 'POINT(1 1)' beside a bigint would be ambiguous. It reads as geometry does, in text and in binary.
-- Its bytes are EWKB, after a G if they come from a geography.
CREATE TYPE fds.geometry_or_geography;
CREATE FUNCTION fds._shape_in(cstring) RETURNS fds.geometry_or_geography
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_in';
CREATE FUNCTION fds._shape_out(fds.geometry_or_geography) RETURNS cstring
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_out';
CREATE FUNCTION fds._shape_receive(internal) RETURNS fds.geometry_or_geography
LANGUAGE c IMMUTABLE STRICT AS 'MODULE_PATHNAME', 'festival_shape_receive';
CREATE FUNCTION fds._shape_send(fds.geometry_or_geography) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT AS 'byteasend';
CREATE TYPE fds.geometry_or_geography (
  INPUT = fds._shape_in, OUTPUT = fds._shape_out, RECEIVE = fds._shape_receive, SEND = fds._shape_send,
  LIKE = bytea, CATEGORY = 'U');

CREATE CAST (bytea AS fds.geometry_or_geography) WITHOUT FUNCTION;
CREATE FUNCTION fds._shape(geometry) RETURNS fds.geometry_or_geography
LANGUAGE sql IMMUTABLE STRICT RETURN geometry_send($1)::fds.geometry_or_geography;
CREATE FUNCTION fds._shape(geography) RETURNS fds.geometry_or_geography
LANGUAGE sql IMMUTABLE STRICT RETURN ('G'::bytea || geography_send($1))::fds.geometry_or_geography;
CREATE CAST (geometry AS fds.geometry_or_geography) WITH FUNCTION fds._shape(geometry) AS IMPLICIT;
CREATE CAST (geography AS fds.geometry_or_geography) WITH FUNCTION fds._shape(geography) AS IMPLICIT;
CREATE CAST (text AS fds.geometry_or_geography) WITH INOUT AS IMPLICIT;
