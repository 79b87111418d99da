import fs from 'node:fs';
import { InvalidArgumentError, type Command } from 'commander';
import { withClient } from '../../client/connection.js';
import { namedTarget, withPrivateServer, type Target } from '../database.js';
import { note } from '../output.js';

const ROLE = 'festival_agent';

function parseDirectory(text: string): string {
  if (fs.statSync(text, { throwIfNoEntry: false })?.isDirectory()) return text;
  throw new InvalidArgumentError('It is not a directory.');
}

export function addAgent(program: Command): void {
  program
    .command('agent')
    .description('take trials from "run --distribute", one at a time, and run them on this host')
    .argument('<url>', 'the coordinating database')
    .option(
      '-d, --database <url>',
      "this host's database; by default, the PG* variables or else a private server",
    )
    .option('--name <name>', 'what results call this host; by default, its host name')
    .option('--plugins <directory>', 'holds the plug-ins that this host may run', parseDirectory)
    .action(
      async (url: string, options: { database?: string; name?: string; plugins?: string }) => {
        const { runAgent } = await import('../../lab/distributed/agent.js');
        const serve = (local: Target, superuser?: Target): Promise<void> =>
          runAgent({
            coordinator: url,
            local,
            superuser,
            name: options.name,
            plugins: options.plugins,
            log: note,
          });
        const named = namedTarget(options);
        if (named !== undefined) return serve(named);
        await withPrivateServer(undefined, async (connection) => {
          await withClient(connection, (client) =>
            client.query(`CREATE ROLE ${ROLE} LOGIN IN ROLE festival_user`),
          );
          await serve({ ...connection, user: ROLE }, connection);
        });
      },
    );
}
