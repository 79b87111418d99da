/** What FESTIval's tables cannot hold, on its way into fds, back out, and to another database. */
import { beforeAll, expect, test } from '@jest/globals';
import { rowsOf } from '../../src/extension/config/configuration-rows.js';
import { configure } from '../../src/extension/config/configure.js';
import { readConfiguration } from '../../src/extension/config/read-configuration.js';
import { PgDatabase } from '../support/pg-database.js';
import { useSampleMethods } from '../support/sample-methods.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const elsewhere = useDatabase();
const backend = new PgDatabase(() => db.client());
useSampleMethods();

beforeAll(() => db.query('CREATE TABLE dots AS SELECT 1 AS id, ST_Point(1, 2) AS geom'));

const configured = async (text) =>
  configure(backend, await db.value<number>("SELECT 'dots'::regclass::oid"), text);

function store({ src_id, bc_id, sc_id, buf_id }, { source, config }) {
  return db.value<number>(
    `INSERT INTO fds.Execution (idx_id, total_time)
     SELECT fds._register_labelled('i', '/d', $1, $2, $3, $4, $5), 0 RETURNING pe_id`,
    [src_id, bc_id, sc_id, buf_id, JSON.stringify(rowsOf(source, config.settings))],
  );
}

const labelOf = (id, where = db) =>
  where.value(
    `SELECT to_jsonb(r) - '{pe_id,idx_id,config_id,src_id,bc_id,sc_id,buf_id}'::text[]
     FROM fds.Results r WHERE pe_id = $1`,
    [id],
  );

test.each([
  ['type=my_tree x=b', 0, { type: 'my_tree', x: null, method_parameters: { x: 'b' } }],
  [
    'type=my_store',
    0,
    { type: 'my_store_rstar', buffer_size: 524288, method_parameters: { lag: 1 } },
  ],
  [
    'type=efind_rtree split_type=my_split bias=7',
    8,
    {
      type: 'efind_rtree',
      split_type: 'MY_SPLIT',
      min_fill_int_nodes: 40,
      method_parameters: { bias: 7 },
    },
  ],
  ['type=mtree metric=my_metric', 11, { metric: 'MY_METRIC', dims: 2, steps: null }],
  [
    'buf_type=my_buffer',
    2,
    { type: 'rstar', buf_type: 'MY_BUFFER', method_parameters: { depth: 3 } },
  ],
])('"%s" labels its results truly, wherever they go', async (text, number, expected) => {
  const { indexType, ids } = await configured(text);
  expect(indexType).toBe(number);
  expect((await configured(text)).ids).toEqual(ids);
  const read = await readConfiguration(backend, indexType, ids, 1);
  expect(read.config.plugins).toHaveLength(1);
  const first = await store(ids, read);
  const label = await labelOf(first);
  expect(label).toMatchObject(expected);
  expect(await db.value('SELECT sc_id FROM fds.Results WHERE pe_id = $1', [first])).toBe(ids.sc_id);

  const exported = await db.value('SELECT fds._export_execution($1)::text', [first]);
  const copy = await elsewhere.value('SELECT fds._import_execution($1)', [exported]);
  expect(await labelOf(copy, elsewhere)).toEqual(label);

  await db.query(`
    UPDATE fds.MethodConfiguration SET parameters = '{"edited": 1}' WHERE sc_id = ${ids.sc_id};
    UPDATE fds.BufferConfiguration SET parameters = '{"edited": 1}'
    WHERE buf_id = ${ids.buf_id} AND parameters IS NOT NULL`);
  expect(await labelOf(first)).toEqual(label);
  expect(await labelOf(await store(ids, read))).toEqual(label);
  await expect(readConfiguration(backend, indexType, ids, 1)).rejects.toThrow('parameter "edited"');
});

test('a row written by hand gets its defaults, and is checked', async () => {
  const ids = { ...(await configured('')).ids, sc_id: 900 };
  const reading = async (type, parameters, number = 0) => {
    await db.query('DELETE FROM fds.MethodConfiguration WHERE sc_id = 900');
    await db.query('INSERT INTO fds.MethodConfiguration VALUES (900, $1, $2)', [type, parameters]);
    return (await readConfiguration(backend, number, ids, 1)).config.settings;
  };
  await db.query('INSERT INTO fds.SpecializedConfiguration VALUES (900)');
  await expect(readConfiguration(backend, 0, ids, 1)).rejects.toThrow('unknown index type 0');
  expect(await reading('RTree', { split_type: 'my_split' }, 1)).toMatchObject({
    type: 'rtree',
    bias: 2,
  });
  await expect(reading('rtree', {}, 2)).rejects.toThrow('it takes rstar for index type 2');
  await expect(reading('btree', {})).rejects.toThrow('type cannot be "btree"');
  await expect(reading('mtree', {})).rejects.toThrow('dims is required');
  await expect(reading('rtree', { page_size: 512 })).rejects.toThrow('page_size is given more');
  await expect(reading('rtree', { pctfree: 5 })).rejects.toThrow('pctfree belongs to a build');
});
