/**
 * Every parameter of an index. This one table validates parameter strings and fds rows alike, says
 * which fds table keeps each value, and yields FT_Parameters() and docs/parameters.md.
 */
import type { BuildOptions } from '../core/configuration.js';
import { Limits } from '../core/limits.js';
import { MAX_LEVEL, MAX_TILES } from '../../methods/trees/quadtree/choose-level.js';
import { INDEX_TYPES, STORE_TABLES, TREE_TABLES, type IndexType } from './index-types.js';
import {
  BOOLEAN,
  COLUMN_NAME,
  EXTENT,
  call,
  choice,
  decimal,
  integer,
  numberKind,
  orNone,
  powerOfTwo,
  size,
  type Value,
  type ValueKind,
} from './value-kinds.js';

/** Values by key. */
export type Settings = Record<string, Value>;

/** A default that follows from earlier parameters or, without `from`, from the source. */
interface DerivedDefault {
  text: string;
  from?(settings: Settings): Value;
}

interface Scope {
  /** The fds table that has a column of this name, if any. */
  table?: string;
  /** The index types it applies to, if not all. */
  types?: readonly IndexType[];
  /** The storage it applies to, if not both. */
  storage?: 'file' | 'flash';
}

export interface Parameter extends Scope {
  key: string;
  alias?: string;
  kind: ValueKind;
  default: string | number | boolean | null | DerivedDefault;
  meaning: string;
}

export const DEFAULT_BUILD_OPTIONS: Readonly<BuildOptions> = {
  build: 'bulk',
  pctfree: 10,
  layer_gtype: null,
  max_mem_mb: 256,
  skip_nonindexable: false,
};

const MB = 2 ** 20;
const PERCENTAGE = decimal(0, 100);
const POSITIVE = numberKind('a number above 0', (value) => value > 0);
const ANY_NUMBER = numberKind('a number', () => true);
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

const BUFFER_SIZE: Parameter = {
  key: 'buffer_size',
  kind: size(1, Limits.bufferBytes),
  default: MB / 2,
  meaning: "The write buffer's bytes. In eFIND they include the read buffer.",
};
const FLUSHING_UNIT_SIZE: Parameter = {
  key: 'flushing_unit_size',
  kind: integer(1),
  default: 5,
  meaning: 'How many nodes are written together.',
};
const LOG_SIZE: Parameter = {
  key: 'log_size',
  kind: size(0, Limits.bufferBytes),
  default: 10 * MB,
  meaning: 'The bytes at which the log is compacted; 0 means no log.',
};

function ofTree(tree: IndexType['tree']): Scope {
  return { table: TREE_TABLES[tree], types: INDEX_TYPES.filter((type) => type.tree === tree) };
}

function ofStore(store: IndexType['store']): Scope {
  return { table: STORE_TABLES[store], types: INDEX_TYPES.filter((type) => type.store === store) };
}

function group(scope: Scope, parameters: Parameter[]): Parameter[] {
  return parameters.map((parameter) => ({ ...scope, ...parameter }));
}

