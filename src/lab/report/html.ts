/** Markup in which every value is text unless it is markup already. */

export interface Figure {
  name: string;
  title: string;
  chart: Html;
  caption: Html;
}

export class Html {
  constructor(
    readonly markup: string,
    /** Those within it, so that whatever a page shows can also be written for a paper. */
    readonly figures: Figure[] = [],
  ) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** Replaces what XML forbids, which would make a saved chart unreadable, and line breaks. */
export function printable(text: string): string {
  return text.replace(/\s/g, ' ').replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
}

function toMarkup(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(toMarkup).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function figuresIn(content: Content): Figure[] {
  if (content instanceof Html) return content.figures;
  return Array.isArray(content) ? content.flatMap(figuresIn) : [];
}

/** Not named `html`, whose templates Prettier would rewrite, spaces and all. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, i) => part + toMarkup(values[i])).join(''), figuresIn(values));
}

const MOST_ROWS = 4000;

/** Columns from `firstNumber` on are aligned to the right. */
export function table(headings: string[], rows: Content[][], firstNumber = Infinity): Html {
  const align = (column: number): Content => column >= firstNumber && markup` class="number"`;
  const head = headings.map((heading, i) => markup`<th${align(i)}>${heading}</th>`);
  const body = rows
    .slice(0, MOST_ROWS)
    .map((row) => markup`<tr>${row.map((cell, i) => markup`<td${align(i)}>${cell}</td>`)}</tr>\n`);
  const cut =
    rows.length > MOST_ROWS &&
    markup`<p>${rows.length - MOST_ROWS} more rows are left out: use <code>pg-festival export</code>.</p>`;
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead>
<tbody>${body}</tbody></table></div>${cut}`;
}

export function folded(summary: string, content: Content): Html {
  return markup`<details><summary>${summary}</summary>${content}</details>`;
}

/** `name` becomes that of the saved file. */
export function figure(name: string, title: string, chart: Html, ...remarks: Content[]): Html {
  const caption = remarks.filter(Boolean).map((remark) => markup` ${remark}`);
  const whole = markup`<figure data-name="${name}"><div class="scroll">${chart}</div>
<figcaption><p><b>${title}.</b>${caption}</p><button type="button">Save as SVG</button></figcaption>
</figure>\n`;
  return new Html(whole.markup, [{ name, title, chart, caption: markup`${caption}` }]);
}

export function caution(heading: string, text: Content): Html {
  return markup`<p class="caution"><b>${heading}.</b> ${text}</p>`;
}
