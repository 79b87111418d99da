// usage: node scripts/extension.js dist | build | install | uninstall
// Reads PG_CONFIG and DESTDIR. `dist` stops short of the C, so it needs no PostgreSQL.
import { build } from './build.js';

const action = process.argv[2];
try {
  await build();
  if (action !== 'dist') {
    const { buildBridge } = await import('../dist/src/lab/server/bridge-build.js');
    const { install, uninstall } = await import('../dist/src/lab/server/install.js');
    const { findPostgres } = await import('../dist/src/lab/server/postgres.js');
    const { requirePrerequisites } = await import('../dist/src/lab/server/prerequisites.js');
    const options = { destdir: process.env.DESTDIR };
    if (action === 'build') {
      requirePrerequisites();
      buildBridge(findPostgres());
    }
    if (action === 'install') for (const file of install(options)) console.log(`installed ${file}`);
    if (action === 'uninstall')
      for (const file of uninstall(options)) console.log(`removed ${file}`);
  }
} catch (error) {
  // esbuild has printed its own errors.
  if (!error.errors)
    console.error([error.message, error.detail, error.hint].filter(Boolean).join('\n'));
  process.exitCode = 1;
}
