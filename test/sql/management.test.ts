import fs from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';
import { ALL_TYPES, expectError, expectSound, smallParameters } from '../support/workloads.js';

const db = useDatabase();
const at = (name) => `${db.directory}/${name}`;
const call = async (name, ...args) =>
  (await db.query(`SELECT * FROM ${name}(${args.map((_, i) => `$${i + 1}`)})`, args))[0];
const filesOf = (name) =>
  fs.readdirSync(db.directory).filter((file) => file.split('.')[0] === name);

beforeAll(() =>
  db.query(`
    CREATE VIEW towns AS SELECT * FROM cities WHERE id <= 1500;
    CREATE TABLE mixed (id bigint, geom geometry);
    INSERT INTO mixed VALUES (1, 'SRID=4326;POINT(1 2)'), (2, 'SRID=4326;MULTIPOINT(3 4, 5 6)'), (3, NULL),
      (4, 'POINT EMPTY'), (5, 'SRID=4326;LINESTRING(0 0, 1 1)'), (6, 'SRID=3857;POINT(0 0)'),
      (NULL, 'SRID=4326;POINT(0 0)'), (8, ST_Point('NaN', 1, 4326));
    SELECT FT_CreateIndex('${at('bystander')}', 'towns')`),
);

test.each(ALL_TYPES)('%s is described, rebuilt, renamed and dropped', async (type) => {
  const info = await call('FT_CreateIndex', at('first'), 'towns', smallParameters(type));
  expect(info).toMatchObject({
    apath: at('first'),
    type,
    source: 'public.towns',
    objects: '1500',
    srid: 4326,
    page_size: 512,
  });
  const twin = await call(
    'FT_CreateIndex',
    at('first'),
    'towns',
    `${info.parameters} overwrite=true`,
  );
  expect({ ...twin, bytes: 0 }).toEqual({ ...info, bytes: 0 });

  await call('FT_Insert', at('first'), -1, 'POINT(0 0)');
  await call('FT_RenameIndex', at('first'), at('second'));
  expect(filesOf('first')).toEqual([]);
  expect(await call('FT_DescribeIndex', at('second'))).toMatchObject({ objects: '1501' });
  const rebuilt = await call('FT_RebuildIndex', at('second'), 'page_size=1024');
  expect(rebuilt).toMatchObject({
    objects: '1500',
    parameters: info.parameters.replace('=512 ', '=1024 '),
  });
  await expectSound(db, at('second'));

  expect(await call('FT_DropIndex', at('second'))).toEqual({ ft_dropindex: true });
  expect(filesOf('second')).toEqual([]);
});

test('FT_Configure serves the classic functions, and finds its rows again', async () => {
  const ids = await call('FT_Configure', 'counties', 'type=efind_hilbert storage=flash');
  expect(await call('FT_Configure', 'counties', 'STORAGE=Flash, Type=EFIND_HILBERT')).toEqual(ids);
  await call(
    'FT_CreateSpatialIndex',
    ids.index_type,
    at('classic'),
    ids.src_id,
    ids.bc_id,
    ids.sc_id,
    ids.buf_id,
  );
  await expectSound(db, at('classic'));
  expect(await db.column('SELECT key FROM FT_Parameters()')).toContain('flushing_policy');
});

test('an existing index is kept unless overwrite is given, and so is the target of a rename', async () => {
  for (const name of ['kept', 'other']) await call('FT_CreateIndex', at(name), 'towns');
  await expectError(call('FT_CreateIndex', at('kept'), 'counties'), '42710', /overwrite=true/);
  await expectError(call('FT_RenameIndex', at('other'), at('kept')), '42710', /already exists/);
  await expectError(
    call('FT_CreateIndex', at('kept'), 'counties', 'overwrite=true typ=x pctfree=70'),
    '22023',
    /"?typ"?[^]*pctfree/,
  );
  await expectError(call('FT_DropIndex', at('none')), '58P01', /does not exist/);
  expect(await call('FT_DropIndex', at('none'), true)).toEqual({ ft_dropindex: false });
  expect(await call('FT_DescribeIndex', at('kept'))).toMatchObject({ objects: '1500' });
});

