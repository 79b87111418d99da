/** One change to an index: as a rig performs it, as a history records it, and as it alters the rows. */
import { type Row, type Step, keyOf } from './history.js';

/** With both `remove` and `add`, it is an update. */
export type Operation = { remove?: Row; add?: Row } | { flush: 'write' | 'page' };

export function stepOf(operation: Operation): Step {
  if ('flush' in operation) return { action: `flush the ${operation.flush} buffer`, rows: [] };
  const { remove, add } = operation;
  const rows = [remove, add].filter((row) => row !== undefined);
  return { action: remove && add ? 'update' : add ? 'insert' : 'delete', rows };
}

export function operationOf({ action, rows }: Step): Operation {
  if (action === 'flush the write buffer') return { flush: 'write' };
  if (action === 'flush the page buffer') return { flush: 'page' };
  return action === 'insert' ? { add: rows[0] } : { remove: rows[0], add: rows[1] };
}

/** The position of the row itself, or else of the first one equal to it; −1 if there is none. */
export function placeOf(wanted: Row, rows: readonly Row[]): number {
  const isEqual = (row: Row): boolean =>
    keyOf(row) === keyOf(wanted) && row.box.every((value, i) => value === wanted.box[i]);
  return rows.includes(wanted) ? rows.indexOf(wanted) : rows.findIndex(isEqual);
}

/** An update of a missing row changes nothing. */
export function applied(operation: Operation, rows: Row[]): Row[] {
  if ('flush' in operation) return rows;
  const { remove, add } = operation;
  const at = remove ? placeOf(remove, rows) : -1;
  if (remove && at < 0) return rows;
  const kept = rows.filter((_, i) => i !== at);
  return add ? [...kept, add] : kept;
}
