/**
 * The rows that the tree cannot hold: a plain R-tree of their keys, which is as durable as the tree
 * and counts nothing. It is made when the first such row comes.
 */
import type { IndexDefinition } from '../../../engine/core/configuration.js';
import type { IntList } from '../../../engine/core/lists.js';
import type { Steps } from '../../../engine/core/steps.js';
import { BoxTest } from '../../../engine/geometry/box-test.js';
import type { IndexBuild, SpatialIndex } from '../../../engine/lifecycle/spatial-index.js';
import { DEFAULT_BUILD_OPTIONS } from '../../../engine/parameters/common-parameters.js';
import { configOf } from '../../../engine/parameters/index-config.js';
import { DEFAULT_TYPE } from '../../../engine/parameters/index-types.js';
import { formatSettings, withDefaults } from '../../../engine/parameters/parameters.js';
import { listPath } from '../access-method-names.js';
import { EntryList } from '../entry-list.js';
import type { Request } from '../request.js';
import { highWord, lowWord } from '../stored-key.js';

/** Why a row is in the list. These numbers are stored. */
export enum Kind {
  /** It may satisfy any condition, at any distance. */
  unknown,
  empty,
  null,
}

const ITEM_LENGTH = 5;
const SETTINGS = { type: DEFAULT_TYPE, storage: 'file', key_bytes: 8, buf_size: 2 ** 18 };

export class ListEntries extends EntryList {
  private readonly item = new Float64Array(ITEM_LENGTH);

  constructor() {
    super(ITEM_LENGTH);
  }

  /** Keys lie along X, and kinds along Y. */
  add(key: number, kind: Kind): void {
    const { item } = this;
    item[0] = key;
    item[1] = kind;
    item[2] = key + 1;
    item[3] = kind + 0.5;
    item[4] = highWord(key);
    this.push(lowWord(key), item);
  }
}

export function beginList({ workshop, path }: Request, tree: IndexDefinition): IndexBuild {
  const settings = withDefaults(SETTINGS);
  const definition: IndexDefinition = {
    ...tree,
    config: configOf(settings, 0),
    content: 'geometry',
    thirdAxis: undefined,
    options: { ...DEFAULT_BUILD_OPTIONS, max_mem_mb: 16 },
    parameters: formatSettings(settings),
  };
  const build = workshop.lists.build(listPath(path), definition, true);
  build.fixSpace({ srid: 0, extent: null });
  return build;
}

/** Appends the low word and the high word of each key whose kind is from `first` to `last`. */
export function searchList(list: SpatialIndex, first: Kind, last: Kind, keys: IntList): Steps {
  return list.searchInSteps(BoxTest.meets, Float64Array.of(-Infinity, first, Infinity, last), keys);
}
