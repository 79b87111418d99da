-- A bigint for the arguments that are keys. Beside the released f(int), an f(bigint) would make an
-- untyped parameter, '5' and a smallint ambiguous. Those all choose a preferred type, as this is.
CREATE TYPE fds.bigint_key;
CREATE FUNCTION fds._key_in(cstring) RETURNS fds.bigint_key
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'int8in';
CREATE FUNCTION fds._key_out(fds.bigint_key) RETURNS cstring
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'int8out';
CREATE FUNCTION fds._key_receive(internal) RETURNS fds.bigint_key
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'int8recv';
CREATE FUNCTION fds._key_send(fds.bigint_key) RETURNS bytea
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE AS 'int8send';
CREATE TYPE fds.bigint_key (
  INPUT = fds._key_in, OUTPUT = fds._key_out, RECEIVE = fds._key_receive, SEND = fds._key_send,
  LIKE = bigint, CATEGORY = 'N', PREFERRED = true);
COMMENT ON TYPE fds.bigint_key IS 'The key of a row: any smallint, integer or bigint';

CREATE CAST (bigint AS fds.bigint_key) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (int AS fds.bigint_key) WITH FUNCTION pg_catalog.int8(int) AS IMPLICIT;
CREATE CAST (smallint AS fds.bigint_key) WITH FUNCTION pg_catalog.int8(smallint) AS IMPLICIT;
-- For a parameter that a statement uses again, as in WHERE id = $2.
CREATE CAST (fds.bigint_key AS bigint) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (fds.bigint_key AS int) WITH FUNCTION pg_catalog.int4(bigint) AS ASSIGNMENT;
CREATE CAST (fds.bigint_key AS smallint) WITH FUNCTION pg_catalog.int2(bigint) AS ASSIGNMENT;
CREATE CAST (fds.bigint_key AS float8) WITH FUNCTION pg_catalog.float8(bigint) AS IMPLICIT;
CREATE CAST (fds.bigint_key AS numeric) WITH FUNCTION pg_catalog.numeric(bigint) AS IMPLICIT;
