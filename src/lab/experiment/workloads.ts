/** From the workloads of a file to steps. */
import type { z } from 'zod';
import {
  ACTIONS,
  POSTGIS_TESTS,
  inputName,
  isReadOnly,
  type Cache,
  type Input,
  type Step,
} from './definition.js';
import { WORKLOADS, check, isMapping, unknownName, type Complain } from './file-schema.js';

type Kind = keyof typeof WORKLOADS;
type Workload = { [K in Kind]: { kind: K } & z.output<(typeof WORKLOADS)[K]> }[Kind];

function readWorkload(given: unknown, position: number, complain: Complain): Workload | undefined {
  const at = ['workloads', position];
  const entries =
    typeof given === 'string'
      ? [[given.trim().toLowerCase(), ''] as const]
      : isMapping(given)
        ? Object.entries(given)
        : [];
  if (entries.length !== 1) {
    complain(at, 'a workload is one kind, with its options indented under it');
    return undefined;
  }
  const [[kind, options]] = entries;
  if (!Object.hasOwn(WORKLOADS, kind)) {
    complain(at, unknownName('workload', kind, Object.keys(WORKLOADS)));
    return undefined;
  }
  if (kind === 'build' && position > 0) complain(at, 'build can only be the first workload');
  const schema: z.ZodType<object> = WORKLOADS[kind as Kind];
  const checked = check(schema, options || {}, [...at, kind], complain);
  const workload = checked && ({ kind, ...checked } as Workload);
  const cannotWarm = (step: Step): boolean => step.cache === 'warm' && !isReadOnly(step);
  if (workload && stepsOf(workload, []).some(cannotWarm)) {
    complain(
      [...at, kind, 'cache'],
      `cache cannot be warm for ${kind}, which may change the index and so cannot run twice; it takes cold or carry`,
    );
  }
  return workload;
}

/**
 * A step has the grid's dimensions, unless it names others or a planar predicate. Beyond two it
 * compares boxes, since PostGIS has no test against a solid.
 */
function withSpace(step: Step, gridDims: number): Step {
  if (step.kind === 'build' || step.kind === 'sql' || step.kind === 'delete') return step;
  const { dims: given, ...rest } = step;
  const isPlanar = step.predicate !== undefined && step.predicate in POSTGIS_TESTS;
  const least = step.predicate === 'intersects_3d' ? 3 : 2;
  const dims = given ?? (isPlanar ? 2 : Math.max(gridDims, least));
  if (['points', 'windows', 'mix'].includes(step.kind)) {
    rest.predicate ??= dims > 2 ? 'envelope' : 'intersects';
  }
  return dims > 2 ? { ...rest, dims } : rest;
}

/** A join adds its probe table to `probes`. */
function stepsOf(workload: Workload, probes: Input[]): Step[] {
  const label = workload.label ?? workload.kind;
  const labelAmong = (values: number[], value: string): string =>
    workload.label !== undefined && values.length === 1 ? label : `${label} ${value}`;
  switch (workload.kind) {
    case 'windows':
      return workload.selectivity.map((selectivity, _, all) => {
        return { ...workload, selectivity, label: labelAmong(all, `${selectivity}%`) };
      });
    case 'nearest':
      return workload.k.map((k, _, all) => ({ ...workload, k, label: labelAmong(all, `k=${k}`) }));
    case 'within':
      return workload.distance.map((distance, _, all) => {
        return { ...workload, distance, label: labelAmong(all, String(distance)) };
      });
    case 'join': {
      const { kind, label: given, cache, predicate, ...probe } = workload;
      const input = probes.push(probe);
      return [{ kind, label: given ?? `join ${inputName(probe)}`, cache, predicate, input }];
    }
    case 'mix': {
      const { kind, cache, count, distribution, predicate, selectivity, shift, dims } = workload;
      const shares = Object.fromEntries(ACTIONS.map((action) => [action, workload[action]]));
      return [
        { kind, label, cache, count, distribution, predicate, selectivity, shift, dims, shares },
      ];
    }
    case 'delete':
      return [{ ...workload, label, distribution: 'data' }];
    default:
      return [{ ...workload, label }];
  }
}

/** A build has nothing to warm, and a change cannot be rehearsed: it takes the caches as they are. */
function cacheOf(step: Step, cache: Cache): Cache {
  if (cache !== 'warm' || isReadOnly(step)) return cache;
  return step.kind === 'build' ? 'cold' : 'carry';
}

/** The first step is always the build. */
export function expandWorkloads(
  given: unknown,
  cache: Cache,
  gridDims: number,
  complain: Complain,
): { steps: Step[]; probes: Input[] } {
  if (!Array.isArray(given)) complain(['workloads'], 'workloads must be a list');
  const probes: Input[] = [];
  const steps = (Array.isArray(given) ? given : [])
    .flatMap((each, position) => readWorkload(each, position, complain) ?? [])
    .flatMap((workload) => stepsOf(workload, probes))
    .map((step) => withSpace(step, gridDims));
  if (steps[0]?.kind !== 'build') steps.unshift({ kind: 'build', label: 'build' });

  const taken = new Set<string>();
  for (const step of steps) {
    const { label } = step;
    for (let n = 2; taken.has(step.label); n++) step.label = `${label} (${n})`;
    taken.add(step.label);
    step.cache ??= cacheOf(step, cache);
  }
  return { steps, probes };
}
