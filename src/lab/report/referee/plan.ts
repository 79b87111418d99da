/**
 * What verify will run. A report comes from someone else, so whatever in it could act on this
 * machine is taken only where the referee has chosen it.
 */
import fs from 'node:fs';
import path from 'node:path';
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { FOLDER, type Definition, type Input } from '../../experiment/definition.js';
import { parseExperiment } from '../../experiment/read-file.js';
import { membersOf } from '../../experiment/series.js';
import { describePlugin, registerPlugin } from '../../plugins/install.js';
import type { LoadedPlugin } from '../../plugins/load.js';
import { takeFromShelf } from '../../plugins/shelf.js';
import { recordOf } from '../../plugins/stand-in.js';
import type { Claims } from './claims.js';

export interface Choices {
  /** The directory of the plug-ins that may run. */
  plugins?: string;
  /** The directory of the data files that may be read. */
  data?: string;
  allowSql?: boolean;
  /** The referee has named a database. */
  hasDatabase: boolean;
}

export interface Plan {
  /** One for each data set. */
  members: Definition[];
  plugins: LoadedPlugin[];
  /** What the referee has yet to choose or provide. Nothing may run unless this is empty. */
  needs: string[];
}

/** Found by their hashes. The files that the experiment names are never opened. */
async function chosenPlugins({ sources }: Claims, { plugins }: Choices): Promise<LoadedPlugin[]> {
  const held = await takeFromShelf(plugins, sources.plugins).catch((error) => {
    if (error.sqlState !== SqlState.insufficientPrivilege) throw error;
    const where = plugins === undefined ? 'you have not chosen' : `are not all in "${plugins}"`;
    throw new FestivalError(error.sqlState, `the experiment needs plug-ins that ${where}`, {
      detail: sources.plugins.map(describePlugin).join('\n'),
      hint: 'Plug-ins run as you. If you trust them, put their unchanged files in a directory, and give it to --plugins.',
    });
  });
  held.forEach(registerPlugin);
  return held;
}

/** By its path if that stays within the directory, and else by its name. */
function findIn(directory: string, written: string): string | undefined {
  return [written, path.basename(written)]
    .map((name) => path.relative(directory, path.resolve(directory, name)))
    .find(
      (name) =>
        name !== '' &&
        name.split(path.sep)[0] !== '..' &&
        fs.existsSync(path.join(directory, name)),
    );
}

export async function planFor(name: string, claims: Claims, choices: Choices): Promise<Plan> {
  const plugins = await chosenPlugins(claims, choices);
  const definition = parseExperiment(`the experiment in ${name}`, Buffer.from(claims.file));
  const { data, hasDatabase, allowSql } = choices;
  const needs = new Set<string>();

  const confined = (input: Input): Input => {
    if (input.table !== undefined && !hasDatabase) {
      needs.add(`Give --database or --results, for a database with the table "${input.table}".`);
    }
    if (input.file === undefined) return input;
    const file = data === undefined ? undefined : findIn(data, input.file);
    if (file === undefined) {
      needs.add(`Give --data, for a directory with the file "${path.basename(input.file)}".`);
    }
    return { ...input, file: file ?? input.file };
  };
  const members = membersOf(definition).map((member) => ({
    ...member,
    [FOLDER]: data && path.resolve(data),
    inputs: member.inputs.map(confined),
    plugins: plugins.length > 0 ? plugins.map(recordOf) : undefined,
    // No count depends on these, and the directory would be the author's choice.
    directory: undefined,
    trace: undefined,
    repetitions: 1,
    warmup: 0,
  }));
  if (definition.steps.some(({ kind }) => kind === 'sql') && !allowSql) {
    needs.add("Read the author's SQL above and, if you trust it, give --allow-sql.");
  }
  return { members, plugins, needs: [...needs] };
}
