/** Connections to a server with TLS and passwords, each held against what psql does. */
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { withClient } from '../../src/client/connection.js';
import { configurationsFor } from '../../src/client/libpq/settings.js';
import { findPostgres } from '../../src/lab/server/postgres.js';
import { run, unprivilegedAccount } from '../../src/lab/server/programs.js';
import { cli, withoutPg } from '../support/cli.js';

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'festival-tls-'));
const at = (name) => path.join(home, name);
const account = unprivilegedAccount();
const program = (name) => path.join(findPostgres().bindir, name);
const asServer = (file, args) => run(file, args, { ...account, cwd: home, env: withoutPg });
const original = { ...process.env };
let port;

const WHO = `SELECT concat_ws(' ', user, current_database(),
  CASE WHEN inet_client_addr() IS NULL THEN 'socket' WHEN ssl THEN 'tls' ELSE 'plain' END) AS who
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

beforeAll(async () => {
  if (account) fs.chownSync(home, account.uid, account.gid);
  for (const name of ['server', 'other']) {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=db.example -keyout ${name}.key -out ${name}.crt`;
    asServer('openssl', request.split(' '));
  }
  asServer(program('initdb'), ['-D', 'data', '-U', 'postgres', '--no-sync', '--no-locale']);
  fs.writeFileSync(
    at('data/pg_hba.conf'),
    `local all secret scram-sha-256
     local all all trust
     host all secret 127.0.0.1/32 scram-sha-256
     hostssl all tls 127.0.0.1/32 trust
     hostnossl all plain 127.0.0.1/32 trust
     host all postgres 127.0.0.1/32 trust`,
  );
  // As late as possible, since the port is anyone's until the server has it.
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  port = (probe.address() as net.AddressInfo).port;
  await once(probe.close(), 'close');
  fs.appendFileSync(
    at('data/postgresql.conf'),
    `port = ${port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = '${home}'\nfsync = off
     ssl = on\nssl_cert_file = '${at('server.crt')}'\nssl_key_file = '${at('server.key')}'\n`,
  );
  asServer(program('pg_ctl'), ['start', '-D', 'data', '-l', 'log']);
  await withClient({ host: home, port, user: 'postgres', database: 'postgres' }, (client) =>
    client.query(`CREATE USER tls; CREATE USER plain; CREATE USER secret PASSWORD 'a:b\\c'`),
  );
  const passwords = `# mine\nelsewhere:*:*:*:no\n127.0.0.1:${port}:*:secret:a\\:b\\\\c\n`;
  fs.writeFileSync(at('.pgpass'), passwords, { mode: 0o600 });
  fs.writeFileSync(at('open.pgpass'), passwords);
  fs.chmodSync(at('open.pgpass'), 0o644);
  fs.writeFileSync(
    at('.pg_service.conf'),
    `[first]\nuser=nobody\n\n[lab]\n# ours\nhost=127.0.0.1\nport=${port}\nuser=tls\ndbname=template1\n[last]\nport=1\n`,
  );
});

afterEach(() => void (process.env = { ...original }));

afterAll(() => {
  asServer(program('pg_ctl'), ['stop', '-D', 'data', '-m', 'immediate']);
  fs.rmSync(home, { recursive: true });
});

/** Whatever a case leaves open leads to this file's server. */
const environment = (more = {}) => ({
  ...withoutPg,
  HOME: home,
  PGSYSCONFDIR: home,
  PGHOST: home,
  PGPORT: `${port}`,
  ...more,
});

const TCP = '127.0.0.1/postgres';
const NAMED = 'db.example/postgres?hostaddr=127.0.0.1';

