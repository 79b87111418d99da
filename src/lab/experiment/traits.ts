/** What a configuration's methods let an experiment ask of its index. */
import type { MetricMethod } from '../../engine/contracts/metric.js';
import { type Part, namesMethod, partOf, setupOf } from '../../engine/contracts/parts.js';
import type { Capabilities } from '../../engine/contracts/tree.js';
import type { Settings } from '../../engine/core/configuration.js';
import { tupleKeyBytes } from '../../engine/parameters/access-method.js';
import { indexTypeByName } from '../../engine/parameters/index-types.js';
import { parametersOf, readParameters, withDefaults } from '../../engine/parameters/parameters.js';
import '../../methods/index.js';
import type { Configuration, Definition, Step } from './definition.js';
import { indexParameters, interfaceOf } from './interfaces.js';
import { spaceOf } from './space.js';

export interface Traits {
  settings: Settings;
  capabilities: Capabilities;
  /** The axes of a geometry that it indexes. */
  dims: number;
  /** Its metric, unless it has none or that is PostGIS's distance. */
  metric: Part<MetricMethod> | null;
  /** It stores coordinates rounded to steps, so that no exact answer is its answer. */
  isRounded: boolean;
  takesGeography: boolean;
}

export function settingsOf(configuration: Pick<Configuration, 'parameters'>): Settings {
  const { settings } = readParameters(indexParameters(configuration));
  const type = indexTypeByName(settings.type);
  if (type && interfaceOf(configuration) === 'index')
    settings.key_bytes ??= tupleKeyBytes(type.tree.capabilities);
  return withDefaults(settings);
}

/** Not for baselines. */
export function traitsOf(configuration: Configuration): Traits {
  const settings = settingsOf(configuration);
  const { tree } = indexTypeByName(settings.type)!;
  const { capabilities } = tree;
  const chooser = parametersOf(settings).find(
    ({ kind }) => namesMethod(kind) && kind.role === 'metric',
  );
  const part = chooser && partOf(chooser.kind, settings[chooser.key], settings);
  const metric = part as Part<MetricMethod> | undefined;
  return {
    settings,
    capabilities,
    dims: capabilities.vectors ? 2 : Number(settings.dims ?? 2),
    metric: metric && !metric.method.isEuclidean ? metric : null,
    isRounded: capabilities.vectors && typeof settings.steps === 'number',
    takesGeography: capabilities.vectors
      ? Boolean(tree.sphereRadius?.(setupOf(tree, settings)))
      : capabilities.dimensions.includes(3),
  };
}

export function ownConfigurations({
  configurations,
}: Pick<Definition, 'configurations'>): (Configuration & Traits)[] {
  return configurations.flatMap((each) => (each.baseline ? [] : { ...each, ...traitsOf(each) }));
}

/** The source's column that it takes its rectangles from, in lower case. */
export function rectanglesOf({ settings: { rectangles } }: Traits): string | undefined {
  return typeof rectangles === 'string' ? rectangles.toLowerCase() : undefined;
}

export function measuresDistance({ kind }: Pick<Step, 'kind'>): boolean {
  return kind === 'nearest' || kind === 'within';
}

/** Whether its distances are its own. On the globe every index answers as ST_Distance does. */
export function hasOwnDistance(definition: Definition, { metric, isRounded }: Traits): boolean {
  return spaceOf(definition).type === 'geometry' && (metric !== null || isRounded);
}

/** An index without Z cannot rank by a distance that takes it in. */
export function canAnswer(definition: Definition, { dims }: Traits, step: Step): boolean {
  return !measuresDistance(step) || spaceOf(definition, step).axes.length <= dims;
}
