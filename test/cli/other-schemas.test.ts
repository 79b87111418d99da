/** Everything works with PostGIS and festival in schemas that are off the search path. */
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { Festival } from '../../src/client/index.js';
import { collect } from '../client/collect.js';
import { cli, experimentFile, start, withoutPg, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const GIS = '"My GIS, too"';
const LAB = '"FT_lab"';
const REGION = "'SRID=4269;POLYGON((0 0,40 0,40 20,0 20,0 0))'";

describe.each([
  ['both off the path', LAB],
  ['PostGIS off the path', 'public'],
])('with %s', (_, lab) => {
  const db = useDatabase({ extension: false });
  const member = `${db.name}_member`;
  const url = `postgresql://${member}@${encodeURIComponent(db.connection.host)}/${db.name}`;
  const asMember = () => db.connect({ user: member });
  const succeed = async (...args) => {
    const result = await cli([...args, '--database', url]);
    expect(result).toMatchObject({ code: 0 });
    return result.stdout;
  };

  beforeAll(() =>
    db.query(`
      DROP TABLE cities, counties, borders; DROP EXTENSION postgis;
      CREATE SCHEMA ${GIS}; CREATE SCHEMA ${LAB};
      CREATE EXTENSION postgis SCHEMA ${GIS}; CREATE EXTENSION festival SCHEMA ${lab};
      CREATE TABLE lots (id int PRIMARY KEY, geom ${GIS}.geometry);
      INSERT INTO lots
      SELECT i, ${GIS}.ST_Expand(${GIS}.ST_Point(i % 40, i / 10, 4269), 0.3) FROM generate_series(1, 200) i;
      CREATE ROLE ${member} LOGIN IN ROLE festival_user;
      GRANT USAGE ON SCHEMA ${GIS}, ${LAB} TO ${member}; GRANT CREATE ON SCHEMA public TO ${member};
      GRANT CREATE ON DATABASE ${db.name} TO ${member}; GRANT ALL ON lots TO ${member}`),
  );

  test("the generators write to the caller's schema, and leave the path as it was", async () => {
    const client = await asMember();
    const value = async (sql) => Object.values((await client.query(sql)).rows[0])[0];
    await client.query('BEGIN');
    for (const call of [
      `random_point(${REGION}, 3)`,
      `random_rect(${REGION}, 1, 3)`,
      `correlated_point(${REGION}, 'lots', 'geom', 3)`,
      `correlated_qws2irqs(${REGION}, 1, 'lots', 'geom', 3)`,
      `correlated_qws2crqs(${REGION}, 1, 'lots', 'geom', 3)`,
    ]) {
      await client.query(`SELECT ${lab}.generate_${call}`);
      expect(await value('SHOW search_path')).toBe('"$user", public');
    }
    expect(await value('SELECT count(geom)::int FROM public.generated_point')).toBe(6);
    expect(await value('SELECT count(geom)::int FROM public.generated_rectangle')).toBe(9);
    await client.query("ROLLBACK; SET search_path = ''");
    await expect(client.query(`SELECT ${lab}.generate_random_point(${REGION}, 1)`)).rejects.toThrow(
      'no schema has been selected',
    );
  });

  test("the client works on the caller's connection, and leaves its path alone", async () => {
    const festival = await Festival.connect(await asMember());
    const [index, point] = [`${db.name}_client`, 'SRID=4269;POINT(5 0)'];
    const ids = async (rows) => (await collect(rows)).map(({ id }) => id);
    expect(await festival.createIndex(index, 'lots')).toMatchObject({ objects: 200 });
    expect(await ids(festival.query(index, point))).toEqual([5]);
    expect(await ids(festival.query(index, point, { predicate: 'disjoint' }))).toHaveLength(199);
    expect(await ids(festival.nearest(index, point))).toEqual([5]);
    expect(await ids(festival.withinDistance(index, point, 0.1))).toEqual([5]);
    expect(await ids(festival.queryEnvelope(index, point))).toEqual([5]);
    expect(await ids(festival.join(index, 'lots'))).toHaveLength(200);
    expect(await festival.insert(index, 0, point)).toBe(true);
    expect(await festival.update(index, 0, point, -1, point)).toBe(true);
    expect(await festival.delete(index, -1, point)).toBe(true);
    await festival.flush(index);
    expect(await collect(festival.checkIndex(index))).toEqual([]);
    expect(await festival.dropIndex(index)).toBe(true);
    expect(await festival.sql('SHOW search_path')).toEqual([{ search_path: '"$user", public' }]);
  });

  test('boxes are stored, directly and through a statistics file, and exported', async () => {
    const index = `${db.name}_boxes`;
    const file = path.join(db.directory, 'statistics.sql');
    await db.query(`SELECT ${lab}.FT_CreateIndex('${index}', 'lots');
      SELECT ${lab}.FT_SetExecutionName('boxes', 2); SELECT ${lab}.FT_StartCollectStatistics(true);
      SELECT ${lab}.FT_StoreStatisticalData('${index}', 4);
      SELECT ${lab}.FT_StoreStatisticalData('${index}', 4, 2, '${file}')`);
    await db.psql(['--file', file]);
    expect(
      await db.column(`SELECT count(*)::int FROM fds.PrintIndex JOIN fds.Execution USING (pe_id)
        WHERE execution_name = 'boxes' AND node_height = 0 GROUP BY pe_id`),
    ).toEqual([200, 200]);
    const boxes = JSON.parse(await succeed('export', 'boxes', '--index', index, '--objects'));
    expect(boxes.crs.properties.name).toMatch(/EPSG::4269$/);
    expect(boxes.features.length).toBeGreaterThan(200);
    await succeed('report', '--executions=boxes');
  });

  test('doctor works, or names the grant that is missing', async () => {
    await succeed('doctor');
    await db.query(`REVOKE USAGE ON SCHEMA ${GIS} FROM ${member}`);
    const { stdout } = await cli(['doctor', '--database', url]);
    await db.query(`GRANT USAGE ON SCHEMA ${GIS} TO ${member}`);
    expect(stdout).toContain(`run: GRANT USAGE ON SCHEMA ${GIS} TO "${member}";`);
  });

  test.each(lab === LAB ? ['local', 'distributed'] : ['local'])(
    'a %s experiment is run, reported and exported',
    async (name) => {
      const file = experimentFile(name, {
        data: lab === LAB ? { table: 'lots' } : { dataset: 'borders', rows: 100 },
        baselines: 'gist',
        details: true,
        grid: { type: 'rtree', storage: 'flash', page_size: 512 },
        workloads: [
          { nearest: { count: 3, k: 2 } },
          { mix: { count: 20, insert: 1, delete: 1, update: 1, windows: 1 } },
          { join: lab === LAB ? { table: 'lots' } : { dataset: 'borders', rows: 5 } },
        ],
      });
      const agent = name === 'local' ? null : start(['agent', url, '--database', url]);
      await succeed('run', file, ...(agent ? ['--distribute'] : []));
      agent?.child.kill();
      await agent?.ended;
      await succeed('report', '--output', `${name}.html`);
      expect(fs.readFileSync(path.join(workDirectory, `${name}.html`), 'utf8')).toContain('<svg');
      const steps = JSON.parse(await succeed('export', '--format=json'));
      expect(steps.map(({ status }) => status)).toEqual(Array(8).fill('ok'));
    },
  );
});

test("a private server works whatever path the user's PGOPTIONS set", async () => {
  const env = { ...withoutPg, PGOPTIONS: '-c search_path=nowhere' };
  expect(await cli(['doctor'], env)).toMatchObject({ code: 0 });
});
