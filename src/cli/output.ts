/** Results go to standard output; progress, remarks and errors to standard error. */
import { messageOf, type ErrorNotes } from '../engine/core/errors.js';

export const ExitCode = { failed: 1, usage: 2 } as const;

/** For text that may repeat an argument. */
export function hidePasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@').replace(/(password=)[^\s&]+/gi, '$1***');
}

export function print(line = ''): void {
  process.stdout.write(`${line}\n`);
}

export function note(line: string): void {
  process.stderr.write(`${hidePasswords(line)}\n`);
}

export function describeError(error: unknown): string {
  // Node reports a host with several addresses as one error without a message.
  if (error instanceof AggregateError) return error.errors.map(messageOf).join('; ');
  const { detail, hint } = error as ErrorNotes;
  return [messageOf(error), detail, hint].filter(Boolean).join('\n');
}
