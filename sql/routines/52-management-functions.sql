-- Managing indices by a path and a string of parameters.

CREATE OR REPLACE FUNCTION FT_Configure(
  source regclass, parameters text = '', OUT index_type int, OUT src_id int, OUT bc_id int,
  OUT sc_id int, OUT buf_id int)
RETURNS record LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_CreateIndex(apath text, source regclass, parameters text = '')
RETURNS index_info LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_RebuildIndex(apath text, parameters text = '')
RETURNS index_info LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_DescribeIndex(apath text)
RETURNS index_info LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_ListIndexes(directory text = NULL)
RETURNS SETOF index_info LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION fds._list_entry(apath text)
RETURNS SETOF index_info LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_RenameIndex(apath text, new_apath text)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_DropIndex(apath text, force bool = false)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_EmptyCaches(apath text)
RETURNS bool LANGUAGE c STRICT AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_CheckIndex(apath text, against_source bool = true)
RETURNS TABLE (page int, id bigint, problem text) LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

CREATE OR REPLACE FUNCTION FT_Parameters()
RETURNS TABLE (key text, types text, default_value text, accepted text, meaning text)
LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
