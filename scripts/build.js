// Makes dist/: a module for each source file, a bundle of the command, and one of the pool.
// Types are not checked here: `npm run typecheck` does that.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import esbuild from 'esbuild';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const common = { absWorkingDir: root, platform: 'node', format: 'esm', target: 'node20' };

const dist = path.join(root, 'dist');
const COMMAND = 'src/cli/main.ts';
const POOL_ENTRIES = {
  pool: 'src/extension/pool/main.ts',
  'index-worker': 'workers/index-worker.ts',
};

function filesUnder(directory) {
  if (!fs.existsSync(path.join(root, directory))) return [];
  return fs
    .readdirSync(path.join(root, directory), { recursive: true })
    .map((name) => path.join(directory, name))
    .filter((file) => fs.statSync(path.join(root, file)).isFile())
    .sort();
}

/** One module per source file; other files, such as style sheets, are copied beside them. */
async function compile(sources) {
  const { outputFiles } = await esbuild.build({
    ...common,
    entryPoints: sources.filter((file) => /(?<!\.d)\.ts$/.test(file) && file !== COMMAND),
    outbase: '.',
    outdir: dist,
    write: false,
  });
  const copies = sources
    .filter((file) => !file.endsWith('.ts') && !file.startsWith('src/extension/bridge/'))
    .map((file) => ({
      path: path.join(dist, file),
      contents: fs.readFileSync(path.join(root, file)),
    }));
  return [...outputFiles, ...copies];
}

/** Gives a bundled module the `import.meta.url` of its unbundled copy, by which it finds files. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup({ onLoad }) {
    onLoad({ filter: /\/src\/(cli|lab)\/.*\.ts$/ }, ({ path: file }) => {
      const own = path.relative(path.dirname(path.join(root, COMMAND)), file).replace(/ts$/, 'js');
      const url = `new URL(${JSON.stringify(own)}, import.meta.url).href`;
      const contents = fs.readFileSync(file, 'utf8').replaceAll('import.meta.url', url);
      return { contents, loader: 'ts' };
    });
  },
};

/** Node spends longer on finding some hundred small modules than on running them. */
async function bundleCommand() {
  const { outputFiles } = await esbuild.build({
    ...common,
    entryPoints: [COMMAND],
    bundle: true,
    splitting: true,
    packages: 'external',
    plugins: [keepModuleUrls],
    chunkNames: 'part-[hash]',
    outdir: path.join(dist, path.dirname(COMMAND)),
    write: false,
  });
  return outputFiles;
}

/** The notices of the packages whose code went into a bundle. */
function licences(inputs) {
  const packages = inputs.flatMap(
    (file) => file.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
  );
  const notices = [...new Set(packages)].sort().map((name) => {
    const directory = path.join(root, name);
    const about = JSON.parse(fs.readFileSync(path.join(directory, 'package.json'), 'utf8'));
    const texts = fs
      .readdirSync(directory)
      .filter((file) => /^licen[cs]e/i.test(file))
      .map((file) => fs.readFileSync(path.join(directory, file), 'utf8'));
    const source = about.repository?.url ?? about.repository ?? about.homepage;
    return [`${about.name} ${about.version}, ${about.license}\n${source}`, ...texts].join('\n\n');
  });
  return notices.join(`\n\n${'-'.repeat(80)}\n\n`);
}

async function bundlePool() {
  const { outputFiles, metafile } = await esbuild.build({
    ...common,
    entryPoints: POOL_ENTRIES,
    bundle: true,
    // These two load files of their own at run time, so they are installed as they are.
    external: ['piscina', 'koffi'],
    // Bundled CommonJS packages require Node's built-in modules.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    outdir: path.join(dist, 'pool'),
    outExtension: { '.js': '.mjs' },
    metafile: true,
    write: false,
  });
  const contents = Buffer.from(licences(Object.keys(metafile.inputs)));
  return [...outputFiles, { path: path.join(dist, 'pool/THIRD-PARTY.txt'), contents }];
}

/** Replaces files atomically, since a test run may be reading them, and removes stale modules. */
function publish(outputs) {
  for (const { path: file, contents } of outputs) {
    if (fs.existsSync(file) && fs.readFileSync(file).equals(contents)) continue;
    const isScript = String.fromCharCode(contents[0], contents[1]) === '#!';
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, contents, { mode: isScript ? 0o755 : 0o644 });
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  const current = new Set(outputs.map((output) => output.path));
  for (const file of filesUnder('dist').map((name) => path.join(root, name))) {
    if (/\.m?js$/.test(file) && !current.has(file)) fs.rmSync(file, { force: true });
  }
}

export async function build() {
  const sources = [...filesUnder('src'), ...filesUnder('workers')];
  publish((await Promise.all([compile(sources), bundleCommand(), bundlePool()])).flat());
}
