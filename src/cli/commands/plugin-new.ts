import fs from 'node:fs';
import path from 'node:path';
import { Argument, type Command } from 'commander';
import { ROLES, type Role } from '../../engine/contracts/method.js';
import { packageRoot } from '../../lab/server/package.js';
import { ExitCode, print } from '../output.js';

/** The line of an experiment's grid that sets the method beside a built-in one. */
const GRIDS: Record<Role, (name: string) => string> = {
  tree: (name) => `type: [rstar, ${name}]`,
  store: (name) => `type: [rstar, ${name}_rstar], build: insert`,
  split: (name) => `type: rtree, split_type: [quadratic, ${name}], build: insert`,
  packing: (name) => `type: rtree, packing: [str, ${name}]`,
  buffer: (name) => `buf_type: [lru, ${name}], buf_size: 64kB`,
  flushing: (name) => `type: fast_rstar, flushing_policy: [fast, ${name}], build: insert`,
  metric: (name) => `type: mtree, metric: [l2, ${name}]`,
};

function scaffold(role: Role, name: string): string {
  const template = path.join(packageRoot, 'src/plugin/templates', `${role}.ts`);
  return fs.readFileSync(template, 'utf8').replace(/^( {2}name: )'\w+'/m, `$1'${name}'`);
}

export function addPluginNew(plugin: Command): void {
  plugin
    .command('new')
    .description('write NAME.ts, a working method to start from')
    .addArgument(new Argument('<role>', 'the kind of method').choices(ROLES))
    .argument('<name>', 'what experiments will call it')
    .action(async (role: Role, name: string, _: unknown, command: Command) => {
      const refuse = (problem: string): never =>
        command.error(`error: ${problem}`, { exitCode: ExitCode.usage });
      const { objectionToName } = await import('../../conformance/names.js');
      const objection = objectionToName(role, name);
      if (objection !== null) refuse(objection);
      const file = `${name}.ts`;
      try {
        fs.writeFileSync(file, scaffold(role, name), { flag: 'wx' });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
        refuse(`${file} exists already, and is left as it is`);
      }
      print(`Wrote ${file}, a working ${role}. Make it your own, and test it:\n`);
      print(`  npx pg-festival plugin check ${file}\n`);
      print('Then measure it, with these lines in an experiment for "npx pg-festival run":\n');
      print(`  plugins: [${file}]\n  grid: { ${GRIDS[role](name)} }`);
    });
}
