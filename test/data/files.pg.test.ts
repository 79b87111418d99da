import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { checksumOfFile } from '../../src/lab/data/checksum.js';
import type { FileOptions } from '../../src/lab/data/file-source.js';
import { FILE_TABLE, loadFile } from '../../src/lab/data/load-file.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase({ extension: false });
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'files-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

function save(name: string, content: string | Buffer) {
  fs.writeFileSync(path.join(folder, name), content);
  return name;
}

const ogr2ogr = (...args: string[]) => execFileSync('ogr2ogr', args, { cwd: folder });

async function load(name: string, options: FileOptions = {}) {
  const client = await db.client();
  await client.query('BEGIN');
  try {
    const loaded = await loadFile(client, name, options, folder);
    const rows = await db.query(
      `SELECT id::text AS name, ST_AsText(geom, 30) AS shape, problem FROM ${FILE_TABLE} ORDER BY id`,
    );
    const shapes = rows.flatMap(({ shape }) => shape ?? []);
    const bad = rows.flatMap(({ name, problem }) => (problem ? `${name} ${problem}` : []));
    return { ...loaded, shapes, bad };
  } finally {
    await client.query('ROLLBACK');
  }
}

const csv = (content: string | Buffer, options?: FileOptions) =>
  load(save('a.csv', content), options);

async function refusal(loading: Promise<unknown>) {
  const { message, detail, hint } = await loading.then(
    () => ({ message: 'accepted' }),
    (error) => error,
  );
  return [message, detail, hint].join('\n');
}

