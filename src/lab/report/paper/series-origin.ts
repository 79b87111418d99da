/** Where a figure comes from, in a report on several data sets. */
import type { Sheet } from '../charts/canvas.js';
import { distinct, groupBy } from '../collections.js';
import { labelsOf, number } from '../format.js';
import type { Series } from '../load/series.js';
import type { Origin } from './small-print.js';

function range(values: number[]): string {
  return distinct([Math.min(...values), Math.max(...values)].map(number)).join(' to ');
}

/** Null for a figure of one data set alone. Members have Step objects of their own, which show whose scores are drawn. */
export function seriesOrigin({ members, absent }: Series, { shows }: Sheet): Origin | null {
  const steps = shows?.steps ?? [];
  const drawn = members.filter((member) => member.steps.some((step) => steps.includes(step)));
  if (drawn.length === 0) return null;
  const sizes = [...groupBy(drawn, ({ label }) => label)].map(([label, own]) => ({
    label,
    rows: range(own.map(({ experiment }) => experiment.rows)),
  }));
  const data = [...groupBy(sizes, ({ rows }) => rows)].map(
    ([rows, own]) => `${rows} rows of ${labelsOf(own, Infinity)}`,
  );
  // A window keeps its area, so its cost grows with what it finds.
  const found = steps.flatMap(({ per, results }) => (per === null ? [] : (results ?? [])));
  const answers = found.length > 0 ? ` Rows found per ${steps[0].per}: ${range(found)}.` : '';
  return {
    studies: members.map((study) => ({ study, name: study.name })),
    description: `Data: ${data.join('; ')}.${answers}`,
    warnings: absent.length > 0 ? [`Not yet run: ${absent.join('; ')}.`] : [],
  };
}
