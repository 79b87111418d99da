/** The combinations that cannot run, as far as the file shows them, and then the data. */
import { FestivalError, SqlState, type ErrorNotes } from '../../engine/core/errors.js';
import { HOLDS_EVERY_ROW, NOT_OPTIONS } from '../../engine/parameters/access-method.js';
import { indexTypes } from '../../engine/parameters/index-types.js';
import { listOf } from '../../engine/parameters/value-kinds.js';
import { inputName, isReadOnly, quotedLabels, type Definition, type Step } from './definition.js';
import type { Path } from './file-schema.js';
import { MOST_WINDOW_AREA, areaOf } from './globe.js';
import {
  hasBothInterfaces,
  hasIndexInterface,
  interfaceOf,
  plainSqlOf,
  type SqlStep,
} from './interfaces.js';
import { GLOBE_PREDICATES, spaceOf } from './space.js';
import { splitStatements } from './split-sql.js';
import { hasOwnDistance, measuresDistance, ownConfigurations } from './traits.js';

export interface Refusal {
  /** Where in the file. */
  at: Path;
  problem: string;
}

/** The data does not suit what the file asks. */
export class Unsupported extends FestivalError {
  constructor(message: string, notes?: ErrorNotes) {
    super(SqlState.invalidParameterValue, message, notes);
  }
}

const predicateOf = (step: Step): string | undefined =>
  'predicate' in step && (step.kind !== 'mix' || step.shares?.points || step.shares?.windows)
    ? step.predicate
    : undefined;

function onTheGlobe(definition: Definition): Refusal[] {
  const { inputs, steps, found } = definition;
  const ours = ownConfigurations(definition);
  const refusals: Refusal[] = [];
  const refuse = (at: string, problem: string): number => refusals.push({ at: [at], problem });
  const unfit = ours.filter((each) => !each.takesGeography);
  if (unfit.length > 0) {
    const types = indexTypes().filter(({ tree }) => tree.capabilities.dimensions.includes(3));
    const names = types.map(({ name }) => name).join(', ');
    refuse(
      'grid',
      `${quotedLabels(unfit)} cannot index geography; the types that can are ${names} and, for points, an M-tree with metric haversine and no steps`,
    );
  }
  const withDims = ours.some((each) => !each.capabilities.vectors && 'dims' in each.parameters);
  if (withDims || steps.some((step) => 'dims' in step)) {
    refuse('grid', 'leave dims out: geography is always indexed by geocentric X, Y and Z');
  } else {
    for (const step of steps) {
      const predicate = predicateOf(step);
      if (predicate === undefined || GLOBE_PREDICATES.some((it) => it === predicate)) continue;
      refuse(
        'workloads',
        `"${step.label}" cannot test ${predicate} on geography, which has ${listOf(GLOBE_PREDICATES, 'and')}`,
      );
    }
  }
  if (inputs.some(({ invalid }) => invalid === 'repair')) {
    refuse('data', 'invalid cannot be repair for geography: ST_MakeValid works on the plane');
  }
  const most = found?.globe ? (100 * MOST_WINDOW_AREA) / areaOf(found.globe) : Infinity;
  for (const step of steps) {
    if (!('selectivity' in step) || step.selectivity! <= most) continue;
    refuse(
      'workloads',
      `a window of "${step.label}" would cover over a sixth of the globe; with this data, selectivity can be up to ${Math.floor(most)}`,
    );
  }
  return refusals;
}

function inSpace(definition: Definition): Refusal[] {
  const { steps, found } = definition;
  const ours = ownConfigurations(definition);
  const refusals: Refusal[] = [];
  const refuse = (problem: string): number => refusals.push({ at: ['workloads'], problem });
  for (const step of steps) {
    const predicate = predicateOf(step);
    const dims = ('dims' in step && step.dims) || 2;
    if (predicate === 'intersects_3d') {
      if (dims === 2) refuse(`"${step.label}" cannot test intersects_3d in two dimensions`);
      else if (found?.axes === 'XYM') refuse(`"${step.label}" needs Z, which the data lacks`);
      if (step.kind === 'windows' || (step.kind === 'mix' && step.shares?.windows)) {
        refuse(`"${step.label}" cannot test intersects_3d: a window is no solid; use envelope`);
      }
    } else if (predicate !== undefined && predicate !== 'envelope' && dims > 2) {
      refuse(`"${step.label}" cannot have dims: ${dims}, since ${predicate} is a planar test`);
    }
    if (measuresDistance(step) && dims > 2 && ours.every((each) => each.dims === 2)) {
      refuse(`"${step.label}" needs a configuration with dims: 3 or 4`);
    }
  }
  return refusals;
}

