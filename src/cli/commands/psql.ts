import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import type { Command } from 'commander';
import type pg from 'pg';
import { withClient } from '../../client/connection.js';
import { addSchemasToPath } from '../../client/schemas.js';
import { DATASETS, loadDataset, type DatasetName } from '../../lab/server/datasets.js';
import { findPostgres } from '../../lab/server/postgres.js';
import { environmentFor, type Connection } from '../../lab/server/private-server.js';
import { defaultResultsDirectory, withPrivateServer } from '../database.js';
import { ExitCode, note } from '../output.js';

async function loadMissingDatasets(client: pg.Client): Promise<void> {
  await addSchemasToPath(client);
  for (const name of Object.keys(DATASETS) as DatasetName[]) {
    const { rows } = await client.query('SELECT to_regclass($1) AS found', [name]);
    if (rows[0].found === null) await loadDataset(client, name);
  }
}

async function runPsql(connection: Connection, args: string[]): Promise<number> {
  const program = path.join(findPostgres().bindir, 'psql');
  const psql = spawn(program, args, { env: environmentFor(connection), stdio: 'inherit' });
  // Ctrl-C is for psql, which cancels its statement.
  process.on('SIGINT', () => {});
  const [code] = await once(psql, 'exit');
  return code ?? ExitCode.failed;
}

export function addPsql(program: Command): void {
  program
    .command('psql')
    .description('open psql on a private server, with the extension and the data sets loaded')
    .argument('[arguments...]', 'passed on to psql')
    .option('--results [directory]', 'open the server of "run", which keeps its data')
    .allowUnknownOption()
    .action(async (args: string[], { results }: { results?: string | true }) => {
      const directory = results === true ? defaultResultsDirectory() : results;
      await withPrivateServer(directory, async (connection) => {
        await withClient(connection, loadMissingDatasets);
        const fate = directory ? `is kept in ${path.resolve(directory)}` : 'goes when psql ends';
        note(`Tables: ${Object.keys(DATASETS).join(', ')}. The database ${fate}.`);
        process.exitCode = await runPsql(connection, args);
      });
    });
}
