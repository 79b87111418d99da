-- Text, as the first argument of an overload that must be PostgreSQL's last choice. It prefers text
-- to a domain, so a call that the released signature can take keeps that signature, and a driver's
-- untyped parameters keep their types.
CREATE DOMAIN fds.index_path AS text;
