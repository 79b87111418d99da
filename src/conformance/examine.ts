/** Runs a check, and turns a failure into a small case that can be read, saved and repeated. */
import { z } from 'zod';
import { type ErrorNotes, invalidParameter, messageOf } from '../engine/core/errors.js';
import { type Check, Finding } from './check.js';
import { ACTIONS, type History, numberText, stepText } from './history.js';
import { shrink } from './shrink.js';

/** A saved case. Coordinates are text, since JSON loses −0. No steps means the whole check. */
const CASE = z.object({
  check: z.string(),
  parameters: z.string(),
  steps: z.array(
    z.object({
      action: z.enum(ACTIONS),
      rows: z.array(z.object({ key: z.int(), high: z.int().optional(), at: z.string() })),
    }),
  ),
});
export type Case = z.infer<typeof CASE>;

export interface Failure {
  problem: string;
  /** Each step of the case in words. */
  story: string[];
  /** Of the first cause. */
  stack: string;
  case: Case;
}

function failureOf(check: Check, error: unknown, history: History): Failure {
  let cause = error;
  while (cause instanceof Error && cause.cause !== undefined) cause = cause.cause;
  const { detail } = (cause ?? {}) as ErrorNotes;
  const steps = history.map(({ action, rows }) => ({
    action,
    rows: rows.map(({ box, ...key }) => ({ ...key, at: Array.from(box, numberText).join(' ') })),
  }));
  return {
    problem: [messageOf(error), detail].filter(Boolean).join('\n'),
    story: history.map(stepText),
    stack: (cause as Partial<Error> | null)?.stack ?? '',
    case: { check: check.name, parameters: check.parameters, steps },
  };
}

/** Null if the check passes. `onFinding` is told of a failure before that is shrunk. */
export function examine(check: Check, onFinding?: (failure: Failure) => void): Failure | null {
  try {
    check.run();
    return null;
  } catch (error) {
    const whole = failureOf(check, error, []);
    onFinding?.(whole);
    const small = error instanceof Finding ? shrink(check, error.history) : null;
    return small === null ? whole : failureOf(check, small.error, small.history);
  }
}

export function readCase(text: string): Case {
  try {
    return CASE.parse(JSON.parse(text));
  } catch {
    throw invalidParameter('that is not a case that "plugin check" saved');
  }
}

export function checkOf(suite: Check[], saved: Case): Check {
  const check = suite.find((c) => c.name === saved.check && c.parameters === saved.parameters);
  if (check !== undefined) return check;
  throw invalidParameter(`the case is for "${saved.parameters}", which this method does not have`, {
    hint: 'Check the method anew, without the case.',
  });
}

/** Takes only the steps of the case. */
export function repeat(check: Check, saved: Case): Failure | null {
  const history = saved.steps.map(({ action, rows }) => ({
    action,
    rows: rows.map(({ at, ...key }) => ({ ...key, box: Float64Array.from(at.split(' '), Number) })),
  }));
  try {
    if (history.length > 0) check.judge(history);
    else check.run();
    return null;
  } catch (error) {
    return failureOf(check, error, history);
  }
}
