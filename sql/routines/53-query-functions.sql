-- Distance queries, the join, and the M-tree's vectors.

CREATE OR REPLACE FUNCTION FT_Nearest(
  apath text, search_obj geometry, k int = 1, max_distance float8 = NULL, type_column name = NULL,
  types text[] = NULL)
RETURNS TABLE (id bigint, geo geometry, distance float8)
LANGUAGE c ROWS 10 AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Farthest(apath text, search_obj geometry, max_distance float8)
RETURNS TABLE (id bigint, geo geometry, distance float8)
LANGUAGE c STRICT ROWS 1 AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_WithinDistance(apath text, search_obj geometry, distance float8)
RETURNS TABLE (id bigint, geo geometry, distance float8)
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_QueryAll(apath text)
RETURNS TABLE (id bigint, geo geometry) LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_QueryEnvelope(
  apath text, search_obj geometry, type_column name = NULL, types text[] = NULL)
RETURNS TABLE (id bigint, geo geometry) LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_SpatialJoin(
  apath text, probe regclass, predicate int = 1, probe_column name = NULL, probe_key name = NULL)
RETURNS TABLE (probe_id bigint, id bigint) LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_InsertVector(apath text, pointer int, vector float8[])
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_DeleteVector(apath text, pointer int, vector float8[])
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_VectorRange(apath text, vector float8[], radius float8)
RETURNS TABLE (id bigint, vector float8[], distance float8)
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_VectorNearest(apath text, vector float8[], k int = 1)
RETURNS TABLE (id bigint, vector float8[], distance float8)
LANGUAGE c STRICT ROWS 10 AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_VectorDistance(apath text, a float8[], b float8[])
RETURNS float8 LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';
