/** The parameters that belong to no method. */
import type { Parameters } from '../contracts/method.js';
import { methodOf } from '../contracts/parts.js';
import type { BuildOptions } from '../core/configuration.js';
import { Limits } from '../core/limits.js';
import { DEFAULT_TYPE, INDEX_TYPE } from './index-types.js';
import {
  BOOLEAN,
  COLUMN_NAME,
  choice,
  integer,
  numberKind,
  orNone,
  powerOfTwo,
  size,
} from './value-kinds.js';

export const DEFAULT_BUILD_OPTIONS: Readonly<BuildOptions> = {
  build: 'bulk',
  pctfree: 10,
  layer_gtype: null,
  max_mem_mb: 256,
  skip_nonindexable: false,
};

const MB = 2 ** 20;
const GEOMETRY_TYPE = choice(
  `ANY POINT LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON GEOMETRYCOLLECTION
   CIRCULARSTRING COMPOUNDCURVE CURVEPOLYGON MULTICURVE MULTISURFACE POLYHEDRALSURFACE TRIANGLE
   TIN`.split(/\s+/),
  // Oracle Spatial's names.
  {
    synonyms: {
      LINE: 'LINESTRING',
      MULTILINE: 'MULTILINESTRING',
      COLLECTION: 'GEOMETRYCOLLECTION',
    },
  },
);

export const NO_BUFFER = 'NONE';
export const BUFFER_POLICY = methodOf('buffer', {
  remark: ', with percentages h from 0 and p from 0 to 100',
});

export const OF_TYPE = {
  type: { kind: INDEX_TYPE, default: DEFAULT_TYPE, meaning: 'The index structure.' },
} satisfies Parameters;

const MAX_FILE_SIZE = {
  kind: orNone(size(Limits.minPageSize, 1024 * 1024 * MB)),
  default: null,
  storage: 'file',
  meaning: 'Pages continue in further files, none larger than this. No count changes.',
};

/** These say what is built and how. They are no part of a configuration. */
export const OF_BUILD = {
  column: {
    kind: COLUMN_NAME,
    default: { text: 'the only geometry column' },
    meaning: 'The column to index. An M-tree takes points or numeric arrays.',
  },
  key: {
    kind: COLUMN_NAME,
    default: { text: 'the primary key, or else id' },
    meaning: 'The integer column that identifies a row.',
  },
  rectangles: {
    kind: orNone(COLUMN_NAME),
    default: null,
    meaning:
      "A geometry column, perhaps the indexed one. Each row is stored under the box of each of its members, in place of the row's one box.",
  },
  build: {
    kind: choice(['bulk', 'insert', 'empty']),
    default: DEFAULT_BUILD_OPTIONS.build,
    meaning: 'Pack all rows at once, insert them one by one in key order, or start with none.',
  },
  pctfree: {
    kind: integer(0, 50),
    default: DEFAULT_BUILD_OPTIONS.pctfree,
    actsOn: 'packing',
    meaning: 'The percentage of each node that a bulk build leaves free.',
    alias: 'sdo_rtr_pctfree',
  },
  layer_gtype: {
    kind: GEOMETRY_TYPE,
    default: 'ANY',
    meaning: 'The only geometry type admitted, now and later. A multi type admits its single type.',
  },
  max_mem_mb: {
    kind: integer(1, Limits.bufferBytes / MB),
    default: DEFAULT_BUILD_OPTIONS.max_mem_mb,
    actsOn: 'packing',
    meaning: 'The megabytes beyond which a bulk build sorts on disk.',
  },
  skip_nonindexable: {
    kind: BOOLEAN,
    default: DEFAULT_BUILD_OPTIONS.skip_nonindexable,
    meaning:
      'Whether a row with a non-finite coordinate, wrong type, other SRID or NULL key is skipped and counted, or fails the build.',
  },
  max_file_size: MAX_FILE_SIZE,
  protected: {
    kind: BOOLEAN,
    default: false,
    meaning:
      'Whether every later use needs the passphrase that is now in festival.passphrase. Nothing is encrypted.',
  },
  read_only: {
    kind: BOOLEAN,
    default: false,
    meaning: 'Whether changes are refused, until a rebuild with read_only=false.',
  },
  overwrite: {
    kind: BOOLEAN,
    default: false,
    meaning: 'Whether to replace an index that is already at the path.',
  },
} satisfies Parameters;

