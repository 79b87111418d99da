/**
 * Long work that can be interrupted: it yields after each small piece (a millisecond or less, as a
 * rule), and returns its result. Nothing is done until it is run.
 */
export type Steps<T = void> = Generator<unknown, T, void>;

/** Runs the work to its end without a break. */
export function atOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** A step for each item. */
export function* each<T>(items: Iterable<T>, visit: (item: T) => void): Steps {
  for (const item of items) yield visit(item);
}

/** The same work, with `wrap` around each step. */
export function* eachWithin<T>(
  steps: Steps<T>,
  wrap: (step: () => IteratorResult<unknown, T>) => IteratorResult<unknown, T>,
): Steps<T> {
  const next = (): IteratorResult<unknown, T> => steps.next();
  try {
    for (; ; yield) {
      const step = wrap(next);
      if (step.done) return step.value;
    }
  } finally {
    steps.return(undefined as T);
  }
}
