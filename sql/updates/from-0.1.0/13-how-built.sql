-- 0.1.0 did not record these, so they are null in its rows.
ALTER TABLE fds.Execution ADD build varchar, ADD pctfree int, ADD rectangles varchar;
