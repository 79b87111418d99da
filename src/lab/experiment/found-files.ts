/** What reading an experiment's data files found, for the run's output and the report. */
import type { Definition } from './definition.js';

/** What the numbers are that name the rows of an input. */
export function rowNoun({ found }: Definition, input: number): string {
  return found?.files?.find((file) => file.input === input)?.unit ?? 'key';
}

export function fileWarnings({ found, inputs }: Definition): string[] {
  const all = (found?.files ?? []).flatMap(({ input, warnings }) =>
    warnings.map((text) => `In "${inputs[input].file}", ${text.replace(/\.$/, '')}.`),
  );
  return [...new Set(all)];
}
