/** Rows keep the column names they have in SQL. */

/** Comes back as a number, unless a number cannot hold it exactly. */
export type Key = number | bigint;

/** WKT, EWKT, EWKB as bytes or hexadecimal text, or a GeoJSON geometry. */
export type Geometry =
  | string
  | Uint8Array
  | { type: string; coordinates: readonly unknown[] }
  | { type: 'GeometryCollection'; geometries: readonly unknown[] };

/** The keys that `FT_Parameters()` lists, such as `{ type: 'rstar', buf_size: '512kB' }`. */
export type IndexParameters = Record<string, string | number | boolean | undefined>;

/** The columns that only the index file can tell are null for a damaged index. */
export interface IndexInfo {
  apath: string;
  type: string | null;
  source: string | null;
  objects: number | null;
  skipped: number | null;
  srid: number | null;
  min_x: number | null;
  min_y: number | null;
  max_x: number | null;
  max_y: number | null;
  height: number | null;
  page_size: number | null;
  pages: number | null;
  free_pages: number | null;
  leaf_capacity: number | null;
  leaf_minimum: number | null;
  dir_capacity: number | null;
  dir_minimum: number | null;
  bytes: number | null;
  parameters: string | null;
  info: string | null;
}

export interface IndexFault {
  page: number | null;
  id: Key | null;
  problem: string;
}

export interface SkippedRow {
  id: Key | null;
  reason: string;
}

export interface Match {
  id: Key;
  /** EWKB. Null from a query that only filters. */
  geo: Buffer | null;
}

export interface Neighbour extends Match {
  geo: Buffer;
  distance: number;
}

export interface VectorNeighbour {
  id: Key;
  vector: number[];
  distance: number;
}

export interface JoinPair {
  probe_id: Key;
  id: Key;
}

/** Admits only the rows whose value in `typeColumn` is one of `types`. */
export interface TypeFilter {
  typeColumn?: string;
  types?: string[];
}

/** What to store besides the row of fds.Execution. */
export interface StoreOptions {
  snapshot?: boolean;
  printIndex?: boolean;
  flash?: boolean;
}
