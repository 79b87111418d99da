-- The ids of the configuration rows that are added to keep the labels of results true.
CREATE SEQUENCE fds._kept_id_seq AS int INCREMENT -1;