export const OF_STORAGE = {
  storage: {
    kind: choice(['file', 'flash']),
    default: 'file',
    meaning: 'An ordinary file, or the flash simulator.',
  },
} satisfies Parameters;

export const OF_FILE = {
  storage_system: {
    kind: choice(['Flash SSD', 'HDD', 'FlashDBSim']),
    default: 'Flash SSD',
    actsOn: 'labels',
    meaning: 'Only a label for the disk, except that FlashDBSim means storage=flash.',
  },
} satisfies Parameters;

export const OF_PAGES = {
  page_size: {
    kind: powerOfTwo(Limits.minPageSize, Limits.maxPageSize),
    default: 4096,
    meaning: 'The bytes of a node.',
  },
  io_access: {
    kind: choice(['NORMAL ACCESS', 'DIRECT ACCESS'], { optional: ['ACCESS'] }),
    default: 'NORMAL ACCESS',
    meaning: "Direct access bypasses the operating system's cache.",
  },
  refinement_type: {
    kind: choice(['ONLY GEOS', 'GEOS AND POSTGIS'], {
      synonyms: { 'GEOS AND POINT POLYGON CHECK FROM POSTGIS': 'GEOS AND POSTGIS' },
    }),
    default: 'ONLY GEOS',
    actsOn: 'labels',
    meaning: 'Only a label: both refine in the same way.',
  },
} satisfies Parameters;

export const OF_BUFFER = {
  buf_type: {
    kind: BUFFER_POLICY,
    default: 'LRU',
    meaning:
      "The page buffer's policy. The history holds h% as many pages as the buffer, and probation takes p% of its bytes.",
  },
  buf_size: {
    kind: size(0, Limits.bufferBytes),
    default: {
      text: '4MB, or 0 without a buffer',
      from: ({ buf_type }) => (buf_type === NO_BUFFER ? 0 : 4 * MB),
    },
    meaning: "The page buffer's bytes; 0 disables it.",
  },
} satisfies Parameters;

export const OF_FLASH_DEVICE = {
  nand_device_type: {
    kind: integer(3, 4),
    default: { text: '3, or 4 if too large for memory' },
    meaning: 'Where the device keeps its bytes: 3 in memory, 4 in a file.',
  },
  block_count: {
    kind: integer(2),
    default: { text: 'enough for twice the rows, besides device_fill' },
    meaning: "The device's erase blocks.",
  },
  page_count_per_block: {
    kind: integer(1),
    default: 64,
    meaning: 'The flash pages of a block.',
  },
  page_size1: {
    kind: size(1, Limits.maxPageSize),
    default: 2048,
    meaning: 'The data bytes of a flash page. It must divide page_size, or be a multiple of it.',
  },
  page_size2: {
    kind: size(0, Limits.maxPageSize),
    default: 64,
    meaning: 'The spare bytes of a flash page, which only slow its reading.',
  },
  erase_limitation: {
    kind: integer(1),
    default: 100_000,
    meaning: 'The erases that a block survives.',
  },
  read_random_time: {
    kind: integer(0),
    default: 25,
    meaning: 'The cost of reading a flash page, in a unit of your choice.',
  },
  read_serial_time: {
    kind: integer(0),
    default: 0,
    meaning: 'The further cost of each byte read.',
  },
  program_time: {
    kind: integer(0),
    default: 200,
    meaning: 'The cost of writing a flash page.',
  },
  erase_time: { kind: integer(0), default: 1500, meaning: 'The cost of erasing a block.' },
  device_fill: {
    kind: integer(0, 99),
    default: 0,
    meaning:
      'The percentage of the device that other data holds, aged until garbage collection is steady. 0 is a new device.',
  },
} satisfies Parameters;

export const OF_TRANSLATION_LAYER = {
  ftl_type: {
    kind: numberKind('1', (value) => value === 1),
    default: 1,
    meaning: 'The translation layer, which maps page by page.',
  },
  map_list_size: {
    kind: integer(1, Limits.flashPages),
    default: {
      text: "the device's pages",
      from: (settings) =>
        Math.min(
          Limits.flashPages,
          Number(settings.block_count) * Number(settings.page_count_per_block),
        ),
    },
    meaning: 'The logical pages that can be mapped.',
  },
  wear_leveling_threshold: {
    kind: integer(1),
    default: 4,
    meaning: "The difference between two blocks' erases beyond which wear is levelled.",
  },
} satisfies Parameters;
