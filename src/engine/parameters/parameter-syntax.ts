/** The text of a parameter string: `key=value` pairs, separated by blanks or commas. */

export type Pair = readonly [key: string, value: string | number | boolean];

export interface Problem {
  key: string;
  /** A clause that names the key itself. */
  problem: string;
}

/** A quoted string, a separator, or a word, which may hold anything in parentheses. */
const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|[=,]|(?:\([^()=]*\)|[^\s=,])+/g;
const QUOTED = /^(?:'(?:[^']|'')*'|"(?:[^"]|"")*")$/;

function unquote(token: string): string {
  const quote = token[0];
  return QUOTED.test(token) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;
}

/** A value runs to the next comma or key, so `split_type=GREENE SPLIT` needs no quotes. */
export function splitParameters(text: string): { pairs: Pair[]; problems: Problem[] } {
  const tokens = text.match(TOKEN) ?? [];
  const isKey = (i: number): boolean => tokens[i + 1] === '=' && !'=,'.includes(tokens[i]);
  const pairs: Pair[] = [];
  const problems: Problem[] = [];
  for (let i = 0; i < tokens.length;) {
    const key = isKey(i) ? unquote(tokens[i]) : null;
    if (key !== null) i += 2;
    const words: string[] = [];
    while (i < tokens.length && tokens[i] !== ',' && !isKey(i)) words.push(tokens[i++]);
    if (tokens[i] === ',') i++;

    const value = words.map(unquote).join(' ');
    if (key === null) {
      if (words.length === 0) continue;
      problems.push({ key: value, problem: `"${value}" is not of the form key=value` });
    } else if (words.length === 0) {
      problems.push({ key, problem: `${key} has no value` });
    } else if (words.some((word) => /^['"]/.test(word) && !QUOTED.test(word))) {
      problems.push({ key, problem: `the value of ${key} lacks its closing quote` });
    } else {
      pairs.push([key, value]);
    }
  }
  return { pairs, problems };
}

function quoteIfNeeded(text: string): string {
  return /^[\w.+-]+$/.test(text) ? text : `'${text.replaceAll("'", "''")}'`;
}

export function formatParameters(pairs: readonly Pair[]): string {
  return pairs.map((pair) => pair.map((part) => quoteIfNeeded(String(part))).join('=')).join(' ');
}
