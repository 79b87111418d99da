-- 0.1.0 recorded none of these.
ALTER TABLE fds.Experiment ADD COLUMN checksums text[], ADD COLUMN plugin_files text[];
ALTER TABLE fds.Trial ADD COLUMN error_code text;
