/** Brings a call that makes a configuration to a worker with the plug-ins that it names. */
import type { Pair } from '../../engine/parameters/parameter-syntax.js';
import { pluginsChosen } from '../plugins/chosen.js';
import { withRemovalRight } from './build.js';
import { pluginDirectory } from './paths.js';
import type { Request } from './request.js';

export async function usePluginsToBuild(request: Request, pairs: Pair[]): Promise<void> {
  const { call, workshop, path } = request;
  const plugins = pluginsChosen(pluginDirectory(call.caller), pairs);
  const use = (): void => workshop.usePlugins(plugins, path);
  // Moving closes the index that is to be replaced, which not everyone may do.
  if (workshop.isLaneOf(plugins) || !workshop.catalogue.holds(path)) use();
  else await withRemovalRight(request, 'replace', use);
}
