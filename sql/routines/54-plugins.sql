-- The plug-ins of festival.plugin_directory. "pg-festival plugin" calls these.
CREATE OR REPLACE FUNCTION FT_Plugins()
RETURNS TABLE (name text, role text, version int, hash text, paper text)
LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';

-- The worker refuses both to all but superusers, whatever has been granted.
CREATE OR REPLACE FUNCTION fds._install_plugin(bundle text)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
CREATE OR REPLACE FUNCTION fds._remove_plugin(name text)
RETURNS bool LANGUAGE c AS 'MODULE_PATHNAME', 'festival_call';
