import { FestivalError, SqlState, messageOf } from './errors.js';

/** Node.js and the system name these failures by a code, V8 only by its message. */
const CODES = new Set([
  'ENOMEM',
  'ERR_BUFFER_TOO_LARGE',
  'ERR_MEMORY_ALLOCATION_FAILED',
  'ERR_STRING_TOO_LONG',
  'ERR_WORKER_OUT_OF_MEMORY',
]);
const MESSAGES = [
  /allocation failed|could not allocate memory|out of memory/i,
  /^Invalid (array|string) length$/,
  // A negative length is a mistake of ours.
  /^Invalid (typed array|array buffer) length(: \d|$)/,
  /^(Map|Set) maximum size exceeded/,
  /^The (argument 'size'|value of "(size|length)") is (invalid|out of range)\..* Received \d/,
];

/** The error for the user, if `error` says that memory could not be had; otherwise null. */
export function asOutOfMemory(error: unknown): FestivalError | null {
  const { name, code } = (error ?? {}) as { name?: string; code?: string };
  const message = messageOf(error);
  const isRefusal = name === 'RangeError' && MESSAGES.some((pattern) => pattern.test(message));
  if (!isRefusal && !CODES.has(code ?? '')) return null;
  return new FestivalError(SqlState.outOfMemory, 'out of memory in a festival worker', {
    detail: `The call needed more memory than the worker could get: ${message}.`,
    hint: 'Use smaller buffers, geometries or results, or give the server more memory.',
  });
}
