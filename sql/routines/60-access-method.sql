-- CREATE INDEX … USING festival. src/extension/bridge/index.h has its C side.

CREATE OR REPLACE FUNCTION fds._index_handler(internal) RETURNS index_am_handler
LANGUAGE c AS 'MODULE_PATHNAME', 'festival_index_handler';

-- The planner is shown PostGIS's GiST family in place of ours, so each class has just its operators.
DO $$
DECLARE
  class record;
BEGIN
  IF EXISTS (SELECT FROM pg_am WHERE amname = 'festival') THEN
    RETURN;
  END IF;
  CREATE ACCESS METHOD festival TYPE INDEX HANDLER fds._index_handler;
  COMMENT ON ACCESS METHOD festival IS 'Any index type of pg-festival';

  FOR class IN
    SELECT ours, opcdefault, opcintype::regtype AS type,
      string_agg(format('OPERATOR %s %s %s', amopstrategy, amopopr::regoperator,
        CASE amoppurpose WHEN 'o' THEN 'FOR ORDER BY pg_catalog.float_ops' END), ', '
        ORDER BY amopstrategy) AS operators
    FROM (VALUES
      ('festival_geometry_ops', 'gist_geometry_ops_2d'),
      ('festival_geometry_ops_nd', 'gist_geometry_ops_nd'),
      ('festival_geography_ops', 'gist_geography_ops')) AS names (ours, theirs)
    JOIN pg_opclass ON opcname = theirs
      AND opcnamespace = (SELECT extnamespace FROM pg_extension WHERE extname = 'postgis')
    JOIN pg_amop ON amopfamily = opcfamily
    GROUP BY 1, 2, 3 ORDER BY 1
  LOOP
    EXECUTE format('CREATE OPERATOR CLASS %I %s FOR TYPE %s USING festival AS %s',
      class.ours, CASE WHEN class.opcdefault THEN 'DEFAULT' END, class.type, class.operators);
  END LOOP;
END $$;

CREATE OR REPLACE FUNCTION FT_IndexPath(index regclass) RETURNS text
LANGUAGE c STABLE STRICT AS 'MODULE_PATHNAME', 'festival_index_path';

CREATE OR REPLACE FUNCTION fds._index_state(index regclass, OUT path text, OUT reason text)
LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_index_state';

CREATE OR REPLACE VIEW fds.Indexes AS
SELECT c.oid::regclass AS index_name, i.indrelid::regclass AS table_name,
  CASE WHEN s.reason IS NOT NULL THEN 'set aside' WHEN i.indisvalid THEN 'ready' ELSE 'invalid' END AS state,
  s.reason, c.reloptions AS options, s.path
FROM pg_class c
JOIN pg_index i ON i.indexrelid = c.oid
JOIN pg_am a ON a.oid = c.relam AND a.amname = 'festival'
CROSS JOIN fds._index_state(c.oid) s
WHERE c.relkind = 'i' AND NOT pg_is_other_temp_schema(c.relnamespace)
  AND (c.relpersistence = 'p' OR NOT pg_is_in_recovery());
COMMENT ON VIEW fds.Indexes IS 'The indices created USING festival, and whether queries can use each';
