/** The options of CREATE INDEX … WITH: those of FT_CreateIndex that make sense, and `directory`. */
import type { Settings } from '../../../engine/core/configuration.js';
import { HOLDS_EVERY_ROW, NOT_OPTIONS } from '../../../engine/parameters/access-method.js';
import type { Pair, Problem } from '../../../engine/parameters/parameter-syntax.js';
import { readParameters } from '../../../engine/parameters/parameters.js';
import { mistakes } from '../../config/configure.js';
import type { SqlValue } from '../../config/database.js';
import { pluginsChosen } from '../../plugins/chosen.js';
import type { Call } from '../../protocol/call.js';
import { pluginDirectory } from '../paths.js';
import type { Workshop } from '../request.js';

/** From names and values in turn. The bridge has put `directory` into the call's path. */
export function pairsOf(values: readonly SqlValue[]): Pair[] {
  const pairs: Pair[] = [];
  for (let i = 0; i < values.length; i += 2) {
    if (values[i] !== 'directory') pairs.push([String(values[i]), String(values[i + 1])]);
  }
  return pairs;
}

/** The values that were given. Throws all mistakes together, with any that `more` finds. */
export function readOptions(
  pairs: Pair[],
  more: (given: Settings) => Problem[] = () => [],
): Settings {
  const reasonAgainst = ([key]: Pair): string | undefined => NOT_OPTIONS.get(key.toLowerCase());
  const { settings, problems } = readParameters(pairs.filter((pair) => !reasonAgainst(pair)));
  for (const pair of pairs.filter(reasonAgainst)) {
    const [key] = pair;
    problems.push({ key, problem: `${key} is no option here, since ${reasonAgainst(pair)}` });
  }
  if (settings.build === 'empty') {
    problems.push({ key: 'build', problem: `build cannot be "empty": ${HOLDS_EVERY_ROW}` });
  }
  problems.push(...more(settings));
  if (problems.length > 0) throw mistakes(problems);
  return settings;
}

/** What can be known without the table, which is all that a partitioned index has. */
export async function checkOptions(call: Call, workshop: Workshop): Promise<void> {
  const pairs = pairsOf(call.args);
  workshop.usePlugins(pluginsChosen(pluginDirectory(call.caller), pairs));
  readOptions(pairs);
}