describe('CSV', () => {
  const CLEAN = 'name,lon,lat\nSão Paulo,-46.633,-23.55\nZürich,8.5417,47.376\n';
  const POINTS = ['POINT(-46.633 -23.55)', 'POINT(8.5417 47.376)'];
  const european = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

  test.each(
    Object.entries({
      clean: CLEAN,
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16 and tabs': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(european.replace('lon;lat', 'Länge;Breite'), 'latin1'),
      'decimal commas': european,
      'quoted decimal commas': 'lon,lat\n"-46,633","-23,55"\n"8,5417","47,376"',
      'a title': `Cities, by lon, lat and name\r\n\r\n${CLEAN}`,
      'a line for Excel': `sep=;\n${european}`,
      'empty rows': `${CLEAN.replace('\nZ', '\n\n  \n,,\nZ')},,\n\n`,
      'old line ends': CLEAN.replaceAll('\n', '\r'),
      'latitude first': 'LATITUDE (°), Longitude (°) \n-23.55, −46.633\n47.376, 8.5417e0',
      'prefixed names': CLEAN.replace('lon,lat', 'stop_lon,stop_lat'),
      'names in camel case': CLEAN.replace('lon,lat', 'decimalLongitude,decimalLatitude'),
      'a separator after each row': CLEAN.replace(/(\d)\n/g, '$1,\n'),
      'a line break in a name': CLEAN.replace('São Paulo', '"São\nPaulo"'),
      EWKT: `id;footprint\n${POINTS.map((it, i) => `${i};SRID=4326;${it}`.replace(/S.*/, '"$&"')).join('\n')}`,
    }),
  )('%s gives the same points', async (_, content) => {
    expect(await csv(content)).toMatchObject({ shapes: POINTS, srid: 4326, bad: [], warnings: [] });
  });

  test('a compressed file is read', async () => {
    expect((await load(save('a.CSV.gz', gzipSync(CLEAN)))).shapes).toEqual(POINTS);
    expect(await refusal(load(save('b.csv.gz', CLEAN)))).toMatch('could not read "b.csv.gz"');
  });

  test.each([
    'WKT\nLINESTRING(0 0,1 1)\nLINESTRING(1 1,2 2)',
    'LINESTRING(0 0,1 1)\nLINESTRING(1 1,2 2)',
    'id,shape,geom\n1,thin,"LINESTRING(0 0,1 1)"\n2,thin,"linestring (1 1, 2 2)"',
    '1;LINESTRING(0 0,1 1)\n2;LINESTRING(1 1,2 2)',
  ])('WKT is found in %j', async (content) => {
    const shapes = ['LINESTRING(0 0,1 1)', 'LINESTRING(1 1,2 2)'];
    expect(await csv(content)).toMatchObject({ shapes, srid: 0, bad: [] });
  });

  test('a file without a header takes numbers of columns, and loses no row', async () => {
    expect(await refusal(csv('1,2\n3,4'))).toMatch('no columns of coordinates or WKT');
    expect((await csv('1,2\n3,4', { x: '2', y: '1' })).shapes).toEqual([
      'POINT(2 1)',
      'POINT(4 3)',
    ]);
    expect((await csv('a,b\n3,4', { x: '1', y: '2' })).shapes).toEqual(['POINT(3 4)']);
  });

  test('bad rows are named by their lines', async () => {
    const { shapes, bad, warnings } = await csv(
      'Title\r\nname,x,y\r\nfirst,n/a,1\r\n"a\r\nb",1,2\r\n\r\nc,,2\r\nd,1,5,2,5\r\ne,1\r\nf,1e999,2',
    );
    expect(shapes).toEqual(['POINT(1 2)']);
    expect(bad).toEqual([
      '3 with a bad number',
      '7 without a coordinate',
      '8 with too many fields',
      '9 with too few fields',
      '10 with a bad number',
    ]);
    expect(warnings[0]).toBe('line 3 is the first with a bad number: "n/a"');
    const wkt = await csv(
      'wkt\nnone\nPOINT(1)\nPOINT(1 2)\nPOLYGON((0 0,1 0,1 1,0 1))\nLINESTRING(0 0)',
    );
    expect(wkt.bad).toEqual([
      '2 with an unreadable geometry',
      '3 with an unreadable geometry',
      '5 with an open ring',
      '6 with too few points',
    ]);
  });

  test('a bad first row is not taken for the header', async () => {
    const wkt = await csv('id,footprint\na,none\nb,POINT(1 2)');
    expect(wkt.bad).toEqual(['2 with an unreadable geometry']);
    expect((await csv('a,b\nn/a,1\n3,4', { x: '1', y: '2' })).bad).toEqual(['2 with a bad number']);
  });

  test('a row of totals is no point, but a place of that name is', async () => {
    const { shapes, bad } = await csv('name,x,y\na,1.5,2\nTotal,3,4\nTotal,4.5,6');
    expect([shapes, bad]).toEqual([['POINT(1.5 2)', 'POINT(3 4)'], ['4 of totals']]);
  });

  test('a file that changes while it is read is refused', async () => {
    const client = await db.client();
    const query = (text, values) => {
      save('moving.csv', 'x,y\n3,4');
      return client.query(text, values);
    };
    await client.query('BEGIN');
    const cause = await refusal(
      loadFile({ query } as never, save('moving.csv', 'x,y\n1,2'), {}, folder),
    );
    await client.query('ROLLBACK');
    expect(cause).toMatch('changed while it was read');
  });

  test('a stray quote does not swallow rows unnoticed', async () => {
    expect(await refusal(csv('n,x,y\na,1,2\n"b,3,4\nc,5,6'))).toMatch(
      /never closed, in or after line 3/,
    );
    const { warnings } = await csv('n,x,y\na,1,2\n"b,3,4\nc",5,6');
    expect(warnings).toEqual([expect.stringContaining('joins lines 3 to 4')]);
  });

  test('1,234 is not guessed', async () => {
    const content = 'x;y\n1,234;5,678';
    expect(await refusal(csv(content))).toMatch('line 2: 1,234 could be 1234 or 1.234');
    expect((await csv(content, { decimal: 'point' })).shapes).toEqual(['POINT(1234 5678)']);
    expect((await csv(content, { decimal: 'comma' })).shapes).toEqual(['POINT(1.234 5.678)']);
    expect((await csv('x;y\n512.345;5.712.345,5')).shapes).toEqual(['POINT(512345 5712345.5)']);
    expect((await csv('x,y,z\n1.234,5.678,9')).shapes).toEqual(['POINT Z (1.234 5.678 9)']);
  });

  test('two geometries must be chosen from', async () => {
    const content = 'from_lat,from_lon,to_lat,to_lon\n1,2,3,4';
    expect(await refusal(csv(content))).toMatch('{x: "from_lon", y: "from_lat"} or {x: "to_lon"');
    expect((await csv(content, { x: 'TO_LON', y: 'to_lat' })).shapes).toEqual(['POINT(4 3)']);
  });

  test.each([
    ['lon,lat\n35.7,139.7', {}, 'line 2 lies beyond .* seem to be swapped'],
    ['lon,lat\n500000,5000000', {}, 'give their "srid"'],
    ['lon,lat\n1,2', { x: 'lat', y: 'lon' }, 'x names a latitude'],
    ['lon,lat\n1,2', { srid: 3857 }, 'reprojects nothing'],
  ])('%j with %j is doubted', async (content, options, warning) => {
    expect((await csv(content, options)).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test('numeric keys are ordered as numbers', async () => {
    const { shapes, bad } = await csv('id,x,y\n10,1,1\n9,2,2\n77,,', { key: 'ID' });
    expect([shapes, bad]).toEqual([['POINT(2 2)', 'POINT(1 1)'], ['77 without a coordinate']]);
  });

  test.each([
    ['', 'is empty'],
    ['lon,lat\n', 'has no rows'],
    ['lon,lat\n1,5,2,5', 'decimal comma need quotes'],
    ['wkt\nSRID=4326;POINT(1 2)\nSRID=3857;POINT(1 2)', 'mixes the SRIDs 3857, 4326'],
  ])('%j is refused', async (content, cause) => {
    expect(await refusal(csv(content))).toMatch(cause);
  });
});

describe('GDAL', () => {
  const point = (...coordinates: unknown[]) => ({ type: 'Point', coordinates });
  const collection = (geometries: unknown[], more = {}) =>
    JSON.stringify({
      type: 'FeatureCollection',
      ...more,
      features: geometries.map((geometry, i) => ({
        type: 'Feature',
        properties: { 'n "o"': -i },
        geometry,
      })),
    });
  const TWO = collection([point(10.5, 50.25), point(11, 51)]);
  const SHAPES = ['POINT(10.5 50.25)', 'POINT(11 51)'];

  test('coordinates keep every bit, and each feature its dimensions', async () => {
    const size = fc.double({ min: 1e-12, max: 90, noNaN: true });
    const points = fc.sample(fc.array(size, { minLength: 2, maxLength: 3 }), {
      seed: 1,
      numRuns: 300,
    });
    const line = {
      type: 'LineString',
      coordinates: [
        [0, 1 / 3],
        [-1, -2 / 3],
      ],
    };
    const { shapes, srid } = await load(
      save('bits.geojson', collection([...points.map((it) => point(...it)), line])),
    );
    const numbers = shapes.map((shape) => shape.match(/-?\d[\d.e+-]*/g).map(Number));
    expect(numbers).toEqual([...points, line.coordinates.flat()]);
    expect(srid).toBe(4326);
  });

  test('features without a geometry are named, in UTF-16 too', async () => {
    const text = collection([point(1, 2), null, point('n/a', 2), point(3, 4)]);
    const name = save("-where 'a'; $(b).json", Buffer.from(`\ufeff${text}`, 'utf16le'));
    expect(await load(name)).toMatchObject({
      shapes: ['POINT(1 2)', 'POINT(3 4)'],
      bad: ['2 without a geometry', '3 without a geometry'],
      warnings: [expect.stringContaining('n\\/a')],
    });
  });

  test('a layer is chosen, and its SRID is not overruled', async () => {
    ogr2ogr('two.gpkg', save('two.geojson', TWO), '-nln', 'first');
    ogr2ogr('-update', 'two.gpkg', 'two.geojson', '-nln', 'a "b" (c)', '-a_srs', 'EPSG:31467');
    expect(await refusal(load('two.gpkg'))).toMatch(/several layers[^]*"first"/);
    expect(await load('two.gpkg', { layer: 'A "B" (c)', key: 'n "o"' })).toMatchObject({
      shapes: SHAPES.toReversed(),
      srid: 31467,
    });
    expect(await refusal(load('two.gpkg', { layer: 'first', srid: 3857 }))).toMatch(
      'in SRID 4326, not 3857',
    );
  });

  test("a Shapefile's checksum covers its other files, and a cut one is not taken for whole", async () => {
    ogr2ogr('s.shp', save('s.geojson', TWO), '-select', '');
    const whole = await load('s.shp');
    expect(whole).toMatchObject({ shapes: SHAPES, srid: 4326, warnings: [] });
    fs.rmSync(path.join(folder, 's.prj'));
    expect(await checksumOfFile(path.join(folder, 's.shp'))).not.toBe(whole.checksum);
    fs.truncateSync(path.join(folder, 's.shp'), 140);
    expect(await load('s.shp')).toMatchObject({
      srid: 0,
      bad: ['2 without a geometry'],
      warnings: [expect.stringContaining('GDAL says')],
    });
  });

  test('one of several geometry columns is chosen', async () => {
    save('both.csv', '_WKTa,_WKTb\nPOINT(1 2),POINT(3 4)');
    ogr2ogr('both.sqlite', 'both.csv');
    const cause = await refusal(load('both.sqlite'));
    expect(cause).toMatch('several geometry columns');
    const column = /"([^"]*b)"\.$/.exec(cause)[1];
    expect((await load('both.sqlite', { column })).shapes).toEqual(['POINT(3 4)']);
  });

  test('one file has the checksum that sha256sum gives', async () => {
    const checksum = await checksumOfFile(path.join(folder, save('sum.geojson', TWO)));
    expect(checksum).toBe(createHash('sha256').update(TWO).digest('hex'));
  });

  test('a file that is cut short is refused', async () => {
    expect(await refusal(load(save('cut.geojson', TWO.slice(0, -20))))).toMatch('not JSON');
  });

  test('nothing is fetched, whatever the path or the file says', async () => {
    let requests = 0;
    const server = http.createServer((_, response) => response.end(String(requests++)));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/a.geojson`;
    try {
      for (const name of [url, `/vsicurl/${url}`, `GeoJSON:${url}`]) {
        expect(await refusal(load(name))).toMatch('only a file on this machine');
      }
      const layer = `<OGRVRTLayer name="a"><SrcDataSource>${url}</SrcDataSource></OGRVRTLayer>`;
      const vrt = save('a.vrt', `<OGRVRTDataSource>${layer}</OGRVRTDataSource>`);
      expect(await refusal(load(vrt))).toMatch('only points to data');
      const crs = { type: 'link', properties: { href: url } };
      const linked = await load(save('link.geojson', collection([point(1, 2)], { crs })));
      expect(linked.shapes).toEqual(['POINT(1 2)']);
      expect(requests).toBe(0);
    } finally {
      server.close();
    }
  });
});
