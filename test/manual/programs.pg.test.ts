/** The manual's examples that are neither SQL nor part of the tutorial. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from '@jest/globals';
import { parse, stringify } from 'yaml';
import { packageRoot } from '../../src/lab/server/package.js';
import { cli, workDirectory } from '../support/cli.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const at = (name) => path.join(workDirectory, name);
const firstBlock = (page, language) =>
  new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(fs.readFileSync(page, 'utf8'))[1];

// The tutorial's test draws figures, which takes longer than all of this.
test("the README's experiment runs, with fewer operations, and has no fault of design", async () => {
  const stops = Array.from({ length: 200 }, (_, i) => `${i},${i / 100},${((i * 37) % 80) / 100}`);
  fs.writeFileSync(at('stops.csv'), ['stop_id,stop_lon,stop_lat', ...stops].join('\n'));
  const yaml = firstBlock('README.md', 'yaml');
  const study = parse(yaml);
  const workloads = study.workloads.map((it) => (it === 'build' ? it : { [it]: { count: 5 } }));
  const brief = { ...study, workloads, repetitions: 1, warmup: 0 };
  fs.writeFileSync(at(/^# (\S+)/.exec(yaml)[1]), stringify(brief));
  const [, , ...args] = firstBlock('README.md', 'sh').split('\n')[0].split(' ');
  const { code, stdout, stderr } = await cli(args, db.env);
  expect(stdout).toContain("Every answer equals PostGIS's");
  expect(stdout + stderr).not.toContain('WARNING');
  expect(code).toBe(0);
});

test("the client's example finds the three cities nearest to Paris, and counts its reads", async () => {
  fs.mkdirSync(at('node_modules'));
  fs.symlinkSync(packageRoot, at('node_modules/pg-festival'));
  fs.writeFileSync(at('example.mjs'), firstBlock('docs/reference/client.md', 'ts'));
  const env = { ...db.env, PGOPTIONS: `-c festival.index_directory=${db.directory}` };
  const { stdout } = await promisify(execFile)(process.execPath, [at('example.mjs')], { env });
  const nearest = await db.column(
    "SELECT id FROM cities ORDER BY ST_Distance(geom, 'SRID=4326;POINT(2.35 48.85)') LIMIT 3",
  );
  const lines = nearest.map((id) => `${id} [\\d.]+\n`).join('');
  expect(stdout).toMatch(new RegExp(`^135233 cities\n${lines}.*reads_num: [1-9]`));
});
