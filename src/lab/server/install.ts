/** Puts the extension where a PostgreSQL server finds it. Nothing installed points back here. */
import fs from 'node:fs';
import path from 'node:path';
import { buildBridge } from './bridge-build.js';
import { extensionScripts } from './extension-scripts.js';
import { findAbove, packageRoot, packageVersion, readManifest } from './package.js';
import { findPostgres, type Postgres } from './postgres.js';
import { requirePrerequisites } from './prerequisites.js';
import { notReady } from './programs.js';

export interface InstallOptions {
  /** Default: $PG_CONFIG, or else the pg_config on the PATH. */
  pgConfig?: string;
  /** Put before every path, as DESTDIR is. */
  destdir?: string;
}

/** The names that are ours in PostgreSQL's library and extension directories. */
export const INSTALLED_NAME = /^festival(\.so|\.control|--.*\.sql|-pool)$/;

const UNBUNDLED_PACKAGES = ['piscina', 'koffi'];
const UNUSED_FOLDERS = new Set(['node_modules', 'benchmark', 'doc', 'docs', 'test', 'vendor']);

function targets(postgres: Postgres, destdir = ''): { library: string; extension: string } {
  return {
    library: path.resolve(destdir + postgres.pkglibdir),
    extension: path.resolve(destdir + postgres.sharedir, 'extension'),
  };
}

/** Modes are set outright, since the server's user must get in whatever our umask is. */
export function makePublicDirectory(directory: string): void {
  if (fs.existsSync(directory)) return;
  makePublicDirectory(path.dirname(directory));
  fs.mkdirSync(directory);
  fs.chmodSync(directory, 0o755);
}

/** Replaces by renaming: a running server may have the old file mapped. */
export function put(file: string, contents: Buffer | string, mode = 0o644): string {
  makePublicDirectory(path.dirname(file));
  fs.writeFileSync(`${file}.new`, contents);
  fs.chmodSync(`${file}.new`, mode);
  fs.renameSync(`${file}.new`, file);
  return file;
}

function copyFolder(from: string, to: string, skipped = new Set<string>()): void {
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [path.join(from, entry.name), path.join(to, entry.name)];
    if (!entry.isDirectory()) put(copy, fs.readFileSync(source));
    else if (!skipped.has(entry.name)) copyFolder(source, copy);
  }
}

/** Copies a package, found as Node would from `user`, and nests what it depends on inside it. */
function copyPackage(name: string, user: string, into: string, optional = false): void {
  const relative = path.join('node_modules', name);
  const holder = findAbove(user, relative);
  if (holder === null) {
    if (optional) return;
    throw notReady(`the npm package "${name}" is missing`, undefined, 'Run "npm install".');
  }
  const [source, copy] = [fs.realpathSync(path.join(holder, relative)), path.join(into, relative)];
  copyFolder(source, copy, UNUSED_FOLDERS);
  const { dependencies = {}, optionalDependencies = {} } = readManifest(source);
  for (const needed of Object.keys({ ...dependencies, ...optionalDependencies })) {
    copyPackage(needed, source, copy, needed in optionalDependencies);
  }
}

/** Whether the server's user can run it, and nobody but root and ourselves can replace it. */
function isSafeToLink(file: string): boolean {
  for (let step = file; step !== path.dirname(step); step = path.dirname(step)) {
    const { mode, uid } = fs.statSync(step);
    if ((mode & 0o001) === 0 || (uid !== 0 && uid !== process.getuid?.())) return false;
  }
  return true;
}

function installPool(directory: string): string {
  const staged = `${directory}.new`;
  fs.rmSync(staged, { recursive: true, force: true });
  copyFolder(path.join(packageRoot, 'dist/pool'), staged);
  put(path.join(staged, 'LICENSE'), fs.readFileSync(path.join(packageRoot, 'LICENSE')));
  for (const name of UNBUNDLED_PACKAGES) copyPackage(name, packageRoot, staged);

  const node = fs.realpathSync(process.execPath);
  if (isSafeToLink(node)) fs.symlinkSync(node, path.join(staged, 'node'));
  else put(path.join(staged, 'node'), fs.readFileSync(node), 0o755);

  fs.rmSync(directory, { recursive: true, force: true });
  fs.renameSync(staged, directory);
  return directory;
}

function controlFile(): string {
  const template = fs.readFileSync(path.join(packageRoot, 'festival.control'), 'utf8');
  return `${template}default_version = '${packageVersion}'\n`;
}

function requireWritable(directory: string): void {
  const existing = findAbove(directory, '.')!;
  try {
    fs.accessSync(existing, fs.constants.W_OK);
  } catch {
    throw notReady(`no permission to write to "${existing}"`, undefined, 'Run this with sudo.');
  }
}

/** Builds the bridge and installs the extension. Returns the paths it wrote. */
export function install({ pgConfig, destdir }: InstallOptions = {}): string[] {
  requirePrerequisites(pgConfig);
  const postgres = findPostgres(pgConfig);
  const { library, extension } = targets(postgres, destdir);
  [library, extension].forEach(requireWritable);
  const bridge = buildBridge(postgres);
  return [
    installPool(path.join(library, 'festival-pool')),
    put(path.join(library, 'festival.so'), bridge, 0o755),
    ...[...extensionScripts()].map(([name, text]) => put(path.join(extension, name), text)),
    put(path.join(extension, 'festival.control'), controlFile()),
  ];
}

/** The paths of the installed extension, of any version; none if it is not installed. */
export function installedFiles({ pgConfig, destdir }: InstallOptions = {}): string[] {
  return Object.values(targets(findPostgres(pgConfig), destdir))
    .filter((directory) => fs.existsSync(directory))
    .flatMap((directory) => fs.readdirSync(directory).map((name) => path.join(directory, name)))
    .filter((file) => INSTALLED_NAME.test(path.basename(file)));
}

/** Returns the paths it removed. */
export function uninstall(options: InstallOptions = {}): string[] {
  const files = installedFiles(options);
  for (const file of files) requireWritable(path.dirname(file));
  for (const file of files) fs.rmSync(file, { recursive: true });
  return files;
}
