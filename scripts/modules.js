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
  console.error(`npm ${args.join(' ')}`);
  // An npm that runs this script, as `npm pack` does, hands down its flags and owns the output.
  const env = { ...process.env, npm_config_dry_run: 'false', npm_config_global: 'false' };
  process.exitCode = spawnSync('npm', args, { stdio: ['ignore', 2, 2], env }).status ?? 1;
}
