/** From complete settings to the configuration that an index keeps, and from that to its methods. */
import type { Role } from '../contracts/method.js';
import { type Setup, setupOf } from '../contracts/parts.js';
import { derived, findMethod, hashOf } from '../contracts/registry.js';
import type { TreeMethod } from '../contracts/tree.js';
import type { FlashConfig, IndexConfig, PluginRecord, Settings } from '../core/configuration.js';
import { FestivalError, SqlState, invalidParameter } from '../core/errors.js';
import { OF_BUILD, OF_FLASH_DEVICE, OF_TRANSLATION_LAYER } from './common-parameters.js';
import { type IndexType, indexTypeByName } from './index-types.js';
import { methodsIn } from './parameter-scope.js';

/** Asks no method, so that the header of an index whose plug-in is missing can still be read. */
export function configFrom(all: Settings, seed: number, plugins: PluginRecord[]): IndexConfig {
  const only = (wanted: (key: string) => boolean): Settings =>
    Object.fromEntries(Object.entries(all).filter(([key]) => wanted(key)));
  const device: unknown = only((key) => key in OF_FLASH_DEVICE || key in OF_TRANSLATION_LAYER);
  return {
    settings: only((key) => !Object.hasOwn(OF_BUILD, key)),
    seed,
    plugins,
    type: String(all.type),
    page_size: all.page_size as number,
    key_bytes: (all.key_bytes ?? 4) as number,
    dims: (all.dims ?? 2) as number,
    io_access: all.io_access as IndexConfig['io_access'],
    flash: all.storage === 'flash' ? (device as FlashConfig) : null,
  };
}

/** For a new index, from settings that have their defaults. */
export function configOf(settings: Settings, seed: number): IndexConfig {
  const plugins = methodsIn(settings).flatMap((method) => {
    const { role, name, version } = method;
    const hash = hashOf(method);
    return hash === undefined ? [] : [{ role, name, version, hash }];
  });
  return configFrom(settings, seed, plugins);
}

/** Compares versions and not hashes: any code of the same version can use the index. */
export function requirePlugins({ plugins }: IndexConfig): void {
  for (const { role, name, version } of plugins) {
    const installed = findMethod(role as Role, name)?.version;
    if (installed === version) continue;
    const found =
      installed === undefined ? 'it is not installed' : `version ${installed} is installed`;
    throw new FestivalError(
      SqlState.objectNotInPrerequisiteState,
      `the index needs version ${version} of the ${role} plug-in "${name}", but ${found}`,
      {
        hint: 'Install that version with "pg-festival plugin install", or rebuild or drop the index.',
      },
    );
  }
}

export function typeOf(config: IndexConfig): IndexType {
  const type = indexTypeByName(config.type);
  if (type !== undefined) return type;
  requirePlugins(config);
  throw invalidParameter(`unknown index type "${config.type}"`);
}

export function treeOf(config: IndexConfig): TreeMethod {
  return typeOf(config).tree;
}

/** Cached, since every query asks for the setup of its index. */
const treeSetups = derived(() => new WeakMap<IndexConfig, { tree: TreeMethod; setup: Setup }>());

export function treeSetupOf(config: IndexConfig): { tree: TreeMethod; setup: Setup } {
  let known = treeSetups().get(config);
  if (known === undefined) {
    const tree = treeOf(config);
    treeSetups().set(config, (known = { tree, setup: setupOf(tree, config.settings) }));
  }
  return known;
}

/** Whether one insertion or deletion, which cannot be paused, may take longer than others should wait. */
export function hasSlowSteps({ settings }: IndexConfig): boolean {
  return methodsIn(settings).some(({ isSlow }) => isSlow);
}
