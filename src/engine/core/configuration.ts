/** What an index is made from, checked, and kept in its header. */

export type Extent = readonly [minX: number, minY: number, maxX: number, maxY: number];

/** The value of a parameter, in its one standard form. */
export type Value = string | number | boolean | Extent | null;

/** Values by key. */
export type Settings = Record<string, Value>;

/** A plug-in as it was when an index was built with it. */
export interface PluginRecord {
  role: string;
  name: string;
  version: number;
  hash: string;
}

export interface FlashConfig {
  nand_device_type: 3 | 4;
  block_count: number;
  page_count_per_block: number;
  page_size1: number;
  page_size2: number;
  erase_limitation: number;
  read_random_time: number;
  read_serial_time: number;
  program_time: number;
  erase_time: number;
  /** 0 if absent. */
  device_fill?: number;
  map_list_size: number;
  wear_leveling_threshold: number;
}

export interface IndexConfig {
  /** Every parameter but those of the build. */
  settings: Settings;
  /** `festival.seed` at creation. */
  seed: number;
  plugins: PluginRecord[];

  // The rest is drawn from `settings`.

  type: string;
  page_size: number;
  /** 4 or 8. */
  key_bytes: number;
  /** The axes of a box, or the coordinates of a vector. */
  dims: number;
  io_access: 'NORMAL ACCESS' | 'DIRECT ACCESS';
  /** Null for an ordinary file. */
  flash: FlashConfig | null;
}

/** The fds rows that a configuration was read from. */
export interface ConfigIds {
  src_id: number;
  bc_id: number;
  sc_id: number;
  buf_id: number;
}

/** A row of fds.Source. */
export interface SourceNames {
  schema_name: string;
  table_name: string;
  column_name: string;
  pk_name: string;
}

/** The parameters of FT_CreateIndex that no fds table holds. */
export interface BuildOptions {
  build: 'bulk' | 'insert' | 'empty';
  pctfree: number;
  /** An upper-case geometry type such as MULTIPOLYGON, or null for any. */
  layer_gtype: string | null;
  max_mem_mb: number;
  skip_nonindexable: boolean;
  /** The column under whose members' boxes each row is stored, as the catalogue spelt it. */
  rectangles?: string;
  /** In bytes. This and the next two are absent unless they are in force. */
  max_file_size?: number;
  protected?: true;
  read_only?: true;
}

/** The objects that an index was built from and by. Unlike names, these numbers survive renames. */
export interface Origin {
  /** The cluster's system identifier. OIDs mean nothing in another cluster. */
  system: string;
  timeline: number;
  database: number;
  creator: number;
  relation: number;
  /** The numbers of the indexed column and of the key in the relation. */
  column: number;
  key: number;
}

/** An scrypt hash. `cost` is its parameter N, and `salt` and `hash` are hexadecimal. */
export interface PassphraseHash {
  cost: number;
  salt: string;
  hash: string;
}

/** All that is settled when an index is created. */
export interface IndexDefinition {
  config: IndexConfig;
  ids: ConfigIds;
  /** As the catalogue spelt them then; `pg_temp` for a temporary table. */
  source: SourceNames;
  /** What the source column holds. */
  content: 'geometry' | 'geography' | 'vector';
  /** Set if the index has three dimensions, and the third is not Z. */
  thirdAxis?: 'M';
  options: BuildOptions;
  /** The complete parameter string that would build the same index. */
  parameters: string;
  database: string;
  creator: string;
  /** Absent in the indices of version 0.1.0. */
  origin?: Origin;
  /** Present just if the index is `protected`. */
  passphrase?: PassphraseHash;
  /** Present just if it was made by CREATE INDEX. PostgreSQL trusts it, so it may lose no change. */
  accessMethod?: {
    /** Tells the data directory that built it from any copy. */
    cluster: string;
    /** Whether its operator class is that of `&&&`. */
    comparesAllAxes: boolean;
  };
}

export type Durability = 'off' | 'process' | 'sync';
