/**
 * A file with several data sets is a series. Each of its members is run and stored as an experiment
 * of its own, with one data set, and knows the others by the series' id.
 */
import { createHash } from 'node:crypto';
import type { Festival } from '../../client/festival.js';
import { packageVersion } from '../server/package.js';
import { inputName, type Definition, type Input } from './definition.js';

const NAMING_KEYS = ['dataset', 'table', 'file', 'generate', 'shape', 'rows'];

/** Its name, and what sets it apart from others of that name. Sizes of one source share a label. */
function dataLabel(input: Input, all: Input[]): string {
  const namesakes = all.filter((each) => inputName(each) === inputName(input));
  const differences = Object.entries(input).filter(
    ([key, value]) =>
      !NAMING_KEYS.includes(key) && namesakes.some((each) => each[key as keyof Input] !== value),
  );
  return [inputName(input), ...differences.map(([key, value]) => `${key}=${value}`)].join(' ');
}

/** As in "uniform points, 10,000 rows". */
export function describeData(input: Input, all: Input[]): string {
  const size = input.rows === undefined ? '' : `, ${input.rows.toLocaleString('en')} rows`;
  return dataLabel(input, all) + size;
}

/** A definition for each data set. */
export function membersOf(definition: Definition): Definition[] {
  const { series, inputs } = definition;
  if (series === undefined || series.id !== undefined) return [definition];
  const { data } = series;
  const id = createHash('sha256')
    .update(JSON.stringify([packageVersion, definition]))
    .digest('hex');
  return data.map((input, i) => ({
    ...definition,
    inputs: [input, ...inputs.slice(1)].map((each) => ({ ...each })),
    series: { data, id, position: i + 1, label: dataLabel(input, data) },
  }));
}

/**
 * The exp_ids of this experiment's series, in the file's order, or its own alone. A member that has
 * not begun is absent. One whose data has changed between runs is there in its latest form.
 */
export async function storedMembers(db: Festival, experiment: number): Promise<number[]> {
  const members = await db.sql<{ id: number }>(
    `SELECT DISTINCT ON (position) exp_id AS id
     FROM fds.Experiment, CAST(definition #>> '{series,position}' AS int) position
     WHERE exp_id = $1 OR definition #> '{series,id}' = (
       SELECT definition #> '{series,id}' FROM fds.Experiment WHERE exp_id = $1)
     ORDER BY position, exp_id = $1 DESC, exp_id DESC`,
    [experiment],
  );
  return members.map(({ id }) => id);
}
