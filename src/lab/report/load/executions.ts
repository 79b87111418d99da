/** The study of the executions that a plain SQL workload stored. */
import type { Festival } from '../../../client/festival.js';
import { possibleParameters } from '../../../engine/parameters/parameter-scope.js';
import '../../../methods/index.js';
import { distinct, groupBy } from '../collections.js';
import { NUMBERED_EXECUTIONS } from '../selection.js';
import {
  NO_RANGE,
  type Configuration,
  type Counts,
  type Step,
  type Study,
  type Times,
} from '../study.js';
import { countColumns, meanParts } from './measures.js';

interface Group extends Counts {
  name: string;
  source: string;
  predicate: string;
  own: number;
  elapsed: number;
  parts: number[];
  foundNothing: boolean;
}

/**
 * Nothing says whether executions of one name repeat each other or are one operation each. Their
 * mean serves in both cases; a median or an interval would not.
 */
const GROUPS = `
  SELECT coalesce($2, execution_name) AS name, source,
    coalesce(query_predicate, 'NO PREDICATE') AS predicate,
    configuration, count(*) AS n, 1 AS operations, NULL AS bytes,
    avg(coalesce(index_time, total_time))::float8 AS own, avg(result_num)::float8 AS results,
    avg(coalesce(index_time + refinement_time, total_time))::float8 AS elapsed,
    bool_and(query_predicate <> 'NO PREDICATE' AND result_num = 0
             AND (cand_num = 0 OR refinement_time > 0)) AS "foundNothing",
    ${meanParts('total_time')} AS parts, ${countColumns((count) => `avg(${count})`)},
    (array_agg(pe_id ORDER BY EXISTS (SELECT FROM fds.ReadWriteOrder o WHERE o.pe_id = e.pe_id) DESC,
                              reads_num + writes_num DESC, pe_id))[1] AS execution
  FROM ${NUMBERED_EXECUTIONS} GROUP BY 1, 2, 3, 4 ORDER BY min(pe_id)`;

const PARAMETER_ROWS = `
  SELECT configuration AS id, method_parameters AS own,
    jsonb_strip_nulls(to_jsonb(p) || to_jsonb(built)) AS row
  FROM (SELECT DISTINCT ON (configuration) configuration, idx_id, build, pctfree, rectangles
        FROM ${NUMBERED_EXECUTIONS} ORDER BY configuration) built
  JOIN fds.IndexParameters p USING (idx_id) ORDER BY configuration`;

type Row = Record<string, string | number>;
/** `own` has what is kept as jsonb, perhaps of a plug-in that is not loaded here. */
type ParameterRow = { id: number; row: Row; own: Row };

/** FESTIval's tables have no column for these. */
const UNLESS_STORED = { dims: '2', key_bytes: '4' };

/** Their absence tells configurations apart: 0.1.0 recorded no `build`, and most have no `rectangles`. */
const MAY_BE_NULL = ['build', 'rectangles'];

function parametersOf({ row, own }: ParameterRow): Record<string, string> {
  // Every emulated device has the same storage_system.
  const skipped = ['type', row.storage === 'flash' && 'storage_system'];
  const given = possibleParameters().filter(({ key }) => key in row && !skipped.includes(key));
  return Object.fromEntries([
    ...Object.entries(UNLESS_STORED),
    ...given.map(({ key, kind }) => [key, kind.format?.(row[key]) ?? String(row[key])]),
    ...Object.entries(own)
      .filter(([key, value]) => !(key in row) && value !== null)
      .map(([key, value]) => [key, String(value)]),
  ]);
}

/** Labels are the type, and the parameters that tell configurations of that type apart. */
function toConfigurations(rows: ParameterRow[]): Configuration[] {
  const configurations = rows.map((each): Configuration => {
    const type = String(each.row.type ?? 'unknown');
    const flash = each.row.storage === 'flash';
    return {
      id: each.id,
      label: type,
      type,
      baseline: false,
      flash,
      parameters: parametersOf(each),
    };
  });
  const isMixed = distinct(configurations.map(({ flash }) => flash)).length > 1;
  for (const group of groupBy(configurations, ({ type }) => type).values()) {
    const varies = (key: string): boolean =>
      (key === 'storage' && isMixed) ||
      (MAY_BE_NULL.includes(key) && group.some(({ parameters }) => !(key in parameters))) ||
      distinct(group.flatMap(({ parameters }) => parameters[key] ?? [])).length > 1;
    const varied = distinct(group.flatMap(({ parameters }) => Object.keys(parameters))).filter(
      varies,
    );
    for (const each of group) {
      const keys = varied.filter((key) => key in each.parameters);
      each.label += keys.map((key) => ` ${key}=${each.parameters[key]}`).join('');
    }
  }
  const configIds = new Map(rows.map(({ id, row }) => [id, row.config_id]));
  for (const twins of groupBy(configurations, ({ label }) => label).values()) {
    if (twins.length > 1) for (const each of twins) each.label += ` #${configIds.get(each.id)}`;
  }
  return configurations;
}

/** 0 if these queries found not even a candidate, or refined all of them away. */
function emptiness(groups: Group[]): 0 | null {
  return groups.every(({ foundNothing }) => foundNothing) ? 0 : null;
}

/** Executions of one name are still different work if their tables or predicates differ. */
function toSteps(groups: Group[]): Step[] {
  const byName = groupBy(groups, ({ name }) => name);
  const byWork = groupBy(groups, (g) => JSON.stringify([g.name, g.source, g.predicate]));
  return [...byWork.values()].map((members, i) => {
    for (const member of members) member.step = i + 1;
    const { name, source, predicate } = members[0];
    const kind = predicate === 'NO PREDICATE' ? 'changes' : 'queries';
    const namesakes = byName.get(name)!;
    const label = [name];
    if (namesakes.some((other) => other.predicate !== predicate)) {
      label.push(kind === 'changes' ? kind : predicate.toLowerCase());
    }
    if (namesakes.some((other) => other.source !== source)) label.push(source);
    return {
      id: i + 1,
      kind,
      label: label.join(', '),
      selectivity: null,
      k: null,
      distance: null,
      units: { selectivity: '', distance: '' },
      isUnchecked: false,
      resultsVary: false,
      countsVary: false,
      per: 'execution',
      cache: null,
      // A filter step alone has candidates and no results.
      results: kind === 'queries' && members[0].results ? members[0].results : emptiness(members),
      series: '',
    };
  });
}

export async function loadExecutions(db: Festival, pattern: string): Promise<Study> {
  let groups = await db.sql<Group>(GROUPS, [pattern, null]);
  const ids = distinct(groups.map(({ configuration }) => configuration));
  // Scripts that name executions after their index would leave nothing to compare.
  const isShared = [...groupBy(groups, ({ name }) => name).values()].some((namesakes) =>
    namesakes.some(({ configuration }) => configuration !== namesakes[0].configuration),
  );
  if (ids.length > 1 && !isShared) groups = await db.sql<Group>(GROUPS, [pattern, 'all names']);
  const configurations = toConfigurations(await db.sql(PARAMETER_ROWS, [pattern]));
  const steps = toSteps(groups);

  const times = (clock: 'own' | 'elapsed'): Times => ({
    byHost: groups.map((group) => ({ ...group, host: 0, value: group[clock], ...NO_RANGE })),
    ratios: [],
  });
  return {
    experiment: null,
    sources: distinct(groups.map(({ source }) => source)),
    configurations: new Map(configurations.map((each) => [each.id, each])),
    faults: [],
    steps,
    hosts: [],
    own: times('own'),
    elapsed: times('elapsed'),
    reference: null,
    counts: groups,
  };
}
