import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { DEFAULT_BUILD_OPTIONS } from '../../src/engine/parameters/common-parameters.js';
import { configure } from '../../src/extension/config/configure.js';
import { CLASSIC_TYPES, tableOf } from '../../src/extension/config/festival-tables.js';
import { indexTypes } from '../../src/engine/parameters/index-types.js';
import { possibleParameters } from '../../src/engine/parameters/parameter-scope.js';
import '../../src/methods/index.js';
import { appliesTo, formatParameters } from '../../src/engine/parameters/parameters.js';
import { readConfiguration } from '../../src/extension/config/read-configuration.js';
import { PgDatabase } from '../support/pg-database.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const backend = new PgDatabase(() => db.client());
const OCCUPANCY = {
  min_fill_int_nodes: 40,
  min_fill_leaf_nodes: 40,
  max_fill_int_nodes: 100,
  max_fill_leaf_nodes: 100,
};

async function configured(table, text = '', previous?) {
  const oid = await db.value<number>('SELECT $1::regclass::oid', [table]);
  const result = await configure(backend, oid, text, previous);
  const { config, source, parameters } = await readConfiguration(
    backend,
    result.indexType,
    result.ids,
    7,
  );
  return { ...result, config, source, parameters: parameters(result.options) };
}

beforeAll(() =>
  db.query(`
    CREATE DOMAIN shape AS geometry;
    CREATE DOMAIN road AS shape;
    CREATE TABLE "My Roads; --" (id text, "The Key" bigint PRIMARY KEY, "it's" road);
    INSERT INTO "My Roads; --" VALUES ('', 1, 'LINESTRING(0.1 2, 3 4.000000000000001)'),
      ('', 2, NULL), ('', 3, 'POINT EMPTY'), ('', 4, ST_Point('NaN', 0)), ('', 5, ST_Point(0, 'Infinity'));
    CREATE TABLE twice (a int, b int, g geometry, "G" geometry, note text, PRIMARY KEY (a, b));
    CREATE TABLE vectors (id int PRIMARY KEY, v real[]);
    INSERT INTO vectors VALUES (3, '{1}'), (1, NULL), (2, '{1,2,3}');
    CREATE VIEW no_vectors AS SELECT * FROM vectors WHERE false;
    CREATE VIEW one_point AS SELECT 1 AS id, ST_Point(5, 5);
    CREATE VIEW huge AS SELECT 1 AS id, ST_MakeEnvelope(-1.7e308, 0, 1.7e308, 5e-324);
    CREATE TEMP TABLE scratch (id int, geom geometry);`),
);

