/**
 * What a report claims, and how its page holds that: as text that the reader sees, so that verify
 * checks nothing but what is shown. Reports outlive versions, so this is a file format.
 */
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { invalidParameter } from '../../../engine/core/errors.js';
import { ROLES } from '../../../engine/contracts/method.js';
import { markup, type Html } from '../html.js';
import type { StepCounts } from './counts.js';

const FORMAT = 1;
const KEYS = ['data_set', 'configuration', 'step'];

const SOURCES = z.object({
  format: z.literal(FORMAT),
  version: z.string(),
  plugins: z.array(
    z.object({ role: z.enum(ROLES), name: z.string(), version: z.any(), hash: z.string() }),
  ),
  data: z.array(
    z.object({
      data_set: z.int(),
      /** 0 for the data, and then the tables of the joins. */
      input: z.int(),
      name: z.string(),
      /** Of the rows that were used. Version 0.1.0 stored none. */
      checksum: z.string().optional(),
      file_sha256: z.string().optional(),
    }),
  ),
});
export type Sources = Omit<z.output<typeof SOURCES>, 'format'>;

/** A cell of the table of measures, as it is printed. */
export interface ShownCount extends Omit<StepCounts, 'counts'> {
  field: string;
  text: string;
}

export interface Claims {
  /** The experiment, in YAML. */
  file: string;
  sources: Sources;
  steps: StepCounts[];
  shown: ShownCount[];
}

function block(name: string, text: string): Html {
  return markup`<pre id="experiment-${name}">${text}</pre>`;
}

export function fileBlock(file: string): Html {
  return block('file', file);
}

export function sourcesBlock(sources: Sources): Html {
  return block('sources', stringify({ format: FORMAT, ...sources }, { lineWidth: 0 }));
}

export function countsBlock(steps: StepCounts[]): Html {
  const names = [...new Set(steps.flatMap(({ counts }) => Object.keys(counts)))].sort();
  const rows = steps.map(({ dataSet, configuration, step, counts }) =>
    [dataSet, configuration, step, ...names.map((name) => counts[name])].join(),
  );
  return block('counts', [[...KEYS, ...names].join(), ...rows].join('\n'));
}

export function shownCount({ dataSet, configuration, step, field, text }: ShownCount): Html {
  return markup`<span data-count="${dataSet} ${configuration} ${step} ${field}">${text}</span>`;
}

/** A browser that saves the page writes these by name. */
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', nbsp: '\u00a0' };

function textOf(html: string): string {
  return html
    .replaceAll('\r\n', '\n')
    .replace(/&(?:#(\d{1,4})|(amp|lt|gt|quot|nbsp));/g, (_, code, name) =>
      code ? String.fromCharCode(Number(code)) : ENTITIES[name],
    );
}

function readCounts(csv: string): StepCounts[] | undefined {
  const [names, ...rows] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const isNumber = (cell: string): boolean => Number.isFinite(Number(cell));
  if (!rows.every((row) => row.length === names.length && row.every(isNumber))) return undefined;
  return rows.map((row) => {
    const [dataSet, configuration, step] = row.map(Number);
    const cells = row.flatMap((cell, i) => (i < KEYS.length || !cell ? [] : [[names[i], +cell]]));
    return { dataSet, configuration, step, counts: Object.fromEntries(cells) };
  });
}

function readSources(yaml: string): Sources | undefined {
  try {
    return SOURCES.parse(parse(yaml));
  } catch {
    return undefined;
  }
}

const MARKED = /^<span data-count="(\d+) (\d+) (\d+) (\w+)">([^<]*)<\/span>$/;

/** The cells of a table's columns of counts. Null for one that shows a number outside its mark. */
function marksIn(table: string): (RegExpExecArray | null)[] {
  const cells = table
    .split('<tr')
    .flatMap((row) => [...[...row.matchAll(/<td[^>]*>(.*?)<\/td>/gs)].entries()])
    .map(([column, [, html]]) => ({ column, html }));
  const marked = cells.filter(({ html }) => html.includes('<span data-count='));
  const columns = new Set(marked.map(({ column }) => column));
  return cells
    .filter(({ column, html }) => columns.has(column) && /\d/.test(html))
    .map(({ html }) => MARKED.exec(html));
}

/** The page is only searched for text: nothing in it is run or fetched. */
export function readClaims(name: string, html: string): Claims {
  const blocks = ['file', 'sources', 'counts'].map((id) =>
    [...html.matchAll(new RegExp(`<pre id="experiment-${id}">([^<]*)</pre>`, 'g'))].map(
      ([, text]) => textOf(text),
    ),
  );
  if (blocks.every(({ length }) => length === 0)) {
    throw invalidParameter(`"${name}" holds no experiment`, {
      hint: 'verify takes what "pg-festival report" writes for one experiment, from version 0.2.0 on.',
    });
  }
  const [file, yaml = '', csv = ''] = blocks.map(([text]) => text);
  const [sources, steps] = [readSources(yaml), readCounts(csv)];
  const marks = html.split('<table').flatMap(marksIn);
  if (blocks.some(({ length }) => length !== 1) || !sources || !steps || marks.includes(null)) {
    throw invalidParameter(`the experiment in "${name}" is damaged, or a later version wrote it`);
  }
  const shown = (marks as RegExpExecArray[]).map(
    ([, dataSet, configuration, step, field, text]) => ({
      dataSet: Number(dataSet),
      configuration: Number(configuration),
      step: Number(step),
      field,
      text,
    }),
  );
  return { file, sources, steps, shown };
}
