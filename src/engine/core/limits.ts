const MiB = 2 ** 20;
const GiB = 2 ** 30;

export const INT4_MAX = 2 ** 31 - 1;

/** Every limit on what a user may ask for. docs/reference/safety.md lists them. */
export const Limits = {
  geometryBytes: 256 * MiB,
  geometryNesting: 100,
  minPageSize: 128,
  maxPageSize: 1 * MiB,
  /** Each of the page buffer, the write buffer and the log. */
  bufferBytes: 4 * GiB,
  flashBytesInMemory: 4 * GiB,
  flashBytesInFile: 256 * GiB,
  flashPages: 2 ** 26,
  /** Pages recorded for fds.ReadWriteOrder in one statistics period. */
  recordedIo: 20_000_000,
  /** Workers for indices with slow steps. Further such indices share them. */
  slowWorkers: 8,
  /** Workers for indices with plug-ins, one each. Beyond it the oldest idle one is closed. */
  pluginWorkers: 16,
  /** Per worker; beyond it the least recently used index is closed. */
  openIndices: 64,
  /** Per index with a `max_file_size`; beyond it the least recently used file is closed. */
  openPageFiles: 32,
  /** Per worker: what the buffers of other open indices may hold when one more is opened. */
  idleBufferBytes: 1 * GiB,
  /** Per worker: the memory that its emulated devices have taken so far, together. */
  flashBytesPerWorker: 8 * GiB,
  /** A node has two children or more and a page number 31 bits, so no real tree is this high. */
  treeHeight: 47,
} as const;
