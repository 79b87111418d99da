import { buffer } from 'node:stream/consumers';
import PDFDocument from 'pdfkit';
import SVGtoPDF from 'svg-to-pdfkit';
import { FONTS } from './fonts.js';
import type { Drawing } from './sheet.js';

/** One page of vectors, with its fonts embedded. `warn` hears of whatever could not be drawn. */
export function toPdf(
  { svg, width, height }: Drawing,
  title: string,
  warn: (text: string) => void,
): Promise<Buffer> {
  const pdf = new PDFDocument({
    size: [width, height],
    margin: 0,
    // The default is Helvetica, which is not embedded.
    font: '',
    // The grid is translucent.
    pdfVersion: '1.4',
    info: { Title: title, Creator: 'pg-festival' },
  });
  for (const [name, { file }] of Object.entries(FONTS)) pdf.registerFont(name, file);
  // Dots are lines of no length, which some viewers leave out.
  const dotted = svg.replace(/ d="[^"]*"/g, (path) => path.replace(/h0(?![.\d])/g, 'h.01'));
  // The font is the one that was measured, so no line needs fitting.
  const natural = dotted.replace(/ textLength="[\d.]+" lengthAdjust="\w+"/g, '');
  SVGtoPDF(pdf, natural, 0, 0, {
    fontCallback: (_family, isBold) => (isBold ? 'bold' : 'regular'),
    warningCallback: warn,
  });
  pdf.end();
  return buffer(pdf);
}
