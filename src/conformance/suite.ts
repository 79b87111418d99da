/** The conformance suite: which checks a method gets, and in which configurations. */
import type { Method, Role } from '../engine/contracts/method.js';
import { type MethodOf, methodsOf } from '../engine/contracts/registry.js';
import { FestivalError, SqlState } from '../engine/core/errors.js';
import type { Check } from './check.js';
import {
  atDefaults,
  awkwardData,
  awkwardUse,
  briefly,
  bulkBuild,
  everyBufferAndDevice,
} from './checks/answers.js';
import { buildCounts, repeatedCounts } from './checks/counts.js';
import { axioms } from './checks/metric.js';
import { failedReads, recovery } from './checks/recovery.js';
import { legalSplits } from './checks/split.js';
import type { Choices } from './definition.js';
import { Subject } from './subject.js';
import { smallSizes, variantsOf } from './variants.js';

/** How a method of one role is put to work. */
interface Plan {
  /** Each gets every check. The first is also tried with other values of the method's parameters. */
  main: Subject[];
  /** Each gets a brief one. */
  others?: Subject[];
  /** What only this role must do. */
  special?(subject: Subject): Check[];
}

/** For a metric that takes any number of them. The first gets every check. */
const DIMENSIONS = [2, 1, 5];

/** The subject in each number of dimensions above 2 that the method declares. */
function beyondPlane(
  subject: Subject,
  { dimensions = [] }: { dimensions?: readonly number[] },
): Subject[] {
  return dimensions.filter((dims) => dims > 2).map((dims) => subject.with({ dims }));
}

const PLANS: { [R in Role]: (method: MethodOf<R>) => Plan } = {
  tree: ({ name }) => ({ main: [new Subject({ type: name })] }),
  store({ name }) {
    const trees = methodsOf('tree').filter(({ capabilities }) => capabilities.boxNodes !== null);
    return {
      main: [new Subject({ type: `${name}_rstar` })],
      others: trees.map((tree) => new Subject({ type: `${name}_${tree.name}` })),
    };
  },
  split(method) {
    const first = new Subject({ type: 'rtree', split_type: method.name });
    return {
      main: [first],
      others: beyondPlane(first, method),
      special: (subject) => [legalSplits(method, subject)],
    };
  },
  packing(method) {
    const first = new Subject({ type: 'rtree', packing: method.name });
    return {
      main: [first],
      others: [first.with({ type: 'rstar', pctfree: 0 }), ...beyondPlane(first, method)],
      special: (subject) => [bulkBuild(subject, 1500), repeatedCounts(subject, true)],
    };
  },
  buffer({ name }) {
    const subject = new Subject({ type: 'rstar', buf_type: name, buf_size: 1600 });
    const sizes = [1, 300, 600, 1e6].map((buf_size) => subject.with({ buf_size }));
    return { main: [subject], others: [...sizes, subject.with({ type: 'fast_rstar' })] };
  },
  flushing(method) {
    const { name, stores = ['fast', 'efind'] } = method;
    const main = stores.map(
      (store) => new Subject({ type: `${store}_rstar`, flushing_policy: name }),
    );
    const others = main.flatMap((subject) =>
      [1, 5].map((flushing_unit_size) => subject.with({ flushing_unit_size, buffer_size: 4000 })),
    );
    return { main, others: [...others, ...main.flatMap((each) => beyondPlane(each, method))] };
  },
  metric(method) {
    const [first, ...rest] = (method.dimensions ? [method.dimensions] : DIMENSIONS).map(
      (dims) => new Subject({ type: 'mtree', metric: method.name, dims }, 'vector'),
    );
    const planar = new Subject({ type: 'mtree', metric: method.name, dims: 2 });
    return {
      main: [first],
      others: [...rest, ...(method.isEuclidean ? [planar] : [])],
      special: (subject) => [axioms(method, subject, Number(subject.own.dims))],
    };
  },
};

function planOf(method: Method): Plan {
  return (PLANS[method.role] as (method: Method) => Plan)(method);
}

/** Answers, structure, reopening and determinism. */
export function conformance(subject: Subject): Check[] {
  const takesBoxes = subject.define().content === 'geometry';
  return [
    ...everyBufferAndDevice(subject),
    ...awkwardUse(subject),
    ...(takesBoxes ? awkwardData(subject) : []),
    repeatedCounts(subject),
    buildCounts(subject),
  ];
}

/** A method may refuse a configuration, so long as it takes its main ones. */
function unlessRefused(make: () => Check[]): Check[] {
  try {
    return make();
  } catch (error) {
    const isRefusal =
      error instanceof FestivalError && error.sqlState !== SqlState.externalRoutineException;
    if (isRefusal) return [];
    throw error;
  }
}

/** For a registered method. The checks whose findings are easiest to read come first. */
export function suiteOf(method: Method): Check[] {
  const plan = planOf(method);
  const { special = (): Check[] => [] } = plan;
  const shrunk = (subject: Subject, changes: Choices = {}): Subject =>
    subject.with({ ...smallSizes(method), ...changes });
  const main = plan.main.map((subject) => shrunk(subject));
  const others = [
    ...(plan.others ?? []).map((subject) => shrunk(subject)),
    ...variantsOf(method).map((variant) => shrunk(main[0], variant)),
  ];
  return [
    ...main.flatMap((subject) => [...special(subject), ...conformance(subject)]),
    ...others.flatMap((subject) => unlessRefused(() => [...special(subject), briefly(subject)])),
    ...plan.main.flatMap((subject) => unlessRefused(() => [atDefaults(subject)])),
    ...main.flatMap((subject) => [...recovery(subject), failedReads(subject)]),
  ];
}

/** The part of the suite that only a method of this role gets. */
export function specialChecks(method: Method): Check[] {
  const { main, special } = planOf(method);
  return special?.(main[0]) ?? [];
}
