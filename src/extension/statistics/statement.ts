/** The INSERTs that store statistics. The same ones run in the backend or are written to a file. */

export interface Statement {
  /** Each parameter is written `$n::float8` or `$n::text`. */
  sql: string;
  parameters: (number | string)[];
}

/** Stands for `pe_id` in the statements that depend on an execution. Their parameters follow. */
export const EXECUTION_ID = '$1::float8';

/** Rows of the long tables go in statements of this many. */
export const BATCH_ROWS = 10_000;

/** The column of a row that refers to its parent, and an expression with `taken` parameters. */
export interface Parent {
  column: string;
  expression: string;
  taken: number;
}

const EXECUTION: Parent = { column: 'pe_id', expression: EXECUTION_ID, taken: 1 };

/**
 * Inserts one row. Numbers that overflowed become NULL, in JSON too. `inJson` has further columns,
 * whose values are JSON already.
 */
export function insertRow(
  table: string,
  row: object,
  parent = EXECUTION,
  inJson: Record<string, string> = {},
): Statement {
  const columns = Object.keys({ ...row, ...inJson }).join(', ');
  const further = Object.entries(inJson).map(([column, json]) => `,"${column}":${json}`);
  return {
    sql:
      `INSERT INTO fds.${table} (${parent.column}, ${columns}) SELECT ${parent.expression}, ${columns} ` +
      `FROM pg_catalog.json_populate_record(NULL::fds.${table}, $${parent.taken + 1}::text::json)`,
    parameters: [`${JSON.stringify(row).slice(0, -1)}${further.join('')}}`],
  };
}

/** An array literal of items that need no quotes. */
export function arrayLiteral(
  from: number,
  to: number,
  item: (i: number) => string | number,
): string {
  return `{${Array.from({ length: to - from }, (_, i) => item(from + i)).join(',')}}`;
}

/** Reads the same whatever `standard_conforming_strings` is, and stays on one line. */
function literal(value: number | string): string {
  if (typeof value !== 'string') return String(value);
  const quoted = value.replaceAll("'", "''");
  const escaped = quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return escaped === quoted ? `'${quoted}'` : `E'${escaped}'`;
}

/** The statement as a line of a script. `executionId` is SQL, for one that depends on it. */
export function scriptLine({ sql, parameters }: Statement, executionId?: string): string {
  const literals = parameters.map(literal);
  if (executionId !== undefined) literals.unshift(executionId);
  return `${sql.replace(/\$(\d+)::(?:float8|text)/g, (_, position: string) => literals[Number(position) - 1])};\n`;
}
