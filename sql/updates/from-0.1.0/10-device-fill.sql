ALTER TABLE fds.VirtualFlashDevice
  ADD device_fill int NOT NULL DEFAULT 0 CHECK (device_fill BETWEEN 0 AND 99);
