/** Text that pdfLaTeX prints as it is, with no package and in any font encoding. */
import { printable } from '../html.js';

const GREEK =
  'alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon varphi chi psi omega';

const SPECIAL: Record<string, string> = {
  ...Object.fromEntries([...'&%$#_{}'].map((each) => [each, `\\${each}`])),
  ...Object.fromEntries(
    GREEK.split(' ').map((name, i) => [
      String.fromCharCode(0x3b1 + i),
      name === '-' ? 'o' : `$\\${name}$`,
    ]),
  ),
  '\\': '\\textbackslash{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '<': '\\textless{}',
  '>': '\\textgreater{}',
  '|': '\\textbar{}',
  '"': '{\\ttfamily\\char34}',
  '`': '\\`{}',
  // At the start of a row, these would be read as arguments of the line break before it.
  '[': '{[}',
  ']': '{]}',
  '*': '{*}',
  '“': '``',
  '”': "''",
  '‘': '`',
  '’': "'",
  '–': '--',
  '—': '---',
  '…': '\\dots{}',
  '·': '$\\cdot$',
  '×': '$\\times$',
  '÷': '$\\div$',
  '±': '$\\pm$',
  '−': '$-$',
  '≤': '$\\le$',
  '≥': '$\\ge$',
  '°': '$^\\circ$',
  '²': '$^2$',
  µ: '$\\mu$',
  ß: '\\ss{}',
  æ: '\\ae{}',
  Æ: '\\AE{}',
  œ: '\\oe{}',
  Œ: '\\OE{}',
  ø: '\\o{}',
  Ø: '\\O{}',
  ł: '\\l{}',
  Ł: '\\L{}',
  ı: '\\i{}',
};

const ACCENTS: Record<string, string> = {
  '\u0300': '`',
  '\u0301': "'",
  '\u0302': '^',
  '\u0303': '~',
  '\u0304': '=',
  '\u0306': 'u',
  '\u0307': '.',
  '\u0308': '"',
  '\u030a': 'r',
  '\u030b': 'H',
  '\u030c': 'v',
  '\u0323': 'd',
  '\u0327': 'c',
};

function escapeCharacter(character: string): string {
  if (character in SPECIAL) return SPECIAL[character];
  if (/[ -~]/.test(character)) return character;
  const [letter, accent, ...rest] = character.normalize('NFD');
  if (/[a-z]/i.test(letter) && accent in ACCENTS && rest.length === 0) {
    return `\\${ACCENTS[accent]}{${letter}}`;
  }
  // It would stop the compilation. Its number keeps names apart, and shows what to replace.
  return `{[}U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}{]}`;
}

export function tex(text: string): string {
  // Two hyphens would become a dash.
  return [...printable(text).normalize('NFC')]
    .map((each, i, all) => (each === '-' && all[i + 1] === '-' ? '-{}' : escapeCharacter(each)))
    .join('');
}
