/** A researcher's first hour: an empty directory, the package's tarball, and the manual. */
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, test } from '@jest/globals';
import { ROLES } from '../../src/engine/contracts/method.js';
import { packageRoot } from '../../src/lab/server/package.js';
import { withoutPg, workDirectory } from '../support/cli.js';
import { Reader } from '../support/reader.js';

const modules = path.join(workDirectory, 'installed/node_modules');
let tarball;

async function execute(program: string, args: string[], cwd: string) {
  return (await promisify(execFile)(program, args, { cwd, env: withoutPg })).stdout;
}

function link(target: string, name: string) {
  fs.mkdirSync(path.dirname(name), { recursive: true });
  fs.symlinkSync(target, name);
}

// This stands for `npm install`. In place of a registry, the dependencies that the tarball
// declares are linked from the checkout.
beforeAll(async () => {
  const installed = path.join(modules, 'pg-festival');
  fs.mkdirSync(installed, { recursive: true });
  // npm would run `prepare` whatever it is told, so it packs a copy that has no such script.
  const copy = path.join(workDirectory, 'copy');
  const manifest = JSON.parse(fs.readFileSync(path.join(packageRoot, 'package.json'), 'utf8'));
  for (const name of [...manifest.files, 'LICENSE']) {
    fs.cpSync(path.join(packageRoot, name), path.join(copy, name), { recursive: true });
  }
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  tarball = (await execute('npm', ['pack', '--silent', '--offline'], copy)).trim();
  await execute('tar', ['-xzf', path.join(copy, tarball), '--strip-components=1'], installed);
  for (const name of Object.keys(manifest.dependencies)) {
    link(path.join(packageRoot, 'node_modules', name), path.join(modules, name));
  }
  const command = path.join(installed, manifest.bin['pg-festival']);
  fs.chmodSync(command, 0o755);
  link(command, path.join(modules, '.bin/pg-festival'));
});

/** A reader in a directory that has nothing but the package. */
function newcomer(name: string) {
  const directory = path.join(workDirectory, name);
  link(modules, path.join(directory, 'node_modules'));
  return new Reader(directory, tarball);
}

// The tutorial checks the split.
test.each(ROLES.filter((role) => role !== 'split'))(
  'the scaffolded %s passes its check',
  async (role) => {
    const reader = newcomer(role);
    await reader.type(`npx pg-festival plugin new ${role} my_${role}`);
    expect(await reader.type(`npx pg-festival plugin check my_${role}.ts`)).toMatch(/^ok: /);
  },
);

test('the tutorial works word for word', async () => {
  const reader = newcomer('tutorial');
  await reader.follow('docs/tutorial.md');
  const figure = reader.read('figures/node-accesses-windows-0_1.svg');
  for (const bar of ['7.61', '5.4', '7.32']) expect(figure).toContain(`>${bar}<`);
  const report = reader.read('report.html');
  expect(report).toMatch(/The split gap, version 1, hash \w{12}/);
  for (const text of ['Trees', 'exact', 'one run: may be noise']) expect(report).toContain(text);
}, 600_000);

test('so does the guide to plug-ins, whose results are kept without them', async () => {
  const reader = newcomer('guide');
  const results = '--results results';
  await reader.follow('docs/guides/adding-an-index.md', (line) => {
    if (!line.includes(' report ')) return;
    fs.rmSync(path.join(reader.directory, 'results/data/festival-plugins'), { recursive: true });
  });
  // The bridge was kept from the first command: with this flag it would not compile.
  const exported = await reader.type(`COPT=--no-such-flag npx pg-festival export ${results}`);
  for (const label of ['halves split_share=0.4', 'rtree balance=0.5']) {
    expect(reader.read('report.html')).toContain(label);
    expect(exported).toContain(label);
  }
  // Unlike the tutorial's edit, the same code makes no new experiment.
  const again = await reader.type(`npx pg-festival run mine.yaml ${results}`);
  expect(again).toContain('as experiment 1.');
}, 600_000);
