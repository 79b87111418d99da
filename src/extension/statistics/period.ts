/** What one connection has measured since FT_StartCollectStatistics. Times are milliseconds. */
export interface Period {
  /** Laid out as src/engine/core/counters.ts says. */
  tally: Float64Array;
  totalTime: number;
  /** The backend's own share of the total CPU time; the workers' is in the tally. */
  backendCpuTime: number;
  bridgeTime: number;
  /** The name of the last query's predicate. */
  predicate: string | null;
  /** IO_RECORD_LENGTH doubles for each page that reached storage; null if not recording. */
  ioOrder: Float64Array | null;
  /** The connection's private name, which overrides the default. */
  executionName: string | null;
}