test('rows that cannot be indexed fail the build by name, or are counted', async () => {
  await expectError(
    call('FT_CreateIndex', at('mixed'), 'mixed', 'layer_gtype=multipoint'),
    '22023',
    /id 5.*LINESTRING/,
  );
  expect(filesOf('mixed')).toEqual([]);
  expect(
    await call(
      'FT_CreateIndex',
      at('mixed'),
      'mixed',
      'layer_gtype=multipoint skip_nonindexable=true',
    ),
  ).toMatchObject({
    objects: '2',
    skipped: '6',
    ...{ min_x: 1, min_y: 2, max_x: 5, max_y: 6 },
    info: 'skipped: 1 NULL, 1 empty, 1 wrong type, 1 other SRID, 1 NULL key, 1 non-finite coordinate',
  });
  await expectSound(db, at('mixed'));
  await expectError(
    call('FT_Insert', at('mixed'), 9, 'LINESTRING(0 0, 1 1)'),
    '22023',
    /layer_gtype/,
  );
});

test('an index created empty is filled by a rebuild', async () => {
  expect(await call('FT_CreateIndex', at('empty'), 'towns', 'build=empty')).toMatchObject({
    objects: '0',
    min_x: null,
  });
  expect(await call('FT_RebuildIndex', at('empty'))).toMatchObject({ objects: '1500' });
});

test('a bulk build does not depend on the order of the rows in the table', async () => {
  await db.query(`
    CREATE VIEW upwards AS SELECT id, ST_SnapToGrid(geom, 1) geom FROM cities WHERE id < 9000 ORDER BY id;
    CREATE VIEW downwards AS SELECT * FROM upwards ORDER BY id DESC`);
  for (const type of ['rstar', 'hilbert', 'quadtree']) {
    const prints = [];
    for (const source of ['upwards', 'downwards']) {
      await call(
        'FT_CreateIndex',
        at('ordered'),
        source,
        `type=${type} page_size=512 overwrite=true`,
      );
      const id = await db.value('SELECT FT_StoreStatisticalData($1, 3)', [at('ordered')]);
      prints.push(
        await db.value(`SELECT md5(array_agg((parent_node, elem_position, node_id) ORDER BY parent_node, elem_position)::text)
        FROM fds.PrintIndex WHERE pe_id = ${id}`),
      );
    }
    expect([type, prints[0]]).toEqual([type, prints[1]]);
  }
});

