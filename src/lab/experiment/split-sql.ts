/** Takes the user's SQL apart at its semicolons, so that each statement's answer can be kept. */

const WORD = String.raw`[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*`;
/** A word is taken whole, since a `$` or an `E` within it opens no string. */
const TOKEN = new RegExp(
  [
    String.raw`--.*`,
    String.raw`/\*`,
    String.raw`[Ee]'(?:[^'\\]|\\[^]|'')*'`,
    `'[^']*'`,
    `"[^"]*"`,
    String.raw`(\$(?:${WORD})?\$)[^]*?\1`,
    String.raw`${WORD}[\w$]*`,
    String.raw`\S`,
  ].join('|'),
  'g',
);

/** Comments nest. */
function endOfComment(sql: string, start: number): number {
  let depth = 0;
  for (const { 0: mark, index } of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === '/*' ? 1 : -1;
    if (depth === 0) return start + index + mark.length;
  }
  return -1;
}

/** Each begins with its first token. What is malformed is left for the server to refuse. */
export function splitStatements(sql: string): string[] {
  const statements: string[] = [];
  const tokens = new RegExp(TOKEN);
  let start: number | null = null;
  for (let token = tokens.exec(sql); token !== null; token = tokens.exec(sql)) {
    const [text] = token;
    if (text === '/*') {
      const end = endOfComment(sql, token.index);
      if (end < 0) return [...statements, sql.slice(start ?? token.index)];
      tokens.lastIndex = end;
    } else if (text === ';') {
      if (start !== null) statements.push(sql.slice(start, token.index));
      start = null;
    } else if (!text.startsWith('--')) {
      start ??= token.index;
    }
  }
  return start === null ? statements : [...statements, sql.slice(start)];
}
