-- 0.1.0 always had 100, so that is true of the rows that it stored.
ALTER TABLE fds.FASTConfiguration
  ADD changes_per_tick int NOT NULL DEFAULT 100 CHECK (changes_per_tick > 0);
