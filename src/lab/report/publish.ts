import { pipeline } from 'node:stream/promises';
import type { Sheet } from './charts/canvas.js';
import type { Html } from './html.js';
import { writeOutputFile } from './output-file.js';
import type { Origin } from './paper/small-print.js';

export interface Destination {
  /** For the HTML. */
  file: string;
  /** A directory for its charts, as PDF and SVG. */
  figures?: string;
  /** Hears how many figures were written, and what is amiss with them. */
  tell?(line: string): void;
}

export async function publish(
  page: Html,
  originOf: (sheet: Sheet) => Origin,
  { file, figures, tell }: Destination,
): Promise<void> {
  await writeOutputFile(file, (output) => pipeline([page.markup], output));
  if (figures === undefined) return;
  // The PDF writer is slow to load.
  const { writeFigures } = await import('./paper/figures.js');
  const { names, warnings } = await writeFigures(figures, page.figures, originOf);
  for (const warning of warnings) tell?.(warning);
  tell?.(`Figures: ${names.length}, each as PDF and SVG. figures.tex includes them.`);
}
