/** From a stored definition back to a file, which reads as the same experiment. */
import { Document, isSeq, visit } from 'yaml';
import type { Configuration, Definition, Step } from './definition.js';
import { expandGrid } from './grid.js';
import { ownConfigurations } from './traits.js';

/** What a definition has in another form than its file, or only from the data. */
const DERIVED = ['inputs', 'series', 'plugins', 'configurations', 'steps', 'found'];

/** jsonb forgets the order of keys, which the label shows. */
function pointOf({ label, parameters }: Configuration): Record<string, string> {
  const place = (key: string): number => (key === 'type' ? -2 : label.indexOf(` ${key}=`));
  return Object.fromEntries(Object.entries(parameters).sort(([a], [b]) => place(a) - place(b)));
}

function workloadOf(step: Step, definition: Definition, hasMoreDims: boolean): object {
  const { kind, cache, ...rest } = step;
  const options: Record<string, unknown> = { ...rest };
  if (kind !== 'build' && cache !== definition.cache) options.cache = cache;
  if (step.kind === 'join') {
    Object.assign(options, definition.inputs[step.input], { input: undefined, dims: undefined });
  } else if (step.kind === 'delete') {
    options.distribution = undefined;
  } else if (step.kind !== 'build' && step.kind !== 'sql') {
    Object.assign(options, step.shares, { shares: undefined });
    // Left out, it would be the grid's.
    if (hasMoreDims) options.dims ??= 2;
  }
  return { [kind]: options };
}

/** Version 0.1.0 stored neither cache nor root, and took any table's geography for a plane. */
function inTodaysTerms(definition: Definition): Definition {
  if (definition.cache !== undefined) return definition;
  const inputs = definition.inputs.map((it) => (it.table ? { ...it, planar: true } : it));
  return { root: 'resident', ...definition, cache: 'carry', inputs };
}

/** Its plug-ins, or their stand-ins, must be registered. */
export function fileOf(stored: Definition, pluginFiles?: string[] | null): string {
  const definition = inTodaysTerms(stored);
  const { name, inputs, series, plugins, configurations, steps } = definition;
  const own = ownConfigurations(definition);
  const grid = own.map(pointOf);
  const baselines = configurations.filter(({ baseline }) => baseline).map(({ type }) => type);
  const usualLabels = [...expandGrid(grid, () => {}).map(({ label }) => label), ...baselines];
  const labels = configurations
    .map(({ label }, i) => [usualLabels[i], label])
    .filter(([usual, label]) => usual !== label);
  const hasMoreDims = own.some(({ dims }) => dims > 2);

  const document = new Document(
    {
      name,
      data: series?.data ?? inputs[0],
      plugins: plugins?.map((plugin, i) => pluginFiles?.[i] ?? `${plugin.name}.ts`),
      ...Object.fromEntries(Object.entries(definition).filter(([key]) => !DERIVED.includes(key))),
      baselines,
      grid,
      labels: labels.length > 0 ? Object.fromEntries(labels) : undefined,
      workloads: steps.map((step) => workloadOf(step, definition, hasMoreDims)),
    },
    { aliasDuplicateObjects: false },
  );
  // One line for each data set, configuration and workload, unless it holds SQL.
  visit(document, {
    Map(_, map, ancestors) {
      const isPlain = map.items.every(({ value }) => !(value as { items?: unknown }).items);
      if (ancestors.some(isSeq) && isPlain && !map.has('run')) map.flow = true;
    },
  });
  return document.toString({ lineWidth: 0 });
}
