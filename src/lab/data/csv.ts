/** Reads a CSV file with columns of coordinates or of WKT. */
import { Readable, pipeline } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { invalidParameter } from '../../engine/core/errors.js';
import { areNamesSwapped, columnOf, looksLikeShape } from './csv-columns.js';
import { dialect, isBlank, layoutOf, type Layout } from './csv-layout.js';
import {
  NO_GEOMETRY,
  UNREADABLE,
  WGS_84,
  excerpt,
  noSuchColumn,
  type DataFile,
  type DecimalMark,
  type FileRow,
  type Reader,
} from './file-source.js';
import { isAmbiguous, markOf, readNumber } from './numbers.js';
import { sampleOf, textOf } from './text.js';

const MOST_ROW_BYTES = 2 ** 28;
/** A spreadsheet's row of totals would pass for one more point. */
const TOTAL = /^((grand )?totals?|totale|sum|summe|suma|soma|gesamt|ergebnis):?\s*$/i;
const ROUNDED_TOTAL = 0.01;

type Outcome = { shape: string } | { problem: string; example?: string };
type RowReader = (fields: string[], line: number) => Outcome;

export function isCsv(name: string): boolean {
  return /\.(csv|tsv|psv|txt|wkt)(\.gz)?$/i.test(name);
}

/** Where commas part the fields, a point is the decimal mark unless the file shows otherwise. */
function markFor({ columns, rows, separator }: Layout, file: DataFile): DecimalMark | undefined {
  if (file.decimal || 'shape' in columns || columns.isDegrees) return file.decimal;
  const texts = rows.flatMap((row) => columns.axes.map((i) => row[i] ?? ''));
  const hasOnlyPoints = separator !== ';' && !texts.some((text) => text.includes(','));
  return markOf(texts) ?? (hasOnlyPoints && texts.some(isAmbiguous) ? 'point' : undefined);
}

function pointReader(
  layout: Layout,
  axes: number[],
  isDegrees: boolean,
  file: DataFile,
): RowReader {
  const mark = markFor(layout, file);
  const sums = axes.map(() => 0);
  return (fields: string[], line: number): Outcome => {
    const values: number[] = [];
    for (const i of axes) {
      const text = fields[i].trim();
      if (text === '') return { problem: 'without a coordinate' };
      if (mark === undefined && !isDegrees && isAmbiguous(text)) {
        throw invalidParameter(
          `"${file.name}", line ${line}: ${text} could be ${readNumber(text, 'point')} or ${readNumber(text, 'comma')}`,
          { hint: 'Give "decimal: point" or "decimal: comma" beside "file".' },
        );
      }
      const value = readNumber(text, mark);
      if (value === undefined) return { problem: 'with a bad number', example: text };
      values.push(value);
    }
    // "Total" could be the name of a place, so the numbers must add up too.
    const isSum = values.every((value, i) => Math.abs(value - sums[i]) <= ROUNDED_TOTAL);
    if (isSum && fields.some((field) => TOTAL.test(field))) return { problem: 'of totals' };
    values.forEach((value, i) => (sums[i] += value));
    return { shape: `POINT(${values.join(' ')})` };
  };
}

function rowReader(layout: Layout, file: DataFile): RowReader {
  const { columns, header, rows, separator } = layout;
  const read =
    'axes' in columns
      ? pointReader(layout, columns.axes, columns.isDegrees, file)
      : (fields: string[]): Outcome => {
          const shape = fields[columns.shape].trim();
          if (shape === '') return { problem: NO_GEOMETRY };
          return looksLikeShape(shape) ? { shape } : { problem: UNREADABLE, example: shape };
        };
  // With a field too many or too few, a number may stand in the wrong column.
  const least = header.findLastIndex((name) => name !== '') + 1 || header.length;
  const hasTrailer = rows.every((row) => row.length === header.length + 1 && row.at(-1) === '');
  const most = header.length + Number(hasTrailer);
  return (fields, line) => {
    if (fields.length >= least && fields.length <= most) return read(fields, line);
    const problem = `with too ${fields.length > most ? 'many' : 'few'} fields`;
    return { problem, example: fields.join(separator) };
  };
}

async function* withoutLines(text: AsyncIterable<string>, lines: number): AsyncGenerator<string> {
  for await (let chunk of text) {
    for (; lines > 0 && chunk.includes('\n'); lines--) chunk = chunk.slice(chunk.indexOf('\n') + 1);
    if (lines === 0 && chunk !== '') yield chunk;
  }
}

function keyColumn({ header }: Layout, file: DataFile): number | undefined {
  if (file.key === undefined) return undefined;
  const column = columnOf(header, file.key);
  if (column < 0) throw noSuchColumn(file, file.key, header);
  return column;
}

async function* rowsOf(
  file: DataFile,
  encoding: string,
  layout: Layout,
  warnings: string[],
): AsyncGenerator<FileRow> {
  const [read, key] = [rowReader(layout, file), keyColumn(layout, file)];
  const text = Readable.from(withoutLines(textOf(file.location, encoding), layout.linesAbove));
  const parser = parse({ ...dialect(layout.separator), max_record_size: MOST_ROW_BYTES });
  const shown = new Set<string>();
  const warnOnce = (kind: string, warning: string): void => {
    if (!shown.has(kind)) warnings.push(warning);
    shown.add(kind);
  };
  let next = layout.linesAbove + 1;
  let handedOut = 0;
  try {
    for await (const fields of pipeline(text, parser, () => {}) as AsyncIterable<string[]>) {
      const place = next++;
      handedOut++;
      for (const field of fields) {
        if (!field.includes('\n')) continue;
        const lines = field.split('\n');
        next += lines.length - 1;
        // A stray quote swallows the rows up to the next one.
        if (field.split(layout.separator).length < fields.length || looksLikeShape(field)) continue;
        warnOnce(
          'quote',
          `a quote joins lines ${place} to ${next - 1} into one row, though they look like several`,
        );
      }
      if (isBlank(fields)) continue;
      const outcome = read(fields, place);
      if ('example' in outcome) {
        warnOnce(
          outcome.problem,
          `line ${place} is the first ${outcome.problem}: ${excerpt(outcome.example!)}`,
        );
      }
      yield { place, key: key === undefined ? undefined : fields[key]?.trim(), ...outcome };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = ['CSV_QUOTE_NOT_CLOSED', 'CSV_MAX_RECORD_SIZE'].includes(error.code);
    const cause = isOpen ? 'a quote is never closed' : 'a quote is misplaced';
    // Rows that were parsed just before the error are not handed out.
    const line = next + Number(error.records) - handedOut;
    throw invalidParameter(`"${file.name}": ${cause}, in or after line ${line}`);
  }
}

export async function readCsv(file: DataFile): Promise<Reader> {
  const { encoding, text } = await sampleOf(file.location);
  const layout = layoutOf(text, file);
  const { columns, header } = layout;
  const warnings: string[] = [];
  if ('axes' in columns && areNamesSwapped(header[columns.axes[0]], header[columns.axes[1]])) {
    warnings.push('x names a latitude and y a longitude, but PostGIS takes x for the longitude');
  }
  return {
    unit: 'line',
    srid: 'axes' in columns && columns.isDegrees ? WGS_84 : 0,
    isSridAssumed: true,
    rows: rowsOf(file, encoding, layout, warnings),
    warnings,
  };
}
