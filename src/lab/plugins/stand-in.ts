/** What an experiment keeps of a plug-in, so that its report can read its grid without the code. */
import { type Method, type Parameter, declare } from '../../engine/contracts/method.js';
import type { MetricMethod } from '../../engine/contracts/metric.js';
import { register } from '../../engine/contracts/registry.js';
import type { TreeMethod } from '../../engine/contracts/tree.js';
import { isDerived } from '../../engine/parameters/parameter-scope.js';
import { type Value, type ValueKind, decimal, size } from '../../engine/parameters/value-kinds.js';
import { type ListedPlugin, listingOf } from './install.js';
import type { LoadedPlugin } from './load.js';

export interface RecordedPlugin
  extends ListedPlugin, Partial<Pick<TreeMethod, 'capabilities' | 'packedAs'>> {
  isEuclidean?: boolean;
  parameters: Record<string, Omit<Parameter, 'kind'>>;
}

export function recordOf(plugin: LoadedPlugin): RecordedPlugin {
  const { parameters = {}, capabilities, packedAs } = plugin.declaration as Partial<TreeMethod>;
  const outlines = Object.entries(parameters).map(
    ([key, { default: fallback, meaning, alias, actsOn }]) => [
      key,
      { default: isDerived(fallback) ? { text: fallback.text } : fallback, meaning, alias, actsOn },
    ],
  );
  const { isEuclidean } = plugin.declaration as Partial<MetricMethod>;
  return {
    ...listingOf(plugin),
    capabilities,
    packedAs,
    isEuclidean,
    parameters: Object.fromEntries(outlines),
  };
}

/** The plug-in's own kinds have checked the values already. Charts need the numbers among them. */
const CHECKED: ValueKind<Value> = {
  accepted: 'what the plug-in takes',
  parse: (text) => decimal(-Infinity).parse(text) ?? size(0, Infinity).parse(text) ?? text,
};

/** Registers a method that has the plug-in's parameters, and cannot be created. */
export function registerStandIn({ role, hash, parameters, ...rest }: RecordedPlugin): void {
  const entries = Object.entries(parameters).map(([key, each]) => [
    key,
    { ...each, kind: CHECKED },
  ]);
  const method: Method = declare(role, { ...rest, parameters: Object.fromEntries(entries) });
  register(method, hash);
}
