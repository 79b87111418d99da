/** Errors that name the method at fault. */
import { FestivalError, SqlState, messageOf } from '../core/errors.js';
import { asOutOfMemory } from '../core/out-of-memory.js';
import type { Method } from './method.js';

const NOUNS: Partial<Record<Method['role'], string>> = {
  buffer: 'buffer policy',
  flushing: 'flushing policy',
};

/** `problem` completes a sentence whose subject is the method. */
export function misconduct({ role, name }: Method, problem: string): FestivalError {
  const message = `the ${NOUNS[role] ?? role} "${name}" ${problem}`;
  return new FestivalError(SqlState.externalRoutineException, message);
}

/** What to throw for an exception that came out of a method. */
export function blame(method: Method, error: unknown): FestivalError {
  if (error instanceof FestivalError) return error;
  const failure = asOutOfMemory(error) ?? misconduct(method, `failed: ${messageOf(error)}`);
  return Object.assign(failure, { cause: error });
}

export function blaming<T>(method: Method, run: () => T): T {
  try {
    return run();
  } catch (error) {
    throw blame(method, error);
  }
}