test.each([
  [`postgres@${TCP}`, {}, 'postgres postgres tls'],
  [`postgres@${TCP}?sslmode=disable`, {}, 'postgres postgres plain'],
  [`postgres@${TCP}?sslmode=allow`, {}, 'postgres postgres plain'],
  [`tls@${TCP}?sslmode=allow`, {}, 'tls postgres tls'],
  [`plain@${TCP}?sslmode=prefer`, {}, 'plain postgres plain'],
  [`tls@${TCP}?sslmode=require`, {}, 'tls postgres tls'],
  [`tls@${TCP}`, { PGSSLMODE: 'require' }, 'tls postgres tls'],
  [`plain@${TCP}?sslmode=require`, {}, /pg_hba.conf/],
  [`tls@${TCP}?sslmode=require&sslrootcert=~/other.crt`, {}, /self.signed/],
  [`tls@${TCP}?sslmode=verify-ca&sslrootcert=~/server.crt`, {}, 'tls postgres tls'],
  [`tls@${TCP}?sslmode=verify-ca`, {}, /self.signed/],
  [`tls@${TCP}?sslmode=verify-full&sslrootcert=~/server.crt`, {}, /does not match/],
  [`tls@${NAMED}&sslmode=verify-full&sslrootcert=~/server.crt`, {}, 'tls postgres tls'],
  [`tls@${TCP}?sslmode=requier`, {}, /sslmode cannot be "requier"/],
  ['postgres@/template1?sslmode=require', {}, 'postgres template1 socket'],
  ['', { PGSERVICE: 'lab', PGUSER: 'plain' }, 'tls template1 tls'],
  ['plain@/postgres?service=lab', {}, 'plain postgres plain'],
  ['', { PGSERVICE: 'lba' }, /service "lba" is defined in neither/],
  [`secret@${TCP}`, {}, 'secret postgres tls'],
  [`secret:wrong@${TCP}`, {}, /password authentication failed/],
  [`secret@${TCP}?passfile=~/open.pgpass`, {}, /chmod 600/],
  ['secret@/postgres', {}, /asks for the password of "secret"/],
  ['/postgres?host=~/data', {}, /at .*data\/.s.PGSQL.\d+: there is no such socket Is PostgreSQL/],
])('postgresql://%s with %j', async (rest, variables, expected) => {
  const url = `postgresql://${rest.replace('~', home)}`;
  const env = (process.env = environment(variables));
  const psql = spawnSync(program('psql'), ['-XAtw', '-c', WHO, url], { env, encoding: 'utf8' });
  const ours = await withClient(url, async (client) => (await client.query(WHO)).rows[0].who).catch(
    (error) => `${error.message} ${error.hint}`,
  );
  expect(ours).toMatch(expected);
  expect(psql.stdout.trim()).toBe(typeof expected === 'string' ? ours : '');
});

test('a URL without a host means the usual socket, which .pgpass calls localhost', async () => {
  fs.writeFileSync(at('local.pgpass'), 'localhost:*:*:*:a\\:b\\\\c', { mode: 0o600 });
  const env = { PGPORT: `${port}`, PGUSER: 'secret', PGPASSFILE: at('local.pgpass') };
  const [config] = configurationsFor('postgresql:///template1', env, home);
  expect(config.host).toBe(home);
  const { rows } = await withClient(config, (client) => client.query(WHO));
  expect(rows).toEqual([{ who: 'secret template1 socket' }]);
});

test("a service cannot lead the private server's connection elsewhere", () => {
  const whole = { host: home, port, user: 'postgres', database: 'postgres', ssl: false };
  const env = environment({ PGSERVICE: 'absent', PGHOSTADDR: '127.0.0.1' });
  expect(configurationsFor(whole, env)).toMatchObject([whole]);
});

test('the command takes PGSERVICE for a database, and .pgpass without a warning', async () => {
  const service = `[lab]\nhost=127.0.0.1\nport=${port}\nuser=secret\ndbname=template1\nsslmode=require`;
  fs.writeFileSync(at('services'), service);
  const env = { ...withoutPg, HOME: home, PGSERVICE: 'lab', PGSERVICEFILE: at('services') };
  const { stdout, stderr } = await cli(['doctor'], env);
  expect([stdout, stderr]).toEqual([expect.stringContaining('in database "template1"'), '']);
});
