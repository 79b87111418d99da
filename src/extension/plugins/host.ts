/** The plug-ins whose code runs in this thread. Only the workers of a plug-in lane have any. */
import { admitPlugin } from '../../conformance/names.js';
import type { PluginRecord } from '../../engine/core/configuration.js';
import { FestivalError, SqlState, messageOf } from '../../engine/core/errors.js';
import { asOutOfMemory } from '../../engine/core/out-of-memory.js';
import { listOf } from '../../engine/parameters/value-kinds.js';
import { evaluatePlugin } from '../../plugin/evaluate.js';
import type { InstalledPlugin } from '../../plugin/installed.js';

const loaded = new Map<string, InstalledPlugin>();

/** Those of an index's plug-ins whose code here is not what built it. */
export function changedSince(records: PluginRecord[]): PluginRecord[] {
  return records.filter(({ name, hash }) => loaded.get(name)?.hash !== hash);
}

export function load(plugins: InstalledPlugin[]): void {
  for (const plugin of plugins.filter(({ name }) => !loaded.has(name))) {
    // In a worker it would end the thread, and with it the index's buffers.
    process.exit = () => {
      throw new Error('it called process.exit');
    };
    const method = evaluatePlugin(plugin.code, plugin.name);
    if ((['role', 'name', 'version'] as const).some((key) => method[key] !== plugin[key])) {
      const message = `plug-in "${plugin.name}" declares another role, name or version than when it was installed`;
      throw new FestivalError(SqlState.externalRoutineException, message);
    }
    admitPlugin(method, plugin.hash);
    loaded.set(plugin.name, plugin);
  }
}

/** Lays an error that we did not raise at the door of the plug-in that was running. */
export function blame(error: unknown): unknown {
  if (loaded.size === 0 || error instanceof FestivalError) return error;
  const stack = (error as Partial<Error> | null)?.stack;
  const frames = [...String(stack).matchAll(/[( ](\w+):\d+:\d+\)?$/gm)].map(([, file]) => file);
  const culprit = frames.find((file) => loaded.has(file));
  const names = listOf((culprit ? [culprit] : [...loaded.keys()]).map((name) => `"${name}"`));
  return new FestivalError(
    asOutOfMemory(error)?.sqlState ?? SqlState.externalRoutineException,
    `plug-in ${names} failed: ${messageOf(error)}`,
    { detail: stack, hint: 'Run "pg-festival plugin check" on its file.' },
  );
}
