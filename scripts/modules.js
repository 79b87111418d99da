// Runs `npm ci` unless node_modules already holds what the lock file names.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';

const packagesIn = (file) =>
  fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')).packages : {};

const installed = packagesIn('node_modules/.package-lock.json');
const isCurrent = Object.entries(packagesIn('package-lock.json')).every(
  ([name, { version, optional }]) =>
    name === '' || optional || installed[name]?.version === version,
);
if (!isCurrent) {
  const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  console.log(`npm ${args.join(' ')}`);
  process.exitCode = spawnSync('npm', args, { stdio: 'inherit' }).status ?? 1;
}