function ofConfigurations(definition: Definition): Refusal[] {
  const { steps } = definition;
  const ours = ownConfigurations(definition);
  const refusals: Refusal[] = [];
  const refuse = (problem: string): number => refusals.push({ at: ['grid'], problem });
  const changes = steps.slice(1).filter((step) => step.kind !== 'sql' && !isReadOnly(step));
  if (changes.length > 0 && ours.some(({ settings }) => settings.read_only === true)) {
    refuse(`read_only forbids the changes of ${quotedLabels(changes)}`);
  }
  const [data] = definition.inputs;
  const forPoints = ours.filter(
    ({ capabilities }) => capabilities.pointsOnly || capabilities.vectors,
  );
  if (data.shape === 'box' && forPoints.length > 0) {
    refuse(`${quotedLabels(forPoints)} can index only points, and not ${inputName(data)}`);
  }
  const rounded = ours.filter(({ isRounded }) => isRounded);
  const exact = steps.filter((step) => predicateOf(step) !== undefined);
  if (rounded.length > 0 && exact.length > 0) {
    refuse(
      `${quotedLabels(exact)} cannot run on ${quotedLabels(rounded)}: with steps, coordinates are rounded, and only nearest and within can be asked`,
    );
  }
  return refusals;
}

/** Other statements would end the trial's transaction, or fail in a read-only one. */
const PLAIN_STATEMENT =
  /^(\(|(select|with|values|table|insert|update|delete|merge|do|call|set|reset|analy[sz]e|reindex)\b)/i;

function problemWithSql(step: SqlStep, hasBoth: boolean): string | undefined {
  if (hasBoth && step.baseline === undefined) {
    return 'needs both run, for the functions, and baseline, for interface=index and the baselines';
  }
  if (!hasBoth && step.baseline !== undefined) {
    return 'cannot have baseline: with interface=index, our indices and the baselines all run the same SQL, that of run';
  }
  const sql = plainSqlOf(step);
  if (sql.includes(":'apath'")) {
    return "cannot use :'apath' with interface=index: query and change trial_data, and the index follows";
  }
  const statements = splitStatements(sql);
  if (statements.length === 0) return 'has no statement';
  const unfit = statements.find((each) => !PLAIN_STATEMENT.test(each));
  return (
    unfit &&
    `cannot run ${unfit.split(/\s/)[0].toUpperCase()} with interface=index, where SQL may read any table, and change only the rows of trial_data`
  );
}

function ofIndexInterface(definition: Definition): Refusal[] {
  if (!hasIndexInterface(definition)) return [];
  const ours = ownConfigurations(definition).filter((each) => interfaceOf(each) === 'index');
  const refusals: Refusal[] = [];
  const refuse = (isUnfit: (each: (typeof ours)[number]) => boolean, what: string): void => {
    const unfit = ours.filter(isUnfit);
    const problem = `with interface=index, ${quotedLabels(unfit)} cannot ${what}`;
    if (unfit.length > 0) refusals.push({ at: ['grid'], problem });
  };
  for (const [key, reason] of NOT_OPTIONS) {
    refuse(({ parameters }) => key in parameters, `have ${key}: ${reason}`);
  }
  refuse(({ settings }) => settings.build === 'empty', `have build=empty: ${HOLDS_EVERY_ROW}`);
  refuse(({ isRounded }) => isRounded, 'have steps: rounded coordinates would lose rows');
  const distances = definition.steps.filter(measuresDistance);
  refuse(
    (each) => distances.length > 0 && !each.isRounded && hasOwnDistance(definition, each),
    `run ${quotedLabels(distances)}: SQL asks for PostGIS's distance, which is the metric l2`,
  );
  for (const step of definition.steps) {
    const problem = step.kind === 'sql' && problemWithSql(step, hasBothInterfaces(definition));
    if (problem) refusals.push({ at: ['workloads'], problem: `"${step.label}" ${problem}` });
  }
  return refusals;
}

export function refusalsOf(definition: Definition): Refusal[] {
  const isGlobe = spaceOf(definition).type === 'geography';
  return [
    ...(isGlobe ? onTheGlobe : inSpace)(definition),
    ...ofConfigurations(definition),
    ...ofIndexInterface(definition),
  ];
}

/** For when the data has been seen. */
export function requireSupported(definition: Definition): void {
  const refusals = refusalsOf(definition);
  if (refusals.length === 0) return;
  const isGlobe = definition.found?.globe !== undefined;
  throw new Unsupported(`the experiment cannot run on this ${isGlobe ? 'geography' : 'data'}`, {
    detail: refusals.map(({ problem }) => problem).join('\n'),
    hint: isGlobe
      ? 'To treat longitude and latitude as a plane instead, give "planar: true" under data.'
      : undefined,
  });
}
