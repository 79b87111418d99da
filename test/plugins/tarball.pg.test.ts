/** A researcher's first hour: an empty directory, the package's tarball, and the scaffolds. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from '@jest/globals';
import { ROLES } from '../../src/engine/contracts/method.js';
import { packageRoot, readManifest } from '../../src/lab/server/package.js';
import { withoutPg, workDirectory } from '../support/cli.js';

const project = path.join(workDirectory, 'project');
const installed = path.join(project, 'node_modules/pg-festival');

async function execute(program: string, args: string[], cwd = project) {
  return (await promisify(execFile)(program, args, { cwd, env: withoutPg })).stdout;
}

const festival = (...args: string[]) =>
  execute(process.execPath, [path.join(installed, 'dist/src/cli/main.js'), ...args]);

// In place of a registry, the dependencies that the tarball declares are linked from the checkout.
beforeAll(async () => {
  fs.mkdirSync(installed, { recursive: true });
  // npm would run `prepare` whatever it is told, so it packs a copy that has no such script.
  const copy = path.join(workDirectory, 'copy');
  const manifest = JSON.parse(fs.readFileSync(path.join(packageRoot, 'package.json'), 'utf8'));
  for (const name of [...manifest.files, 'LICENSE']) {
    fs.cpSync(path.join(packageRoot, name), path.join(copy, name), { recursive: true });
  }
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const tarball = (await execute('npm', ['pack', '--silent', '--offline'], copy)).trim();
  await execute('tar', ['-xzf', path.join(copy, tarball), '--strip-components=1'], installed);
  for (const name of Object.keys(readManifest(installed).dependencies!)) {
    const link = path.join(project, 'node_modules', name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(path.join(packageRoot, 'node_modules', name), link);
  }
  await Promise.all(ROLES.map((role) => festival('plugin', 'new', role, `my_${role}`)));
});

test.each(ROLES)('the scaffolded %s passes its check', async (role) => {
  expect(await festival('plugin', 'check', `my_${role}.ts`)).toMatch(/^ok: /);
});

// It compiles the bridge, and starts a private server five times.
test('a split and a tree run beside the R*-tree, and an edit makes a new experiment', async () => {
  fs.writeFileSync(
    path.join(project, 'mine.yaml'),
    `plugins: [my_split.ts, my_tree.ts]
data: { dataset: borders, rows: 300 }
repetitions: 1
warmup: 0
baselines: []
grid: { type: [rstar, rtree, my_tree], split_type: my_split, split_share: [0.4, 0.5], build: insert, page_size: 512 }
workloads: [build, windows: { count: 10, selectivity: 1 }]`,
  );
  const results = ['--results', path.join(workDirectory, 'results')];
  const first = await festival('run', 'mine.yaml', ...results);
  for (const text of ['rstar', 'rtree', 'my_tree split_share=0.4', 'as experiment 1.']) {
    expect(first).toContain(text);
  }
  expect(await festival('run', 'mine.yaml', ...results)).toContain('as experiment 1.');
  fs.appendFileSync(path.join(project, 'my_split.ts'), '// edited\n');
  expect(await festival('run', 'mine.yaml', ...results)).toContain('as experiment 2.');

  fs.rmSync(path.join(workDirectory, 'results/data/festival-plugins'), { recursive: true });
  await festival('report', ...results, '--output', 'report.html');
  const report = fs.readFileSync(path.join(project, 'report.html'), 'utf8');
  expect(report).toMatch(/The split my_split, version 1, hash \w{12}/);
  expect(report).toContain('my_tree split_share=0.4');
  expect(await festival('export', ...results)).toContain('my_tree split_share=0.4');
}, 600_000);
