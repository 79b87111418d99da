/** Parsers of arguments that several commands take. */
import fs from 'node:fs';
import { InvalidArgumentError } from 'commander';

export function parseDirectory(text: string): string {
  if (fs.statSync(text, { throwIfNoEntry: false })?.isDirectory()) return text;
  throw new InvalidArgumentError('It is not a directory.');
}
