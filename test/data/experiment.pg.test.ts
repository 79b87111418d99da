import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { Bench } from '../../src/lab/experiment/bench.js';
import { objectionsTo } from '../../src/lab/experiment/objections.js';
import { readExperiment } from '../../src/lab/experiment/read-file.js';
import { ServerWarnings } from '../../src/lab/experiment/server-warnings.js';
import { experimentFile, workDirectory } from '../support/cli.js';
import { runAndReport } from '../support/experiments.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const save = (name: string, text: string) => fs.writeFileSync(path.join(workDirectory, name), text);
let places: string;

beforeAll(async () => {
  await db.query('CREATE TABLE places AS SELECT * FROM cities WHERE id % 500 = 0');
  const rows = await db.column("SELECT ST_Y(geom) || ',' || ST_X(geom) FROM places ORDER BY id");
  places = `lat,lon\n${rows.join('\n')}\n`;
  save('places.csv', places);
  const options = '-oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat -a_srs EPSG:4326'.split(' ');
  execFileSync('ogr2ogr', ['places.gpkg', 'places.csv', ...options], { cwd: workDirectory });
});

async function copy(changes: object) {
  const definition = readExperiment(experimentFile('copy', changes));
  const bench = await Bench.connect(db.connection, definition, new ServerWarnings(() => {}));
  return { definition, ...(await bench.copyInputs().finally(() => bench.close())) };
}

test('a table, a CSV file and a GeoPackage give the same rows', async () => {
  const workloads = [{ join: { file: 'places.csv' } }, { join: { file: 'places.gpkg' } }];
  const { copies } = await copy({ data: { table: 'places' }, workloads });
  expect(copies.map(({ checksum }) => checksum)).toEqual(Array(3).fill(copies[0].checksum));
});

test('a changed file is another experiment, even if its usable rows are the same', async () => {
  const fingerprints = [];
  for (const text of [places, places, `${places}\n`]) {
    save('changing.csv', text);
    fingerprints.push((await copy({ data: { file: 'changing.csv' } })).fingerprint);
  }
  expect(fingerprints[1]).toBe(fingerprints[0]);
  expect(fingerprints[2]).not.toBe(fingerprints[0]);
});

test('a probe without a coordinate system must be given one', async () => {
  save('plain.csv', 'x,y\n10,100');
  const join = (more: object) =>
    copy({ data: { table: 'places' }, workloads: [{ join: { file: 'plain.csv', ...more } }] });
  await expect(join({})).rejects.toMatchObject({ hint: expect.stringContaining('"srid: 4326"') });
  const { definition } = await join({ srid: 4326 });
  expect(objectionsTo(definition).join()).toMatch(/In "plain.csv", line 2 .* swapped/);
});

test('the run and the report name the bad lines', async () => {
  save('dirty.csv', places.replace('\n', '\nn/a,3\n'));
  const { code, prose, report, outcomes } = await runAndReport(db, 'dirty', {
    data: { file: 'dirty.csv' },
  });
  expect({ code, outcomes }).toEqual({ code: 0, outcomes: ['passed'] });
  for (const text of [prose, report]) {
    expect(text).toContain('1 with a bad number (line 2)');
    expect(text).toContain('line 2 is the first with a bad number');
  }
});
