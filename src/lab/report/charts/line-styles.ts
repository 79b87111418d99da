/** Which lines of a chart get a name and a style. The rest are drawn in grey. */
import { distinct } from '../collections.js';
import { entrants, shortlist, type Contest } from '../contest.js';
import type { Configuration } from '../study.js';
import type { LegendEntry } from './canvas.js';
import { baselineStyle, lineStyle } from './lines.js';
import { shortNames } from './names.js';

/** With more lines than this, only NAMED_AMONG_MANY are named. */
export const MOST_LINES = 12;
export const NAMED_AMONG_MANY = 6;
/** In pixels. */
export const LINE_NAME_WIDTH = 420;

/** Names for the lines of each contest. A name on both kinds of storage has one style. */
export function styleLines(contests: Contest[]): {
  styles: Map<Configuration, LegendEntry>;
  remark: string;
} {
  const name = (most: number): [Configuration, string][] =>
    contests.flatMap((contest) => {
      // To keep the legend short, a contest takes the best of the first one that has all its entrants.
      const like = contests.find((other) =>
        entrants(contest).every((each) => entrants(other).includes(each)),
      )!;
      return [...shortNames(shortlist(like, most).shown, LINE_NAME_WIDTH, entrants(like))];
    });
  const own = (names: [Configuration, string][], baseline: boolean): string[] =>
    distinct(names.flatMap(([each, text]) => (each.baseline === baseline ? text : [])));
  const isCrowded = own(name(MOST_LINES + 1), false).length > MOST_LINES;
  const names = name(isCrowded ? NAMED_AMONG_MANY : MOST_LINES);
  const legend = [...own(names, false).map(lineStyle), ...own(names, true).map(baselineStyle)];
  return {
    styles: new Map(
      names.map(([each, text]) => [each, legend.find(({ label }) => label === text)!]),
    ),
    remark: isCrowded ? 'The winners and the best of each type are named; the rest are grey.' : '',
  };
}