describe('configure', () => {
  test('no parameters give a buffered R*-tree on the geometry and the primary key', async () => {
    const { config, source, options, overwrite } = await configured('cities');
    expect(config).toEqual({
      type: 'rstar',
      page_size: 4096,
      key_bytes: 4,
      dims: 2,
      io_access: 'NORMAL ACCESS',
      settings: {
        type: 'rstar',
        storage: 'file',
        storage_system: 'Flash SSD',
        page_size: 4096,
        io_access: 'NORMAL ACCESS',
        refinement_type: 'ONLY GEOS',
        buf_type: 'LRU',
        buf_size: 4 * 2 ** 20,
        ...OCCUPANCY,
        reinsertion_perc_internal_node: 30,
        reinsertion_perc_leaf_node: 30,
        reinsertion_type: 'CLOSE REINSERT',
        max_neighbors_exam: 32,
        packing: 'str',
        dims: 2,
        key_bytes: 4,
      },
      plugins: [],
      flash: null,
      seed: 7,
    });
    expect(source).toEqual({
      schema_name: 'public',
      table_name: 'cities',
      column_name: 'geom',
      pk_name: 'id',
    });
    expect([options, overwrite]).toEqual([DEFAULT_BUILD_OPTIONS, false]);
  });

  test.each([
    ['"My Roads; --"', '', { source: { column_name: "it's", pk_name: 'The Key' } }],
    [
      '"My Roads; --"',
      'type=quadtree',
      { config: { settings: { extent: [0.1, 2, 3, 4.000000000000001] } } },
    ],
    ['twice', 'column=G key=B', { source: { column_name: 'G', pk_name: 'b' } }],
    [
      'scratch',
      'type=quadtree',
      {
        source: { schema_name: 'pg_temp' },
        config: { settings: { extent: [-180, -90, 180, 90] } },
      },
    ],
    ['one_point', 'sdo_level=3', { config: { settings: { sdo_level: 3, extent: [4, 4, 6, 6] } } }],
    ['huge', 'type=quadtree', { config: { settings: { extent: [-1.7e308, 0, 1.7e308, 5e-324] } } }],
    ['vectors', 'type=mtree', { config: { settings: { dims: 3, steps: null } } }],
    [
      'cities',
      'type=mtree min=-180 max=180 steps=256',
      { config: { settings: { dims: 2, min: -180, max: 180, steps: 256 } } },
    ],
    ['cities', 'buf_type=2Q(25,50)', { config: { settings: { buf_type: '2Q(25, 50)' } } }],
    ['cities', 'type=fortree y=3', { config: { settings: { x: 1, y: 3, ratio_flushing: 20 } } }],
    [
      'cities',
      'type=efind_hilbert read_buffer_policy=2q(30) temporal_control_policy=reads',
      {
        config: {
          settings: {
            temporal_control_policy: 'TEMPORAL CONTROL FOR READS',
            read_buffer_policy: 'EFIND 2Q(30)',
          },
        },
      },
    ],
    [
      'cities',
      'type=efind_rtree read_buffer_policy=none',
      { config: { settings: { read_buffer_perc: 0 } } },
    ],
    [
      'cities',
      'storage=flash block_count=72',
      { config: { flash: { nand_device_type: 3, map_list_size: 72 * 64 } } },
    ],
    ['cities', 'storage=flash block_count=40000', { config: { flash: { nand_device_type: 4 } } }],
    [
      'cities',
      'layer_gtype=point overwrite=true',
      { overwrite: true, options: { layer_gtype: 'POINT' } },
    ],
  ])('%s with "%s" is completed from the source', async (table, text, expected) => {
    expect(await configured(table, text)).toMatchObject(expected);
  });

  test('a flash device has room for twice the rows in nodes at their minimum', async () => {
    const { flash } = (await configured('cities', 'storage=flash')).config;
    const indexPages = (flash.block_count * flash.page_count_per_block) / 2;
    expect(indexPages).toBeGreaterThan((2 * 135_233) / 46);
    expect(indexPages).toBeLessThan((4 * 135_233) / 46);
  });

  test.each([
    ['twice', 'key=a', '"twice" has several geometry columns; give column="g" or "G"'],
    ['twice', 'column=g', 'no integer primary key or integer column named id; give key="a" or "b"'],
    ['twice', 'column=note key=a', 'column "note" of "twice" is text, not a geometry'],
    ['cities', 'key=gid', '"cities" has no column "gid"; use "id"'],
    ['vectors', '', '"vectors" has no geometry column; type=mtree can index "v"'],
    ['no_vectors', 'type=mtree', 'dims is required'],
    ['vectors', 'type=mtree dims=500', /dims|page_size/],
    ['cities_pkey', '', '"cities_pkey" is not a table or a view'],
  ])('%s with "%s" is refused', async (table, text, message) => {
    await expect(configured(table, text)).rejects.toThrow(message);
  });

  test('mistakes in the string and about the source come in one error', async () => {
    const error = await configured('cities', 'oops, page_size=3 column=c').catch((e) => e);
    expect(error).toMatchObject({
      sqlState: '22023',
      message: '3 mistakes in the index parameters: oops, page_size, column',
    });
    expect(error.detail.split('\n')).toHaveLength(3);
  });

  test('a buffer smaller than a page draws one warning', async () => {
    backend.warnings.length = 0;
    await configured('cities', 'buf_size=100');
    expect(backend.warnings).toEqual([expect.stringContaining('buf_size')]);
  });

  test('a rebuild changes only what it is given', async () => {
    const before = await configured('counties', 'type=fast_rtree page_size=1024 build=insert');
    const after = await configured('counties', 'type=efind_rstar', before.parameters);
    expect(after).toEqual(
      await configured('counties', 'type=efind_rstar page_size=1024 build=insert'),
    );
  });

  test('the complete string gives the same configuration, in the same rows', async () => {
    const fraction = fc.double({ min: 5, max: 40, noNaN: true });
    const choices = fc.record(
      {
        page_size: fc.constantFrom('1kB', 8192),
        buf_size: fc.nat(2 ** 32),
        buf_type: fc.oneof(
          fc.constantFrom('none', 'hlru'),
          fraction.map((n) => `2q(${n},1e-7)`),
        ),
        storage: fc.constant('flash'),
        min_fill_leaf_nodes: fraction,
        y: fraction,
        read_buffer_perc: fraction,
        split_type: fc.constantFrom('angtan', 'rstartree'),
        temporal_control_policy: fc.constant('reads and writes'),
        log_size: fc.constantFrom(0, '3GB'),
        metric: fc.constant('linf'),
        layer_gtype: fc.constant('multipolygon'),
        skip_nonindexable: fc.boolean(),
      },
      { requiredKeys: [] },
    );
    for (const { name: type } of indexTypes()) {
      const property = fc.asyncProperty(choices, async (chosen) => {
        const pairs = Object.entries(chosen).filter(([key]) => appliesTo(key, type));
        const first = await configured(
          '"My Roads; --"',
          formatParameters([['type', type], ...pairs]),
        );
        expect(await configured('"My Roads; --"', first.parameters)).toEqual(first);
      });
      await fc.assert(property, { seed: type.length, numRuns: 3 });
    }
  });

  test('fds.IndexParameters names each type and has a column for each stored parameter', async () => {
    for (const { name } of indexTypes()) {
      const { ids, config } = await configured(
        'borders',
        `type=${name} storage=flash page_size=2048`,
      );
      const id = await db.value(
        "SELECT _FT_ProcessStatisticSpatialIndex('i', '/d', $1, $2, $3, $4)",
        [ids.src_id, ids.bc_id, ids.sc_id, ids.buf_id],
      );
      const rows = await db.query('SELECT * FROM fds.IndexParameters WHERE idx_id = $1', [id]);
      expect(rows).toMatchObject([
        { type: name, apath: '/d/i', source: 'public.borders', ...config.flash },
      ]);
      for (const parameter of possibleParameters()) {
        const { key, default: fallback } = parameter;
        if (!CLASSIC_TYPES.some((type) => appliesTo(key, type.name) && tableOf(parameter, type)))
          continue;
        const isImplied =
          key === 'dims' && name !== 'mtree' && CLASSIC_TYPES.some((type) => type.name === name);
        expect([key, rows[0][key] !== null]).toEqual([
          key,
          appliesTo(key, name) && fallback !== null && !isImplied,
        ]);
        expect(rows[0]).toHaveProperty(key);
      }
    }
  });
});

