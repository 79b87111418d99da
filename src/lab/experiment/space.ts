/** Where a step's searches are made, and what PostGIS calls their tests and distances there. */
import {
  POSTGIS_TESTS,
  asksQueries,
  type Definition,
  type Predicate,
  type Step,
} from './definition.js';
import { interfaceOf } from './interfaces.js';

export interface Space {
  type: 'geometry' | 'geography';
  /** The ordinates that the step's objects are searched by, or moved along: XY, XYZ, XYM or XYZM. */
  axes: string;
}

export const GLOBE_PREDICATES: Predicate[] = ['intersects', 'coveredby', 'covers'];

export function spaceOf({ found, inputs }: Definition, step?: Step): Space {
  if (found?.globe || inputs[0].geography) return { type: 'geography', axes: 'XY' };
  const dims = (step && 'dims' in step && step.dims) || 2;
  const axes = (found?.axes ?? 'XYZM').slice(0, dims);
  // M is no length, so no distance takes it in.
  const needsLengths =
    step?.kind === 'nearest' ||
    step?.kind === 'within' ||
    (step && 'predicate' in step && step.predicate === 'intersects_3d');
  return { type: 'geometry', axes: needsLengths ? axes.replace('M', '') : axes };
}

/** Whether PostGIS needs an index of its n-dimensional operator class for the step. */
export function isSpatial({ axes }: Space): boolean {
  return axes.length > 2;
}

/** The lowest or highest ordinate of a geometry. PostGIS has no such function for M. */
export function bound(end: 'Min' | 'Max', axis: string, geometry: string): string {
  return axis === 'M'
    ? `ST_X${end}(ST_SwapOrdinates(${geometry}, 'xm'))`
    : `ST_${axis}${end}(${geometry})`;
}

/** PostGIS's operators compare boxes that are rounded to float4. */
export function boxesMeet(axes: string, s: string, o: string): string {
  const meet = (axis: string): string =>
    `${bound('Min', axis, o)} <= ${bound('Max', axis, s)} AND ${bound('Max', axis, o)} >= ${bound('Min', axis, s)}`;
  return [...axes].map(meet).join(' AND ');
}

/** For a search object `s` and an indexed object `o`. */
export function testOf(space: Space, predicate: Predicate, s: string, o: string): string {
  if (predicate === 'intersects_3d') return `ST_3DIntersects(${s}, ${o})`;
  if (predicate !== 'envelope') return POSTGIS_TESTS[predicate](s, o);
  return `${o} ${isSpatial(space) ? '&&&' : '&&'} ${s} AND ${boxesMeet(space.axes, s, o)}`;
}

export function distanceOf(space: Space, s: string, o: string): string {
  return `${isSpatial(space) ? 'ST_3DDistance' : 'ST_Distance'}(${s}, ${o})`;
}

export function isWithin(space: Space, s: string, o: string, reach: string | number): string {
  return `${isSpatial(space) ? 'ST_3DDWithin' : 'ST_DWithin'}(${s}, ${o}, ${reach})`;
}

/** A baseline has one index for all steps: n-dimensional, unless every query is planar. */
export function hasNdBaselines(definition: Definition): boolean {
  // CREATE INDEX needs that operator class for our dims > 2, and all indices must get the same SQL.
  const { configurations } = definition;
  if (configurations.some((it) => interfaceOf(it) === 'index' && Number(it.parameters.dims) > 2))
    return true;
  const queries = definition.steps.filter(asksQueries);
  if (queries.length === 0) return definition.found?.axes !== undefined;
  return queries.some((step) => isSpatial(spaceOf(definition, step)));
}

/** The statement that makes one of PostGIS's indices, or one of ours without its options. */
export function postgisIndex(name: string, table: string, method: string, isNd: boolean): string {
  const operators = isNd ? ` ${method}_geometry_ops_nd` : '';
  return `CREATE INDEX ${name} ON ${table} USING ${method} (geom${operators})`;
}

/** How PostGIS's indices are made and asked, where that is not the usual way. */
export function baselineRemarks(definition: Definition): string[] {
  if (hasNdBaselines(definition)) return ['They use the n-dimensional operator classes.'];
  if (!definition.found?.globe || !definition.steps.some(({ kind }) => kind === 'nearest'))
    return [];
  return [
    'For the nearest on the spheroid GiST searches twice, since its own order is that of a sphere.',
  ];
}

/** How a step searches, where that is not on the plane. */
export function describeSpace(definition: Definition, step: Step): string | undefined {
  if (!['points', 'windows', 'nearest', 'within', 'join', 'mix'].includes(step.kind)) return;
  const { type, axes } = spaceOf(definition, step);
  if (type === 'geography') return step.kind === 'within' ? 'in metres' : 'on the globe';
  const byBoxes = 'predicate' in step && step.predicate === 'envelope';
  if (!byBoxes && axes.length === 2 && definition.found?.axes === undefined) return;
  return `${byBoxes ? 'boxes ' : ''}in ${[...axes].join(', ')}`;
}
