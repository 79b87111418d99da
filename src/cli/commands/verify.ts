import fs from 'node:fs';
import path from 'node:path';
import { Option, type Command } from 'commander';
import { FOLDER, type Definition, type Input } from '../../lab/experiment/definition.js';
import { describeData } from '../../lab/experiment/series.js';
import { describePlugin, listingOf, providePlugins } from '../../lab/plugins/install.js';
import { plural } from '../../lab/report/format.js';
import { readClaims, type Claims } from '../../lab/report/referee/claims.js';
import { planFor, type Choices, type Plan } from '../../lab/report/referee/plan.js';
import { verify, type Verdict } from '../../lab/report/referee/verify.js';
import { packageVersion } from '../../lab/server/package.js';
import { parseDirectory } from '../arguments.js';
import {
  requireResults,
  withPlainRole,
  withTarget,
  type DatabaseOptions,
  type Target,
} from '../database.js';
import { listWork } from '../listing.js';
import { ExitCode, describeError, note, print } from '../output.js';

const MOST_DIFFERENCES = 20;

interface VerifyOptions extends DatabaseOptions, Omit<Choices, 'hasDatabase'> {
  dryRun?: boolean;
}

/** A report's text could otherwise move the cursor, and hide some of the SQL that is shown. */
function visible(text: string): string {
  return text.replace(
    /[^\P{C}\n\t]/gu,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
}

const say = (line: string): void => print(visible(line));

function describeInput(input: Input, member: Definition): string {
  const name = describeData(input, []);
  if (input.table !== undefined) return `the table ${name}`;
  if (input.file === undefined) return `${input.dataset ? 'the bundled' : 'generated'} ${name}`;
  return `the file ${name}${member[FOLDER] ? `, in ${member[FOLDER]}` : ''}`;
}

function describeServer({ database, results }: DatabaseOptions): string {
  if (database !== undefined) return 'the database that you named, with the rights of its role';
  if (results !== undefined) return `the private server in ${path.resolve(results)}, as superuser`;
  return "a throw-away private server, without a superuser's rights";
}

function printPlan({ members, plugins }: Plan, { sources }: Claims, options: VerifyOptions): void {
  const [{ name, steps }] = members;
  const inputs = members.flatMap((member) => member.inputs.map((it) => describeInput(it, member)));
  say(`"${name}" was measured with pg-festival ${sources.version}, and this is ${packageVersion}.`);
  say('To verify it, each configuration is run once on each data set. No result is stored.');
  say(`Server: ${describeServer(options)}`);
  for (const input of new Set(inputs)) say(`Data: ${input}`);
  for (const each of plugins) say(`Plug-in: ${describePlugin(listingOf(each))}, in ${each.file}`);
  say(listWork(members[0]));
  for (const step of steps.filter((it) => it.kind === 'sql')) {
    say(`The author's SQL in "${step.label}":\n${step.run.replace(/^/gm, '  | ')}`);
    if (step.baseline) say(`And for its baselines:\n${step.baseline.replace(/^/gm, '  | ')}`);
  }
}

function printVerdict({ compared, differences, remarks }: Verdict): void {
  print();
  for (const remark of new Set(remarks)) say(`WARNING: ${remark}`);
  for (const difference of differences.slice(0, MOST_DIFFERENCES)) say(difference);
  if (differences.length === 0 && compared > 0) {
    return print(
      `VERIFIED: all ${plural(compared, 'count')} are the same. Times, charts and rankings were not compared.`,
    );
  }
  const more =
    differences.length > MOST_DIFFERENCES ? `; the first ${MOST_DIFFERENCES} are shown` : '';
  const why =
    differences.length > 0 ? plural(differences.length, 'difference') : 'it has no counts';
  print(`NOT VERIFIED: ${why}${more}.`);
  process.exitCode = ExitCode.failed;
}

async function run(report: string, options: VerifyOptions): Promise<void> {
  // The PG* variables do not count as naming a database: they may be set for another purpose.
  const hasDatabase = (options.database ?? options.results) !== undefined;
  // An error before the trials begin is a usage error.
  process.exitCode = ExitCode.usage;
  requireResults(options);
  const claims = readClaims(report, fs.readFileSync(report, 'utf8'));
  const plan = await planFor(report, claims, { ...options, hasDatabase });
  printPlan(plan, claims, options);
  if (plan.needs.length > 0) return note(visible(['Nothing was run.', ...plan.needs].join('\n')));
  process.exitCode = 0;
  if (options.dryRun) return;

  const check = async (target: Target, superuser = target): Promise<Verdict> => {
    await providePlugins(superuser, plan.plugins, options.database === undefined);
    return verify(target, plan.members, claims, (line) => note(visible(line)));
  };
  printVerdict(await (hasDatabase ? withTarget(options, check) : withPlainRole(check)));
}

export function addVerify(program: Command): void {
  const results = new Option('--results <directory>', 'run it on the private server kept here');
  program
    .command('verify')
    .description("run a report's experiment again, and say whether every count is the same")
    .argument('<report>', 'an HTML file that "report" wrote')
    .option('--dry-run', 'only say what would be run')
    .option('--data <directory>', 'holds the data files that may be read', parseDirectory)
    .option('--plugins <directory>', 'holds the plug-ins that may run, as you', parseDirectory)
    .option('--allow-sql', "run the author's own SQL, which is shown first")
    .option('-d, --database <url>', 'run it here, and not on a throw-away server')
    .addOption(results.conflicts('database'))
    .action((report: string, options: VerifyOptions) =>
      run(report, options).catch((error) => {
        note(`pg-festival: ${visible(describeError(error))}`);
        process.exitCode ||= ExitCode.failed;
      }),
    );
}
