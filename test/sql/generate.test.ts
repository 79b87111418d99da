import { expect, test } from '@jest/globals';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const call = (distribution, rows, more = '') =>
  `FT_Generate('${distribution}', ${rows}${more && `, ${more}`})`;
const digest = async (source) =>
  (await db.column(`SELECT md5(string_agg(geom::text, '' ORDER BY id)) FROM ${source}`))[0];

test('rows are numbered in order, across batches', async () => {
  const [row] = await db.query(
    `SELECT count(*)::int AS n, bool_and(id = place) AS ordered, count(DISTINCT geom::text)::int AS places
     FROM ${call('sierpinski', 17000)} WITH ORDINALITY g (id, geom, place)`,
  );
  expect(row).toEqual({ n: 17000, ordered: true, places: 17000 });
  expect(await db.query(`SELECT FROM ${call('uniform', 0)}`)).toEqual([]);
});

test('the seed decides the data, and a smaller set begins a larger one', async () => {
  const usual = await digest(call('gaussian', 50));
  expect(await digest(`${call('Gaussian', 500, 'seed => 1')} WHERE id <= 50`)).toBe(usual);
  expect(await digest(call('gaussian', 50, 'seed => 2'))).not.toBe(usual);
});

test('each parameter reaches its distribution', async () => {
  const all = async (condition, ...args: [string, number, string]) =>
    expect(await db.column(`SELECT bool_and(${condition}) FROM ${call(...args)}`)).toEqual([true]);
  await all('ST_X(geom) = ST_Y(geom)', 'diagonal', 99, 'percentage => 1');
  await all('abs(ST_X(geom) - ST_Y(geom)) < 0.01', 'diagonal', 99, 'buffer => 0.001');
  await all('ST_X(geom) = 0.875', 'bit', 99, 'probability => 1, digits => 3');
  await all('ST_Area(geom) = 1.0 / 64', 'parcel', 64, 'dither => 0');
  await all('ST_Area(geom) <> 1.0 / 64', 'parcel', 64, 'dither => 0, split_range => 0.1');
  await all(
    'ST_IsValid(geom) AND ST_Equals(geom, ST_Envelope(geom)) AND ST_Area(geom) <= 4e-6',
    'uniform',
    99,
    "'box', max_size => 0.001",
  );
});

test('it streams: the first rows of two billion come at once, on any search path', async () => {
  await db.query("BEGIN; SET LOCAL search_path = ''");
  const rows = await db
    .column(`SELECT id FROM public.${call('parcel', 2 ** 31 - 1)} LIMIT 2`)
    .finally(() => db.query('ROLLBACK'));
  expect(rows).toEqual([1, 2]);
});

test.each([
  [call('normal', 5), '22023', /"normal"; it takes uniform, gaussian/],
  [call('uniform', -1), '22023', /rows must be 0 or more/],
  [call('uniform', 'NULL'), '22004', /rows must not be NULL/],
  [call('parcel', 5, "'point'"), '22023', /shape of parcel cannot be "point"/],
  [call('uniform', 5, 'digits => 3'), '22023', /digits applies only to bit/],
  [call('uniform', 5, 'max_size => 0.1'), '22023', /max_size applies only to the shape box/],
  [call('diagonal', 5, "buffer => 'NaN'"), '22023', /buffer cannot be NaN/],
])('%s is refused', async (source, code, message) => {
  await expect(db.query(`SELECT FROM ${source}`)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});
