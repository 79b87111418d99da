/** A configuration's parameters with their defaults, in one spelling. */
import { named, parametersOf } from '../../engine/parameters/parameters.js';
import '../../methods/index.js';
import { settingsOf } from '../experiment/traits.js';
import type { Configuration } from './study.js';

const known = new WeakMap<Configuration, Map<string, string>>();

function spellOut({ type, flash, parameters }: Configuration): Map<string, string> {
  const given = { ...parameters, type, storage: flash ? 'flash' : 'file' };
  const settings = settingsOf({ parameters: given });
  return new Map(
    parametersOf(settings).flatMap(({ key, kind, owner }): [string, string][] => {
      // Of an unknown plug-in's type we know only the parameters that all types have.
      if (owner !== undefined && settings.type === undefined) return [];
      const value = settings[key] ?? null;
      return value === null ? [] : [[key, kind.format?.(value) ?? String(value)]];
    }),
  );
}

export function pageBytes(configuration: Configuration): number {
  const [{ kind }] = named('page_size');
  return Number(kind.parse(setting(configuration, 'page_size') ?? ''));
}

/** Undefined where the parameter does not apply, or its default is taken from the data. */
export function setting(configuration: Configuration, key: string): string | undefined {
  if (configuration.baseline) return undefined;
  if (!known.has(configuration)) known.set(configuration, spellOut(configuration));
  return known.get(configuration)!.get(key);
}
