import fs from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { withClient } from '../../client/connection.js';
import { readExperiment } from '../../lab/experiment/read-file.js';
import { DATASETS } from '../../lab/server/datasets.js';
import { packageRoot } from '../../lab/server/package.js';
import { withPrivateServer } from '../database.js';
import { formatCount } from '../format.js';
import { note, print } from '../output.js';
import { requireFormat } from '../result-options.js';
import { runAndSummarise } from './run.js';

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('run examples/demo.yaml on a throw-away server, and write its report')
    .option('--report <file>', 'where the report goes', 'festival-report.html')
    .option('--full', 'index all the cities and not a third')
    .action(async (options: { report: string; full?: boolean }, command: Command) => {
      requireFormat(command, options.report, ['html', 'htm']);
      const file = path.resolve(options.report);
      fs.accessSync(path.dirname(file), fs.constants.W_OK);
      const definition = readExperiment(path.join(packageRoot, 'examples/demo.yaml'));
      if (options.full) delete definition.inputs[0].rows;
      for (const { dataset } of definition.inputs) {
        const { rows, description, credit, licence } = DATASETS[dataset!];
        print(`${dataset}: ${formatCount(rows)} ${description}, from ${credit}, ${licence}`);
      }
      note('Starting a private PostgreSQL and loading the data.');
      await withPrivateServer(undefined, async (connection) => {
        await runAndSummarise(connection, definition);
        const { writeReport } = await import('../../lab/report/write-report.js');
        await withClient(connection, (client) => writeReport(client, { file }));
        print(`The report: ${file}`);
      });
    });
}
