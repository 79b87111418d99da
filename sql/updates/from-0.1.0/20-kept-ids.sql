-- The ids of the configuration rows that are added to keep the labels of results true.
-- They begin below the small negative numbers that scripts use for "none".
CREATE SEQUENCE fds._kept_id_seq AS int INCREMENT -1 MAXVALUE -1001;
