// Builds the extension and starts a server for each of jest's workers. Two files that ran at once on
// one server would close each other's idle indices, and see each other's roles, locks and log.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import pg from 'pg';
import { build, root } from '../../../scripts/build.js';

const load = (name) => import(`../../../dist/src/lab/server/${name}.js`);

/** Copies a cluster into the cache, in place of those made from other inputs. */
function keep(dataDirectory, cluster) {
  const cache = path.dirname(cluster);
  const copy = fs.mkdtempSync(path.join(cache, 'copy-'));
  fs.cpSync(dataDirectory, copy, { recursive: true });
  // Another run may have been quicker.
  if (fs.existsSync(cluster)) return fs.rmSync(copy, { recursive: true });
  for (const name of fs.readdirSync(cache)) {
    if (name.startsWith('cluster-')) fs.rmSync(path.join(cache, name), { recursive: true });
  }
  fs.renameSync(copy, cluster);
}

/** A stopped cluster whose database `datasets` holds PostGIS and the data. Kept between runs. */
async function preparedCluster() {
  const { PrivateServer } = await load('private-server');
  const { version, sharedir } = (await load('postgres')).findPostgres();
  const inputs = [
    path.join(sharedir, 'extension/postgis.control'),
    path.join(root, 'src/lab/server/datasets.ts'),
    new URL(import.meta.url),
  ];
  const hash = createHash('sha256').update(version);
  for (const file of inputs) hash.update(fs.readFileSync(file));
  const cluster = path.join(root, `build/cluster-${hash.digest('hex').slice(0, 8)}`);
  if (fs.existsSync(cluster)) return cluster;

  const { DATASETS, loadDataset } = await load('datasets');
  const server = await PrivateServer.start({
    settings: { min_wal_size: '32MB', max_wal_size: '32MB' },
  });
  const admin = new pg.Client(server.connection);
  await admin.connect();
  await admin.query('CREATE DATABASE datasets');
  await admin.end();

  const client = new pg.Client({ ...server.connection, database: 'datasets' });
  await client.connect();
  await client.query('CREATE EXTENSION postgis');
  for (const name of Object.keys(DATASETS)) await loadDataset(client, name);
  await client.query('VACUUM (FREEZE, ANALYZE)');
  await client.end();

  await server.stop();
  keep(server.dataDirectory, cluster);
  await server.remove();
  return cluster;
}

export default async function startServers({ maxWorkers }) {
  await build();
  const { PrivateServer } = await load('private-server');
  // Autovacuum would change plans, counts and what VACUUM may remove, at times of its own.
  const template = { copyOf: await preparedCluster(), settings: { autovacuum: false } };
  const servers = await Promise.all(
    Array.from({ length: maxWorkers }, () => PrivateServer.start(template)),
  );
  globalThis.testServers = servers;
  process.env.FESTIVAL_TEST_SERVERS = JSON.stringify({
    template,
    bindir: path.dirname(servers[0].program('psql')),
    sites: servers.map(({ connection, dataDirectory, scratchDirectory, logFile }) => ({
      connection,
      dataDirectory,
      scratchDirectory,
      logFile,
    })),
  });
}
