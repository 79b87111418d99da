-- The types of 0.1.0 report none.
ALTER TABLE fds.IndexSnapshot ADD figures jsonb;
