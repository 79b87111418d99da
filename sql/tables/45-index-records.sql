-- What names meant when this database was updated from 0.1.0, whose indices know their source,
-- creator and database by name alone. One row, or none. Members cannot change it, and dumps omit it.
CREATE TABLE fds._NamesAtUpdate (
  database_name text NOT NULL,
  -- The cluster's system identifier and timeline, and the database's OID.
  place jsonb NOT NULL,
  roles jsonb NOT NULL,
  -- By qualified name: the OID, and the numbers of the columns.
  relations jsonb NOT NULL
);

-- The indices of this database. Dumps carry these rows but no index files, so after a restore they
-- say what to build again. The latest row of a path counts: a unique key would make builds wait.
CREATE TABLE fds._IndexRecord (
  record_id bigserial PRIMARY KEY,
  -- Relative to the data directory, if it lies inside.
  path text NOT NULL,
  schema_name text NOT NULL,
  table_name text NOT NULL,
  column_name text NOT NULL,
  pk_name text NOT NULL,
  parameters text NOT NULL,
  creator text NOT NULL,
  -- The source's part of the Origin of src/engine/core/configuration.ts, by which the names above follow renames.
  origin jsonb NOT NULL,
  -- Written by a member, and so believed only about paths in festival.index_directory.
  is_confined bool NOT NULL DEFAULT false
);
CREATE INDEX ON fds._IndexRecord (path);
