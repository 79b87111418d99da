/** Coordinates as spreadsheets write them. */
import type { DecimalMark } from './file-source.js';

const PLAIN = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  point: /^[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/,
};
const OTHER_MARK = { point: ',', comma: '.' };

/** Undefined unless the text is a finite number. Without a `mark`, either will do. */
export function readNumber(given: string, mark?: DecimalMark): number | undefined {
  let text = given;
  if (!PLAIN.test(text)) text = text.normalize('NFKC').replace(/^[−–]/, '-').replace(/ ?°$/, '');
  if (mark && GROUPED[mark].test(text))
    text = text.replaceAll(OTHER_MARK[mark], '').replace(/[ '’]/g, '');
  if (!PLAIN.test(text) || (mark && text.includes(OTHER_MARK[mark]))) return undefined;
  const value = Number(text.replace(',', '.'));
  return Number.isFinite(value) ? value : undefined;
}

/** Whether the text is one number with a decimal point and another with a comma, as 1,234 is. */
export function isAmbiguous(text: string): boolean {
  const [point, comma] = [readNumber(text, 'point'), readNumber(text, 'comma')];
  return point !== undefined && comma !== undefined && point !== comma;
}

/** The mark that most of the texts need, if any needs one. */
export function markOf(texts: string[]): DecimalMark | undefined {
  const needing = (mark: DecimalMark, other: DecimalMark): number =>
    texts.filter((it) => readNumber(it, mark) !== undefined && readNumber(it, other) === undefined)
      .length;
  const [points, commas] = [needing('point', 'comma'), needing('comma', 'point')];
  if (points + commas === 0) return undefined;
  return commas > points ? 'comma' : 'point';
}
