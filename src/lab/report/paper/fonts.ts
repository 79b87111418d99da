/** Arimo, which has the widths of Helvetica and Arial and may be embedded. */
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { create, type Font } from 'fontkit';

function load(weight: string): { file: Buffer; font: Font } {
  const name = `@expo-google-fonts/arimo/${weight}/Arimo_${weight}.ttf`;
  const file = fs.readFileSync(createRequire(import.meta.url).resolve(name));
  return { file, font: create(file) as Font };
}

export const FONTS = { regular: load('400Regular'), bold: load('700Bold') };

export interface Type {
  size: number;
  isBold?: boolean;
}

export function measure(text: string, { size, isBold }: Type): number {
  const { font } = isBold ? FONTS.bold : FONTS.regular;
  const widths = [...text].map((each) => font.glyphForCodePoint(each.codePointAt(0)!).advanceWidth);
  return (size * widths.reduce((a, b) => a + b, 0)) / font.unitsPerEm;
}

/** Breaks between words, and within one that is longer than a line. */
export function wrap(text: string, width: number, type: Type): string[] {
  const lines = [''];
  for (const word of text.split(/(?= )/)) {
    for (const piece of measure(word, type) > width ? word : [word]) {
      if (measure(lines.at(-1) + piece, type) > width) lines.push(piece.trimStart());
      else lines[lines.length - 1] += piece;
    }
  }
  return lines.filter(Boolean);
}

export function missingCharacters(text: string): string[] {
  const { font } = FONTS.regular;
  return [...new Set(text)].filter(
    (each) => /\S/.test(each) && !font.hasGlyphForCodePoint(each.codePointAt(0)!),
  );
}
