/** From CREATE INDEX to the definition of its files. It uses no fds row, and adds none. */
import { validateConfig } from '../../../engine/assembly/validate.js';
import type { IndexDefinition, Settings } from '../../../engine/core/configuration.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { NOT_OPTIONS, tupleKeyBytes } from '../../../engine/parameters/access-method.js';
import { configOf, treeSetupOf } from '../../../engine/parameters/index-config.js';
import { indexTypeByName } from '../../../engine/parameters/index-types.js';
import type { Pair, Problem } from '../../../engine/parameters/parameter-syntax.js';
import { formatSettings, withDefaults } from '../../../engine/parameters/parameters.js';
import { unsupported } from '../../../engine/parameters/unsupported.js';
import { buildOptions, mistakes } from '../../config/configure.js';
import { type Survey, deriveSettings } from '../../config/derive-settings.js';
import { forGeography } from '../../config/geography.js';
import { pluginsChosen } from '../../plugins/chosen.js';
import type { Call } from '../../protocol/call.js';
import { pluginDirectory, resolveDirectory } from '../paths.js';
import type { Workshop } from '../request.js';
import { pairsOf, readOptions } from './options.js';
import { CLUSTER } from './trust.js';

/** The arguments of a build, as src/extension/bridge/index-options.c sends them. */
type TableFacts = [
  indexName: string,
  index: number,
  relationFile: string,
  table: number,
  schemaName: string,
  tableName: string,
  /** 0 for an expression, whose text is then the name. */
  column: number,
  columnName: string,
  qualifiedType: string,
  typeModifier: number,
  overlapOperator: string,
  mayHaveRows: boolean,
  ...options: string[],
];

// In PostGIS's type modifier.
const HAS_M = 1;
const HAS_Z = 2;
/** The number of the column ctid. */
const TUPLE_ID = -1;
/** A store of statistics finds or adds the rows that the header's values call for. */
const NO_IDS = { src_id: 0, bc_id: 0, sc_id: 0, buf_id: 0 };

/** What the backend says of the index to build, and of its table. */
export class IndexOrder {
  readonly indexName: string;
  readonly index: number;
  readonly relationFile: string;
  readonly mayHaveRows: boolean;
  readonly pairs: Pair[];
  readonly directory: string | undefined;
  readonly content: 'geometry' | 'geography';
  private readonly source: IndexDefinition['source'];
  private readonly table: number;
  private readonly column: number;
  /** Null if the column's type leaves them open. */
  private readonly extraAxes: number | null;
  private readonly comparesAllAxes: boolean;

  constructor(private readonly call: Call) {
    const [indexName, index, file, table, schema_name, table_name, column, column_name, ...rest] =
      call.args as TableFacts;
    const [type, modifier, overlap, mayHaveRows, ...options] = rest;
    this.indexName = indexName;
    this.index = index;
    this.relationFile = file;
    this.mayHaveRows = mayHaveRows;
    this.pairs = pairsOf(options);
    this.directory = options.find((_, i) => i % 2 === 1 && options[i - 1] === 'directory');
    this.content = type.endsWith('.geography') ? 'geography' : 'geometry';
    this.source = { schema_name, table_name, column_name, pk_name: 'ctid' };
    this.table = table;
    this.column = column;
    this.extraAxes = modifier < 0 ? null : modifier & (HAS_M | HAS_Z);
    this.comparesAllAxes = overlap === '&&&';
  }

  async define(survey: Survey): Promise<IndexDefinition> {
    const { call, content, source } = this;
    const { database, user, seed, system, timeline, databaseId, userId } = call.caller;
    const settings = withDefaults(await deriveSettings(withDefaults(this.given()), survey));
    const config = configOf(settings, seed);
    for (const warning of validateConfig(config)) call.warn(warning);
    const { tree, setup } = treeSetupOf(config);
    const lack = content === 'geometry' ? tree.lackForGeometries?.(setup, false) : null;
    if (lack) throw invalidParameter(`an index of a table needs ${lack}`);
    const isThirdM = content === 'geometry' && config.dims === 3 && this.extraAxes === HAS_M;
    return {
      config,
      ids: NO_IDS,
      source,
      content,
      ...(isThirdM && { thirdAxis: 'M' }),
      options: buildOptions(settings),
      parameters: formatSettings(
        Object.fromEntries(Object.entries(settings).filter(([key]) => !NOT_OPTIONS.has(key))),
      ),
      database,
      creator: user,
      origin: {
        ...{ system, timeline, database: databaseId, creator: userId },
        ...{ relation: this.table, column: this.column, key: TUPLE_ID },
      },
      accessMethod: { cluster: CLUSTER, comparesAllAxes: this.comparesAllAxes },
    };
  }

  /** The options, with the defaults that the column and the operator class decide. */
  given(): Settings {
    const given = readOptions(this.pairs, (settings) => this.unfitAxes(settings));
    const { capabilities } = indexTypeByName(given.type)!.tree;
    given.key_bytes ??= tupleKeyBytes(capabilities);
    if (this.content === 'geography') return forGeography(given);
    if (!this.comparesAllAxes || capabilities.vectors) return given;
    const axes = this.extraAxes ?? HAS_Z;
    given.dims ??= 2 + (axes & HAS_Z ? 1 : 0) + (axes & HAS_M ? 1 : 0);
    const problems = unsupported(withDefaults(given));
    if (problems.length > 0) throw mistakes(problems);
    return given;
  }

  private unfitAxes({ type, dims = 2 }: Settings): Problem[] {
    const refusal = (problem: string): Problem[] => [{ key: 'dims', problem }];
    if (indexTypeByName(type)?.tree.capabilities.vectors) {
      return dims === 2 ? [] : refusal(`type ${type} indexes a table's points only with dims=2`);
    }
    if (dims === 2 || this.content === 'geography' || this.comparesAllAxes) return [];
    return refusal(`dims=${dims} needs the operator class festival_geometry_ops_nd`);
  }
}

/** ALTER INDEX … SET: what the next build would refuse before it has read a row. */
export async function checkAlteration(call: Call, workshop: Workshop): Promise<void> {
  const order = new IndexOrder(call);
  workshop.usePlugins(pluginsChosen(pluginDirectory(call.caller), order.pairs));
  order.given();
  if (order.directory) resolveDirectory(order.directory, call.caller);
}
