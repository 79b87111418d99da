/** Writes every panel of a report's charts as PDF and SVG, with LaTeX that includes them. */
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Chart, type Sheet } from '../charts/canvas.js';
import { listOf, slug } from '../format.js';
import { Html, type Figure } from '../html.js';
import { makeOutputDirectory, writeOutputFile } from '../output-file.js';
import { missingCharacters } from './fonts.js';
import { toPdf } from './pdf.js';
import { drawSheet } from './sheet.js';
import { plainText, smallPrint, type Origin } from './small-print.js';
import { tex } from './tex.js';

const INDEX = 'figures.tex';
const PREAMBLE = `% Written by pg-festival: copy the figures that you want. They need
%   \\usepackage{graphicx} \\graphicspath{{THIS-DIRECTORY/}}
`;

export interface WrittenFigures {
  /** Without their extensions. */
  names: string[];
  warnings: string[];
}

/** Named for what it shows, so that a paper's references outlast a change to the experiment. */
function nameOf({ name, title }: Figure, panel: string, taken: string[]): string {
  const isOneOfMany = name === 'boxes' || name === 'page-accesses' || / on host /.test(title);
  const subject = isOneOfMany
    ? title.replace(/^The boxes of|^.* during|, in order$|^.* on host/g, '')
    : '';
  const stem = slug(`${name} ${subject} ${panel}`) || 'figure';
  let unique = stem;
  for (let n = 2; taken.includes(unique); n++) unique = `${stem}-${n}`;
  return unique;
}

function float(name: string, caption: string): string {
  return `\\begin{figure}
  \\centering
  \\includegraphics{${name}}
  \\caption{${tex(caption)}}
  \\label{fig:${name}}
\\end{figure}
`;
}

export async function writeFigures(
  directory: string,
  figures: Figure[],
  originOf: (sheet: Sheet) => Origin,
): Promise<WrittenFigures> {
  makeOutputDirectory(directory);
  const write = (file: string, content: string | Buffer): Promise<void> =>
    writeOutputFile(path.join(directory, file), (output) => pipeline([content], output));
  const names: string[] = [];
  const floats: string[] = [];
  const warnings = new Set<string>();
  const missing = new Set<string>();
  for (const figure of figures) {
    if (!(figure.chart instanceof Chart)) throw new Error(`"${figure.title}" is not a chart`);
    const sheets = figure.chart.sheets();
    for (const sheet of sheets) {
      const { title, subtitle } = sheet.panel;
      const isAmbiguous =
        figure.name.startsWith('pages') ||
        sheets.some((other) => other !== sheet && other.panel.title === title);
      const panel = isAmbiguous && subtitle ? `${title}, ${subtitle}` : title;
      const name = nameOf(figure, panel, names);
      const print = smallPrint(figure, sheet, originOf(sheet));
      const drawing = drawSheet(sheet, print);
      const heading = `${figure.title}: ${panel}.`;
      await write(`${name}.svg`, drawing.svg);
      await write(
        `${name}.pdf`,
        await toPdf(drawing, heading, (text) => warnings.add(`${name}.pdf: ${text}`)),
      );
      names.push(name);
      floats.push(
        float(name, [heading, sheet.shows?.meaning, ...print.warnings].filter(Boolean).join(' ')),
      );
      for (const warning of print.warnings) warnings.add(`Printed on figures: ${warning}`);
      for (const each of missingCharacters(plainText(new Html(drawing.svg)))) missing.add(each);
    }
  }
  // LaTeX can hold back only so many floats.
  const pages = floats.map((each, i) => (i % 12 === 11 ? `${each}\\clearpage\n` : each));
  await write(INDEX, [PREAMBLE, ...pages].join('\n'));
  if (missing.size > 0) {
    warnings.add(
      `The PDFs' font lacks ${listOf([...missing], 8)}, which they show as boxes. Use the SVGs, or other labels.`,
    );
  }
  const others = fs
    .readdirSync(directory)
    .filter((file) => file.endsWith('.pdf') && !names.includes(path.basename(file, '.pdf')));
  if (others.length > 0) {
    warnings.add(`In ${directory}, but not of these results, and left alone: ${listOf(others)}.`);
  }
  return { names, warnings: [...warnings] };
}
