/** Checks the parameter `rectangles` against the source and the index type. */
import { type TreeMethod, titleOf } from '../../engine/contracts/tree.js';
import { indexTypes } from '../../engine/parameters/index-types.js';
import type { Problem } from '../../engine/parameters/parameter-syntax.js';
import { type Value, listOf } from '../../engine/parameters/value-kinds.js';
import type { Database } from './database.js';
import { type Source, findSource } from './source-columns.js';

function takesBoxes({ capabilities }: TreeMethod): boolean {
  return !capabilities.pointsOnly && !capabilities.vectors;
}

/** The column's name as the catalogue spells it, or what is wrong. */
export async function findRectangles(
  db: Database,
  source: Pick<Source, 'oid' | 'content'> & { names: { pk_name: string } },
  tree: TreeMethod,
  name: string,
): Promise<string | Problem> {
  const wrong = (problem: string): Problem => ({ key: 'rectangles', problem });
  if (!takesBoxes(tree)) {
    const types = indexTypes().filter((type) => takesBoxes(type.tree));
    const names = types.map((type) => type.name);
    return wrong(`${titleOf(tree)} cannot store rectangles; ${listOf(names, 'and')} can`);
  }
  const found = await findSource(
    db,
    source.oid,
    { column: name, key: source.names.pk_name },
    false,
  );
  if (Array.isArray(found)) return wrong(`for the rectangles, ${found[0].problem}`);
  if (found.content === 'geometry' || found.content === source.content)
    return found.names.column_name;
  return wrong(`the rectangles of a geometry must be geometry, but "${name}" is ${found.content}`);
}

/** The mean number, or 1 if `column` names none. */
export async function rectanglesPerRow(
  db: Database,
  { oid }: Source,
  column: Value,
): Promise<number> {
  if (typeof column !== 'string') return 1;
  const [[mean]] = await db.query(
    'SELECT fds._members_per_row($1::pg_catalog.int8::pg_catalog.oid, $2::pg_catalog.text)',
    [oid, column],
  );
  return mean as number;
}
