import type { Command } from 'commander';
import { parseDirectory } from '../arguments.js';
import { namedTarget, withPlainRole, type Target } from '../database.js';
import { note } from '../output.js';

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
        await (named === undefined ? withPlainRole(serve) : serve(named));
      },
    );
}
