/** From index parameters to an index's definition, with made-up facts in place of a database's. */
import '../methods/index.js';
import { validateConfig } from '../engine/assembly/validate.js';
import type { DataProfile } from '../engine/contracts/method.js';
import type { IndexDefinition } from '../engine/core/configuration.js';
import { invalidParameter } from '../engine/core/errors.js';
import { type BoxSpace, boxSpace } from '../engine/geometry/box-space.js';
import { fileOptionsOf } from '../engine/parameters/file-options.js';
import { configOf, treeSetupOf } from '../engine/parameters/index-config.js';
import {
  formatParameters,
  parametersOf,
  readParameters,
  withDefaults,
} from '../engine/parameters/parameters.js';
import type { Axes } from './draws.js';

/** Parameters as a user gives them. */
export type Choices = Record<string, string | number>;

/** Rows are drawn from 0 to 107, so that some lie outside the extent, as later ones may. */
const DATA: DataProfile = {
  count: 200,
  extent: [0, 0, 80, 80],
  meanWidth: 3.5,
  meanHeight: 3.5,
  maxWidth: 7,
  maxHeight: 7,
};

/**
 * Those of `wishes` that an index with the parameters `own` takes. A value that its kind refuses is
 * left out, since a plug-in may use the same key for something else.
 */
export function applicable(wishes: Choices, own: Choices): Choices {
  const { storage = 'file' } = wishes;
  const taken = parametersOf(readParameters(Object.entries({ storage, ...own })).settings);
  const fits = ([key, value]: [string, unknown]): boolean =>
    taken.some((each) => each.key === key && each.kind.parse(String(value)) !== undefined);
  return Object.fromEntries(Object.entries(wishes).filter(fits));
}

/** Throws a FestivalError if the parameters cannot work. */
export function defineIndex(
  choices: Choices,
  content: IndexDefinition['content'],
): IndexDefinition {
  const pairs = Object.entries(choices);
  const { settings: given, problems } = readParameters(pairs);
  if (problems.length > 0) throw invalidParameter(problems.map((each) => each.problem).join('\n'));
  const settings = withDefaults(withDefaults(given), DATA);
  const config = configOf(settings, 1);
  validateConfig(config);
  return {
    config,
    ids: { src_id: 1, bc_id: 1, sc_id: 1, buf_id: 1 },
    source: { schema_name: 'public', table_name: 'roads', column_name: 'geom', pk_name: 'id' },
    content,
    options: {
      build: 'insert',
      pctfree: Number(settings.pctfree),
      layer_gtype: null,
      max_mem_mb: 16,
      skip_nonindexable: false,
      ...(typeof settings.rectangles === 'string' && { rectangles: settings.rectangles }),
      ...fileOptionsOf(settings),
    },
    parameters: formatParameters(pairs),
    database: 'check',
    creator: 'check',
  };
}

/** What an index takes for an object. */
export interface Items {
  arePoints: boolean;
  /** A point is given as its coordinates, and not as a box. */
  areCoordinates: boolean;
  /** Null unless the source holds vectors. */
  axes: Axes | null;
  /** Of the boxes that rows and searches have. */
  space: BoxSpace;
  hasWideKeys: boolean;
}

export function itemsOf({ config, content }: IndexDefinition): Items {
  const { tree, setup } = treeSetupOf(config);
  const { pointsOnly, vectors } = tree.capabilities;
  const items = {
    arePoints: pointsOnly || vectors,
    areCoordinates: vectors,
    axes: null,
    space: boxSpace(vectors ? 2 : config.dims),
    hasWideKeys: config.key_bytes === 8,
  };
  if (content === 'geometry') return items;
  const dimensions = Number(config.settings.dims);
  const { method, parameters } = setup.part('metric', 'metric');
  const { ranges } = method.create({ parameters, dimensions });
  return { ...items, axes: Array.from({ length: dimensions }, (_, axis) => ranges?.[axis]) };
}
