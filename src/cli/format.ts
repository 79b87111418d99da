/** Numbers and tables for a terminal, the same in every locale. */

export const LINE_WIDTH = 80;

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

export function formatBytes(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} kB` : `${(bytes / 2 ** 20).toFixed(1)} MB`;
}

export function formatDuration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  if (seconds < 100) return `${seconds} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/**
 * The first column is aligned left, and the others right. A first cell that would push the others
 * beyond `width` gets a line of its own.
 */
export function formatTable(rows: string[][], width = Infinity): string {
  const widths = rows[0].map((_, i) =>
    rows.reduce((most, row) => Math.max(most, row[i].length), 0),
  );
  const room = widths.slice(1).reduce((rest, each) => rest - each - 2, width);
  const first = rows.reduce((most, [{ length }]) => Math.max(most, length > room ? 0 : length), 0);
  return rows
    .map(([name, ...cells]) => {
      const lead = name.length > first ? `${name}\n${' '.repeat(first)}` : name.padEnd(first);
      return [lead, ...cells.map((cell, i) => cell.padStart(widths[i + 1]))].join('  ').trimEnd();
    })
    .join('\n');
}

/** Breaks lines between words, and indents all but the first. */
export function wrap(text: string, indent = ''): string {
  const line = new RegExp(`\\S.{0,${LINE_WIDTH - indent.length - 1}}(?=\\s|$)|\\S+`, 'g');
  return (text.match(line) ?? []).join(`\n${indent}`);
}

export function formatWarning(text: string): string {
  return wrap(`WARNING: ${text}`, '  ');
}

/** For a command that the user is to paste. */
export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function faultHeading(status: string): string {
  return status === 'wrong' ? 'WRONG ANSWERS' : 'FAILED';
}