describe('FT_CheckIndex', () => {
  test('finds what ROLLBACK and forgotten calls leave, and a rebuild mends it', async () => {
    await db.query('CREATE TABLE drifting AS TABLE towns');
    await call('FT_CreateIndex', at('drifting'), 'drifting');
    await db.query(`
      BEGIN; INSERT INTO drifting VALUES (-1, 'SRID=4326;POINT(0 0)');
      SELECT FT_Insert('${at('drifting')}', -1, 'POINT(0 0)'); ROLLBACK;
      SELECT FT_Insert('${at('drifting')}', id, geom) FROM drifting WHERE id = 1;
      UPDATE drifting SET geom = ST_Translate(geom, 1e-9, 0) WHERE id = 2;
      UPDATE drifting SET geom = NULL WHERE id = 3;
      INSERT INTO drifting VALUES (5000, 'SRID=4326;POINT(1 1)')`);
    const faults = 'SELECT id::int, problem FROM FT_CheckIndex($1, $2) ORDER BY id';
    expect((await db.query(faults, [at('drifting'), true])).map(Object.values)).toEqual([
      [-1, 'the entry is absent in the source'],
      [1, 'the entry is a second one for its row'],
      [2, 'the entry is stale: its row has changed'],
      [3, 'the entry is stale: its row has changed'],
      [5000, 'the row is missing from the index'],
    ]);
    expect(await db.query(faults, [at('drifting'), false])).toEqual([]);
    await call('FT_RebuildIndex', at('drifting'));
    await expectSound(db, at('drifting'));
  });

  test.each(['ASC', 'DESC'])('tells the rows of a repeated key apart, read %s', async (order) => {
    const table = `twins_${order.toLowerCase()}`;
    await db.query(`
      CREATE TABLE ${table} AS
      SELECT id, ST_Point(x, id) AS geom FROM generate_series(1, 2) id, generate_series(1, 2) x
      ORDER BY x ${order};
      SELECT FT_CreateIndex('${at(table)}', '${table}', 'key=id');
      SELECT FT_Delete('${at(table)}', 1, 'POINT(1 1)');
      UPDATE ${table} SET geom = 'POINT(9 9)' WHERE geom = 'POINT(1 2)'::geometry`);
    const faults = 'SELECT id::int, problem FROM FT_CheckIndex($1) ORDER BY id';
    expect((await db.query(faults, [at(table)])).map(Object.values)).toEqual([
      [1, 'the row is missing from the index'],
      [2, 'the entry is stale: its row has changed'],
    ]);
  });

  test('names a page whose bytes changed', async () => {
    await call('FT_CreateIndex', at('flipped'), 'towns', 'buf_type=NONE');
    const bytes = fs.readFileSync(at('flipped'));
    bytes[2 * 4096 + 1000] ^= 1;
    fs.writeFileSync(at('flipped'), bytes);
    expect(
      await db.query('SELECT page, problem FROM FT_CheckIndex($1, false)', [at('flipped')]),
    ).toContainEqual({
      page: 2,
      problem: expect.stringMatching(/checksum/),
    });
  });
});

test.each([
  ['truncated', (file) => fs.truncateSync(file, 5000), 'XX001', /FT_RebuildIndex/],
  [
    'overwritten',
    (file) => fs.writeFileSync(file, Buffer.alloc(fs.statSync(file).size, 'x')),
    'XX001',
    /FT_RebuildIndex/,
  ],
  ['removed', (file) => fs.rmSync(file), 'XX001', /FT_RebuildIndex/],
])(
  'an index whose file is %s says so, harms no other, and can be rebuilt',
  async (name, damage, code, remedy) => {
    await call('FT_CreateIndex', at(name), 'towns', 'buf_type=NONE');
    damage(at(name));
    await expectError(
      call('FT_QueryAll', at(name)),
      code,
      new RegExp(`/${name}"[^]*${remedy.source}`),
    );
    expect(await db.query('SELECT FROM FT_CheckIndex($1)', [at(name)])).not.toEqual([]);
    await expectSound(db, at('bystander'));
    await call('FT_RebuildIndex', at(name));
    await expectSound(db, at(name));
  },
);

test('FT_ListIndexes shows damaged indices too, and only force drops them', async () => {
  const directory = db.makeDirectory('listed');
  for (const name of ['a', 'b', 'c']) await call('FT_CreateIndex', `${directory}/${name}`, 'towns');
  fs.truncateSync(`${directory}/b.header`, 40);
  fs.writeFileSync(`${directory}/notes.log`, 'no index');
  expect(
    await db.query('SELECT apath, objects, info FROM FT_ListIndexes($1)', [directory]),
  ).toEqual([
    { apath: `${directory}/a`, objects: '1500', info: null },
    { apath: `${directory}/b`, objects: null, info: expect.stringMatching(/b\.header/) },
    { apath: `${directory}/c`, objects: '1500', info: null },
  ]);
  await expectError(call('FT_DropIndex', `${directory}/b`), 'XX001', /b\.header/);
  for (const name of ['a', 'b', 'c']) await call('FT_DropIndex', `${directory}/${name}`, true);
  expect(fs.readdirSync(directory)).toEqual(['notes.log']);
});
