import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import type pg from 'pg';
import { withClient } from '../../client/connection.js';
import { Festival } from '../../client/festival.js';
import { addSchemasToPath } from '../../client/schemas.js';
import { requireExtension } from '../../lab/experiment/extension.js';
import { installedFiles } from '../../lab/server/install.js';
import { checkGdal, checkPrerequisites, installCommand } from '../../lab/server/prerequisites.js';
import { namedTarget, withPrivateServer, type Target } from '../database.js';
import { ExitCode, describeError, hidePasswords, print } from '../output.js';

function report(ok: boolean, name: string, detail: string): void {
  const lines = hidePasswords(detail).replaceAll('\n', '\n        ');
  print(`${ok ? 'ok     ' : 'PROBLEM'} ${name}: ${lines}`);
  if (!ok) process.exitCode = ExitCode.failed;
}

/** Builds, queries and drops a small index, which exercises the bridge, the pool and the disk. */
async function tryIndex(client: pg.Client): Promise<string> {
  await requireExtension(client);
  await addSchemasToPath(client);
  const festival = await Festival.connect(client);
  const apath = `doctor-${randomUUID()}`;
  await festival.sql(`BEGIN; CREATE TEMP TABLE doctor AS
    SELECT id, ST_MakePoint(id, id) AS geom FROM generate_series(1, 1000) id`);
  await festival.createIndex(apath, 'doctor');
  const found = [];
  for await (const { id } of festival.query(apath, 'POINT(7 7)')) found.push(id);
  await festival.dropIndex(apath);
  if (found.join() !== '7') throw new Error(`a query for key 7 found [${found.join()}]`);
  return `built and queried an index in database "${client.database}"`;
}

function checkMachine(): boolean {
  const prerequisites = checkPrerequisites();
  for (const { ok, name, detail } of prerequisites) report(ok, name, detail);
  if (prerequisites.some(({ ok }) => !ok)) {
    print(`On Debian, run: ${installCommand(prerequisites)}`);
    return false;
  }
  const control = installedFiles().find((file) => file.endsWith('.control'));
  const absent = 'not installed; your own server needs it, the private one does not';
  print(`note    extension: ${control ?? `${absent} (sudo npx pg-festival install)`}`);
  const gdal = checkGdal();
  const advice = `only data files other than CSV need it (${installCommand([gdal])})`;
  print(`note    GDAL: ${gdal.ok ? gdal.detail : `${gdal.detail}; ${advice}`}`);
  return true;
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check this machine and try a small index, saying what to run if that fails')
    .option('-d, --database <url>', 'check this database instead; by default, the PG* variables')
    .action(async (options: { database?: string }) => {
      const named = namedTarget(options);
      if (named === undefined && !checkMachine()) return;
      const check = (target: Target): Promise<string> => withClient(target, tryIndex);
      const name = named === undefined ? 'private server' : 'database';
      try {
        report(true, name, await (named ? check(named) : withPrivateServer(undefined, check)));
      } catch (error) {
        report(false, name, describeError(error));
      }
    });
}
