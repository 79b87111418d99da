/** The records of a trace: one for each request to an index's pages or to its log. */

export enum RequestKind {
  pageRead,
  pageWrite,
  logRead,
  logWrite,
}

/**
 * Doubles per request: its RequestKind, its offset and length in bytes, and the monotonic
 * milliseconds at which it was issued. src/extension/bridge/trace.c knows this length too.
 */
export const TRACE_RECORD_LENGTH = 4;
