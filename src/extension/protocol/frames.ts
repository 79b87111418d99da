/**
 * The frames that cross the bridge; src/extension/bridge/protocol.h is the other side.
 *
 * A frame is a u32 length, then that many bytes: a u8 kind and the payload. Numbers are
 * little-endian. A *value* is a u8 tag and what the tag calls for.
 */

export const PROTOCOL_VERSION = 7;
export const MAX_FRAME_BYTES = 1000 * 2 ** 20;
export const LENGTH_BYTES = 4;

export enum CallFlag {
  /** The caller's transaction is read-only. */
  readOnly = 1,
  traced = 2,
}

export enum FrameKind {
  // From the backend.

  /**
   * u32 version; values database, user; u8 superuser, durability, whether to reload roots; i32
   * seed; values directory, extension's version, system identifier; u32 timeline, database's OID,
   * user's OID; values plug-in directory, passphrase.
   */
  context = 1,
  /**
   * f64 statement; u8 CallFlag; i32 bytes of I/O order, −1 if not
   * recording; values name, path, arguments.
   */
  call,
  /** The values of some whole rows of the running query. */
  batch,
  /** The query is over: f64 rows, wall time and CPU time in milliseconds. */
  end,
  /** Before the first call: i32 the backend's process, and i32 its descriptor of the rings. */
  share,

  // From the worker, at any time during a call.

  /** The values of some whole rows of the result. */
  rows = 16,
  /** u8 whether it is a warning, then as `error`. */
  notice,
  /** Pairs of u8 slot and f64 amount, to add to the period. */
  tally,
  /** Bytes to append to the period's I/O order. */
  ioOrder,
  /** Ends the call: five bytes of SQLSTATE; values message, detail, hint. */
  error,
  /** ASCII text, which is the context of errors for as long as the socket lasts. */
  label,
  /** Requests to append to the trace. */
  trace,

  // From the worker, only while no query is running.

  /** u8 QueryFlag; value SQL; u8 count; that many values. */
  query = 32,
  /** u32 rows to read from the cursor. */
  fetch,
  /** Lets go of the kept values. */
  forget,
  /** Answered like a query with no rows, so that no work precedes the period's clocks. */
  startPeriod,
  /** Answered like a query with one row. */
  readPeriod,
  stopRecording,
  /** u8 the number of the period's latest predicate. */
  predicate,
  /** Ends the call unserved: u8 the worker that owns the index. */
  moved,
  /** Ends the call: u8 whether it used its index. */
  done,
  /** Answers `share`, on the socket: u8 whether all later frames go through the rings. */
  shared,

  // From the worker, for the access method, and only while no query is running. A *key* stands for
  // a tuple id. A *row* is a key, the box that PostGIS stores or NULL, and EWKB or NULL.

  /**
   * Answered like a query, with the rows that the index should hold. Outside a build it has u32 the
   * table's OID, and a value, the name of the index's files.
   */
  scanTable = 48,
  /** A value, the path of the files that were built. */
  built,
  /** f64 the requests that the tree has carried out, and f64 those of the list. */
  requests,
  /** A value, why the index cannot be trusted. */
  setAside,
  /** i64 keys; in a nearest-first scan, then f64 a lower bound of the distance of each. */
  tuples,
  /** A nearest-first scan has more: f64 what to give back in its next call. */
  resumeAt,
  /** Two values, geographies as text. Answered with one row, the ordering operator's distance. */
  measure,
  /** f64 keys. Answered with a row for each that is dead. */
  findDead,
  /** Nearly every tuple of this answer satisfies the scan's conditions. */
  tight,
}

export enum Tag {
  null,
  false,
  true,
  int4,
  int8,
  float8,
  /** u32 length, UTF-8. */
  text,
  /** u32 length, bytes. */
  bytes,
  /** u32 count, i32 each. */
  int4Array,
  /** u32 position among the values that the backend keeps. */
  kept,
  /** u32 position among the SQL function's arguments. */
  argument,
  /** u32 count, i64 each. */
  int8Array,
}

export enum QueryFlag {
  none = 0,
  /** Plan once, whatever the parameters. */
  genericPlan = 1,
  /** The backend keeps each row's last value, numbering them from 0. */
  keep = 2,
  /** Open the call's cursor and read nothing yet. */
  cursor = 4,
  /** The rows go straight to the function's result. */
  toResult = 8,
  /** Read in the call's one snapshot, which the first such query takes once it has its locks. */
  inSnapshot = 16,
}

/** A value that stays in the backend. */
export class Reference {
  constructor(
    readonly tag: Tag.kept | Tag.argument,
    readonly position: number,
  ) {}
}