/** A key may appear more than once, but only once for any index type. */
export const PARAMETERS: readonly Parameter[] = [
  ...group({}, [
    {
      key: 'type',
      kind: choice(INDEX_TYPES.map((type) => type.name)),
      default: 'rstar',
      meaning: 'The index structure.',
    },
    {
      key: 'column',
      kind: COLUMN_NAME,
      default: { text: 'the only geometry column' },
      meaning: 'The column to index. An M-tree takes points or numeric arrays.',
    },
    {
      key: 'key',
      kind: COLUMN_NAME,
      default: { text: 'the primary key, or else id' },
      meaning: 'The integer column that identifies a row.',
    },
    {
      key: 'build',
      kind: choice(['bulk', 'insert', 'empty']),
      default: DEFAULT_BUILD_OPTIONS.build,
      meaning: 'Pack all rows at once, insert them one by one in key order, or start with none.',
    },
    {
      key: 'pctfree',
      kind: integer(0, 50),
      default: DEFAULT_BUILD_OPTIONS.pctfree,
      meaning: 'The percentage of each node that a bulk build leaves free.',
      alias: 'sdo_rtr_pctfree',
    },
    {
      key: 'layer_gtype',
      kind: GEOMETRY_TYPE,
      default: 'ANY',
      meaning:
        'The only geometry type admitted, now and later. A multi type admits its single type.',
    },
    {
      key: 'max_mem_mb',
      kind: integer(1, Limits.bufferBytes / MB),
      default: DEFAULT_BUILD_OPTIONS.max_mem_mb,
      meaning: 'The megabytes beyond which a bulk build sorts on disk.',
    },
    {
      key: 'skip_nonindexable',
      kind: BOOLEAN,
      default: DEFAULT_BUILD_OPTIONS.skip_nonindexable,
      meaning:
        'Whether a row with a non-finite coordinate, wrong type, other SRID or NULL key is skipped and counted, or fails the build.',
    },
    {
      key: 'overwrite',
      kind: BOOLEAN,
      default: false,
      meaning: 'Whether to replace an index that is already at the path.',
    },
    {
      key: 'storage',
      kind: choice(['file', 'flash']),
      default: 'file',
      meaning: 'An ordinary file, or the flash simulator.',
    },
  ]),
  ...group({ table: 'StorageSystem', storage: 'file' }, [
    {
      key: 'storage_system',
      kind: choice(['Flash SSD', 'HDD', 'FlashDBSim']),
      default: 'Flash SSD',
      meaning: 'Only a label for the disk, except that FlashDBSim means storage=flash.',
    },
  ]),
  ...group({ table: 'BasicConfiguration' }, [
    {
      key: 'page_size',
      kind: powerOfTwo(Limits.minPageSize, Limits.maxPageSize),
      default: 4096,
      meaning: 'The bytes of a node.',
    },
    {
      key: 'io_access',
      kind: choice(['NORMAL ACCESS', 'DIRECT ACCESS'], { optional: ['ACCESS'] }),
      default: 'NORMAL ACCESS',
      meaning: "Direct access bypasses the operating system's cache.",
    },
    {
      key: 'refinement_type',
      kind: choice(['ONLY GEOS', 'GEOS AND POSTGIS'], {
        synonyms: { 'GEOS AND POINT POLYGON CHECK FROM POSTGIS': 'GEOS AND POSTGIS' },
      }),
      default: 'ONLY GEOS',
      meaning: 'Only a label: both refine in the same way.',
    },
  ]),
  ...group({ table: 'BufferConfiguration' }, [
    {
      key: 'buf_type',
      kind: call(
        'NONE, LRU, HLRU, S2Q(h) or 2Q(p, h), with percentages h from 0 and p from 0 to 100',
        { NONE: [], LRU: [], HLRU: [], S2Q: [Infinity], '2Q': [100, Infinity] },
      ),
      default: 'LRU',
      meaning:
        "The general buffer's policy. The history holds h% as many pages as the buffer, and probation takes p% of its bytes.",
    },
    {
      key: 'buf_size',
      kind: size(0, Limits.bufferBytes),
      default: {
        text: '4MB, or 0 without a buffer',
        from: ({ buf_type }) => (buf_type === 'NONE' ? 0 : 4 * MB),
      },
      meaning: "The general buffer's bytes; 0 disables it.",
    },
  ]),
  ...group({ table: 'OccupancyRate' }, [
    {
      key: 'min_fill_int_nodes',
      kind: PERCENTAGE,
      default: 40,
      meaning: 'The fewest entries of an internal node, as a percentage of the most.',
    },
    {
      key: 'min_fill_leaf_nodes',
      kind: PERCENTAGE,
      default: 40,
      meaning: 'The fewest entries of a leaf, as a percentage of the most.',
    },
    {
      key: 'max_fill_int_nodes',
      kind: decimal(5, 100),
      default: 100,
      meaning: 'The most entries of an internal node, as a percentage of those that fit.',
    },
    {
      key: 'max_fill_leaf_nodes',
      kind: decimal(5, 100),
      default: 100,
      meaning: 'The most entries of a leaf, as a percentage of those that fit.',
    },
  ]),
  ...group(ofTree('rtree'), [
    {
      key: 'split_type',
      kind: choice(
        ['EXPONENTIAL', 'LINEAR', 'QUADRATIC', 'RSTARTREE SPLIT', 'GREENE SPLIT', 'ANGTAN SPLIT'],
        { optional: ['SPLIT'] },
      ),
      default: 'QUADRATIC',
      meaning: 'How an overflowing node is divided.',
    },
  ]),
  ...group(ofTree('rstar'), [
    {
      key: 'reinsertion_perc_internal_node',
      kind: decimal(0),
      default: 30,
      meaning: 'The percentage of an overflowing internal node that is reinserted.',
    },
    {
      key: 'reinsertion_perc_leaf_node',
      kind: decimal(0),
      default: 30,
      meaning: 'The percentage of an overflowing leaf that is reinserted.',
    },
    {
      key: 'reinsertion_type',
      kind: choice(['FAR REINSERT', 'CLOSE REINSERT'], { optional: ['REINSERT'] }),
      default: 'CLOSE REINSERT',
      meaning: "Whether reinsertion begins farthest from the node's centre, or closest to it.",
    },
    {
      key: 'max_neighbors_exam',
      kind: integer(),
      default: 32,
      meaning:
        'How many entries are tested for overlap when a leaf is chosen; 0 chooses as the R-tree does.',
    },
  ]),
  ...group(ofTree('hilbert'), [
    {
      key: 'order_splitting_policy',
      kind: integer(1),
      default: 2,
      meaning: 'How many full siblings are split into one more.',
    },
  ]),
  ...group(ofTree('fortree'), [
    BUFFER_SIZE,
    FLUSHING_UNIT_SIZE,
    {
      key: 'ratio_flushing',
      kind: PERCENTAGE,
      default: 20,
      meaning: 'The percentage of buffered nodes that are protected as recently used.',
    },
    { key: 'x', kind: POSITIVE, default: 1, meaning: 'The cost of a flash read.' },
    {
      key: 'y',
      kind: POSITIVE,
      default: 10,
      meaning:
        'The cost of a flash write. The higher y/x, the later overflow nodes are merged back.',
    },
  ]),
  ...group(ofStore('fast'), [
    BUFFER_SIZE,
    FLUSHING_UNIT_SIZE,
    {
      key: 'flushing_policy',
      kind: choice(
        ['FLUSH ALL', 'RANDOM FLUSH', 'FAST FLUSHING POLICY', 'FAST STAR FLUSHING POLICY'],
        { optional: ['FLUSH', 'FLUSHING', 'POLICY'] },
      ),
      default: 'FAST STAR FLUSHING POLICY',
      meaning:
        'Which units a flush writes: all, any one, the most modified, or the one with most modifications plus ticks idle.',
    },
    LOG_SIZE,
    {
      key: 'changes_per_tick',
      kind: integer(1),
      default: 100,
      meaning: 'How many buffered changes make one tick. Only FAST STAR FLUSHING POLICY uses it.',
    },
  ]),
  ...group(ofStore('efind'), [
    BUFFER_SIZE,
    FLUSHING_UNIT_SIZE,
    {
      key: 'flushing_policy',
      kind: choice(
        [
          'EFIND FLUSH MOD',
          'EFIND FLUSH MOD TIME',
          'EFIND FLUSH MOD TIME HEIGHT',
          'EFIND FLUSH MOD TIME HEIGHT AREA',
          'EFIND FLUSH MOD TIME HEIGHT AREA OVERLAP',
        ],
        { optional: ['EFIND', 'FLUSH'] },
      ),
      default: 'EFIND FLUSH MOD TIME HEIGHT',
      meaning:
        'Units score by their modifications. TIME considers only the oldest nodes; each further word adds a weight.',
    },
    {
      key: 'timestamp_percentage',
      kind: PERCENTAGE,
      default: 60,
      meaning: 'The percentage of modified nodes, oldest first, that a flush considers.',
    },
    {
      key: 'read_buffer_policy',
      kind: call(
        'NONE, EFIND LRU, EFIND HLRU, EFIND S2Q or EFIND 2Q(p), with p from 0 to 100',
        { NONE: [], 'EFIND LRU': [], 'EFIND HLRU': [], 'EFIND S2Q': [], 'EFIND 2Q': [100] },
        { optional: ['EFIND'] },
      ),
      default: 'EFIND LRU',
      meaning:
        "The read buffer's policy. S2Q and 2Q need temporal control for reads; p is the percentage for admission.",
    },
    {
      key: 'read_buffer_perc',
      kind: PERCENTAGE,
      default: {
        text: '20, or 0 without a read buffer',
        from: ({ read_buffer_policy }) => (read_buffer_policy === 'NONE' ? 0 : 20),
      },
      meaning: "The read buffer's percentage of buffer_size.",
    },
    {
      key: 'temporal_control_policy',
      kind: choice(
        [
          'TEMPORAL CONTROL NONE',
          'TEMPORAL CONTROL FOR READS',
          'TEMPORAL CONTROL FOR WRITES',
          'TEMPORAL CONTROL FOR READS AND WRITES',
        ],
        { optional: ['TEMPORAL', 'CONTROL', 'FOR'] },
      ),
      default: 'TEMPORAL CONTROL NONE',
      meaning: 'Whether recent reads, recent writes or both steer the buffers.',
    },
    {
      key: 'read_temporal_control_perc',
      // Scripts may put a negative placeholder in the columns of a control that is off.
      kind: numberKind('a number up to 100', (value) => value <= 100),
      default: 10,
      meaning: 'The length of the recent-reads list, as a percentage of the nodes in both buffers.',
    },
    {
      key: 'write_temporal_control_size',
      kind: integer(),
      default: 4,
      meaning: 'The length of the recent-writes list, in flushing units.',
    },
    {
      key: 'write_temporal_control_mindist',
      kind: integer(),
      default: 10,
      meaning: 'A page at most this far from a recently written one is near.',
    },
    {
      key: 'write_temporal_control_stride',
      kind: integer(),
      default: 100,
      meaning: 'Failing that, a page at least this far from one is far.',
    },
    LOG_SIZE,
  ]),
  ...group(ofTree('mtree'), [
    {
      key: 'metric',
      kind: choice(['L2', 'L1', 'LINF', 'HAVERSINE']),
      default: 'L2',
      meaning:
        'The distance. HAVERSINE takes longitude and latitude in degrees, and gives metres. Geometry functions need L2.',
    },
    {
      key: 'dims',
      kind: integer(1),
      default: { text: 'that of the first row' },
      meaning: 'The number of coordinates.',
    },
    {
      key: 'min',
      kind: orNone(ANY_NUMBER),
      default: null,
      meaning: 'The least coordinate, for quantised storage.',
    },
    {
      key: 'max',
      kind: orNone(ANY_NUMBER),
      default: null,
      meaning: 'The greatest coordinate, for quantised storage.',
    },
    {
      key: 'steps',
      kind: orNone(integer(2, 2 ** 32)),
      default: null,
      meaning: 'Each coordinate is stored as the nearest of this many values from min to max.',
    },
    {
      key: 'promotion',
      kind: choice(['MMRAD', 'MLB_DIST', 'RANDOM']),
      default: 'MMRAD',
      meaning: 'How a split chooses its two routing objects.',
    },
    {
      key: 'distribution',
      kind: choice(['HYPERPLANE', 'BALANCED']),
      default: 'HYPERPLANE',
      meaning: 'How a split shares the entries between them.',
    },
  ]),
  ...group(ofTree('quadtree'), [
    {
      key: 'sdo_level',
      kind: integer(0, MAX_LEVEL),
      default: { text: 'chosen from the data' },
      meaning: 'The level of the tiles; 0 asks for the default. Giving one implies type=quadtree.',
    },
    {
      key: 'sdo_numtiles',
      kind: integer(0, MAX_TILES),
      default: 0,
      meaning: 'About how many smaller tiles refine each object; 0 keeps tiles of one size.',
    },
    {
      key: 'extent',
      kind: EXTENT,
      default: { text: "the source's" },
      meaning: 'The domain that is tiled. Objects outside it are still found.',
    },
  ]),
  ...group({ table: 'VirtualFlashDevice', storage: 'flash' }, [
    {
      key: 'nand_device_type',
      kind: integer(3, 4),
      default: { text: '3, or 4 if too large for memory' },
      meaning: 'Where the device keeps its bytes: 3 in memory, 4 in a file.',
    },
    {
      key: 'block_count',
      kind: integer(2),
      default: { text: 'enough for twice the rows, besides device_fill' },
      meaning: "The device's erase blocks.",
    },
    {
      key: 'page_count_per_block',
      kind: integer(1),
      default: 64,
      meaning: 'The flash pages of a block.',
    },
    {
      key: 'page_size1',
      kind: size(1, Limits.maxPageSize),
      default: 2048,
      meaning: 'The data bytes of a flash page. It must divide page_size, or be a multiple of it.',
    },
    {
      key: 'page_size2',
      kind: size(0, Limits.maxPageSize),
      default: 64,
      meaning: 'The spare bytes of a flash page, which only slow its reading.',
    },
    {
      key: 'erase_limitation',
      kind: integer(1),
      default: 100_000,
      meaning: 'The erases that a block survives.',
    },
    {
      key: 'read_random_time',
      kind: integer(0),
      default: 25,
      meaning: 'The cost of reading a flash page, in a unit of your choice.',
    },
    {
      key: 'read_serial_time',
      kind: integer(0),
      default: 0,
      meaning: 'The further cost of each byte read.',
    },
    {
      key: 'program_time',
      kind: integer(0),
      default: 200,
      meaning: 'The cost of writing a flash page.',
    },
    { key: 'erase_time', kind: integer(0), default: 1500, meaning: 'The cost of erasing a block.' },
    {
      key: 'device_fill',
      kind: integer(0, 99),
      default: 0,
      meaning:
        'The percentage of the device that other data holds, aged until garbage collection is steady. 0 is a new device.',
    },
  ]),
  ...group({ table: 'FlashTranslationLayer', storage: 'flash' }, [
    {
      key: 'ftl_type',
      kind: numberKind('1', (value) => value === 1),
      default: 1,
      meaning: 'The translation layer, which maps page by page.',
    },
    {
      key: 'map_list_size',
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
    {
      key: 'wear_leveling_threshold',
      kind: integer(1),
      default: 4,
      meaning: "The difference between two blocks' erases beyond which wear is levelled.",
    },
  ]),
];

/** What is unknown (undefined) excludes nothing. */
export function applies(parameter: Parameter, type?: IndexType, storage?: Value): boolean {
  return (
    (type === undefined || (parameter.types?.includes(type) ?? true)) &&
    (storage === undefined || (parameter.storage ?? storage) === storage)
  );
}

export function isDerived(value: Parameter['default']): value is DerivedDefault {
  return typeof value === 'object' && value !== null;
}
