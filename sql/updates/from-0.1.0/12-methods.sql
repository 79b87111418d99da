CREATE TABLE fds.MethodConfiguration (
  sc_id int PRIMARY KEY REFERENCES fds.SpecializedConfiguration,
  type varchar NOT NULL,
  parameters jsonb NOT NULL DEFAULT '{}' CHECK (jsonb_typeof(parameters) = 'object')
);

ALTER TABLE fds.BufferConfiguration
  ADD parameters jsonb CHECK (jsonb_typeof(parameters) = 'object'),
  DROP CONSTRAINT bufferconfiguration_buf_type_check,
  ADD CONSTRAINT bufferconfiguration_buf_type_check
    CHECK (upper(buf_type) ~ '^(NONE$|LRU$|HLRU$|S2Q|2Q)' OR parameters IS NOT NULL);