describe('readConfiguration', () => {
  const ids = { src_id: 900, bc_id: 900, sc_id: 901, buf_id: 900 };
  beforeAll(() =>
    db.query(`
      INSERT INTO fds.Source VALUES (900, 'Public', 'Cities', 'Geom', 'ID');
      INSERT INTO fds.StorageSystem VALUES (900, 'tape');
      INSERT INTO fds.BasicConfiguration
        VALUES (900, 900, 512, 'direct access', 'geos and point polygon check from postgis');
      INSERT INTO fds.BufferConfiguration VALUES (900, 's2q ( 50 )', 8192);
      INSERT INTO fds.SpecializedConfiguration VALUES (900), (901);
      INSERT INTO fds.OccupancyRate VALUES (900, 40, 40, 100, 100);
      INSERT INTO fds.RTreeConfiguration VALUES (900, 900, 'Linear');
      INSERT INTO fds.eFINDConfiguration VALUES (901, 'rtree', 900, 65536, 0,
        'temporal control for writes', 0, 4, 10, 100, 60, 5, 'efind flush mod', NULL, 0);`),
  );

  test('rows written by hand are read in one round trip', async () => {
    backend.roundTrips = 0;
    expect(await readConfiguration(backend, 8, ids, 1)).toMatchObject({
      source: { schema_name: 'Public', table_name: 'Cities', column_name: 'Geom', pk_name: 'ID' },
      config: {
        io_access: 'DIRECT ACCESS',
        flash: null,
        settings: {
          type: 'efind_rtree',
          refinement_type: 'GEOS AND POSTGIS',
          split_type: 'LINEAR',
          ...OCCUPANCY,
          temporal_control_policy: 'TEMPORAL CONTROL FOR WRITES',
          read_buffer_policy: 'NONE',
          buf_type: 'S2Q(50)',
          buf_size: 8192,
        },
      },
    });
    expect(backend.roundTrips).toBe(1);
  });

  test.each([
    [13, {}, 'unknown index type 13'],
    [8, { src_id: -1 }, 'fds.Source has no row with src_id -1'],
    [8, { bc_id: -1 }, 'fds.BasicConfiguration has no row with bc_id -1'],
    [8, { buf_id: -1 }, 'fds.BufferConfiguration has no row with buf_id -1'],
    [4, {}, 'fds.FASTConfiguration has no row with sc_id 901'],
    [2, { sc_id: 900 }, 'fds.RStarTreeConfiguration has no row with sc_id 900'],
    [9, {}, 'fds.eFINDConfiguration.index_type cannot be "rtree"; it takes RSTARTREE'],
  ])('type %d with the ids %j is refused', async (type, changed, message) => {
    await expect(readConfiguration(backend, type, { ...ids, ...changed }, 1)).rejects.toThrow(
      message,
    );
  });

  test.each([
    ['eFINDConfiguration SET db_sc_id = -5', 'fds.RTreeConfiguration has no row with sc_id -5'],
    [
      "eFINDConfiguration SET read_buffer_perc = 'NaN'",
      'fds.eFINDConfiguration.read_buffer_perc cannot be "NaN"; it takes a number from 0 to 100',
    ],
    [
      "StorageSystem SET storage_system = 'flashdbsim' WHERE ss_id = 900",
      'fds.FlashDBSimConfiguration has no row with ss_id 900',
    ],
    ['BasicConfiguration SET page_size = 64', 'fds.BasicConfiguration.page_size cannot be "64"'],
    [
      "BufferConfiguration SET buf_type = '2Q(5)'",
      'fds.BufferConfiguration.buf_type cannot be "2Q(5)"; it takes NONE, LRU',
    ],
    ['BufferConfiguration SET buf_size = 1e15', 'it takes a size from 0 to 4GB'],
  ])('after UPDATE %s the rows are refused', async (change, message) => {
    await db.query(`BEGIN; UPDATE fds.${change}`);
    const reading = readConfiguration(backend, 8, ids, 1).finally(() => db.query('ROLLBACK'));
    await expect(reading).rejects.toThrow(message);
  });
});
