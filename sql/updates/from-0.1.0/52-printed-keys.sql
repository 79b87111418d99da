ALTER TABLE fds.PrintIndex ALTER node_id DROP NOT NULL, ADD object_key bigint;
