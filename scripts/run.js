// usage: node scripts/run.js ENTRY.ts [ARGUMENT...]
// Runs a TypeScript program that is no part of the package, such as the benchmark.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import esbuild from 'esbuild';
import { common, root } from './build.js';

const entry = path.resolve(process.argv[2]);
const outfile = path.join(
  root,
  'build/run',
  `${path.relative(root, entry).replaceAll('/', '-')}.mjs`,
);
await esbuild.build({
  ...common,
  entryPoints: [entry],
  bundle: true,
  packages: 'external',
  outfile,
});
process.argv.splice(1, 2, outfile);
await import(pathToFileURL(outfile).href);
