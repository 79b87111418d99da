/** The PrintIndex rows: a tree's root, and every entry of its nodes. */
import { IntList } from '../../engine/core/lists.js';
import { joinKey } from '../../engine/core/wide-keys.js';
import { enclose } from '../../engine/geometry/box.js';
import { EntryList, type Entries } from '../../engine/node/entries.js';
import type { NodeView, TreeVisitor } from '../../engine/tree/tree.js';
import { BATCH_ROWS, EXECUTION_ID, arrayLiteral, type Statement } from './statement.js';

const NO_PARENT = -1;

function insertRows(hasWideKeys: boolean): string {
  const [column, keys] = hasWideKeys ? [', object_key', ', $9::text::bigint[]'] : ['', ''];
  return (
    'INSERT INTO fds.PrintIndex ' +
    `(pe_id, node_id, geom, hilbert_value, elem_position, o_node, node_height, parent_node${column}) ` +
    `SELECT ${EXECUTION_ID}, * FROM unnest($2::text::int[], $3::text::text[], $4::text::numeric[], ` +
    `$5::text::int[], $6::text::bool[], $7::text::int[], $8::text::int[]${keys})`
  );
}

const WKB_TYPE = { point: 1, lineString: 2, polygon: 3 };
/** Holds the longest: a polygon's header, ring count, point count and five points. */
const wkb = Buffer.alloc(5 + 4 + 4 + 5 * 16);

/** Hexadecimal little-endian WKB, given the counts that precede the coordinates. */
function toWkb(type: number, counts: number[], coordinates: number[]): string {
  let end = wkb.writeUInt32LE(type, wkb.writeUInt8(1));
  for (const count of counts) end = wkb.writeUInt32LE(count, end);
  for (const coordinate of coordinates) end = wkb.writeDoubleLE(coordinate, end);
  return wkb.toString('hex', 0, end);
}

function boxGeometry(boxes: Float64Array, i: number): string {
  const [x1, y1, x2, y2] = boxes.subarray(4 * i, 4 * i + 4);
  if (x1 === x2 && y1 === y2) return toWkb(WKB_TYPE.point, [], [x1, y1]);
  if (x1 === x2 || y1 === y2) return toWkb(WKB_TYPE.lineString, [2], [x1, y1, x2, y2]);
  return toWkb(WKB_TYPE.polygon, [1, 5], [x1, y1, x1, y2, x2, y2, x2, y1, x1, y1]);
}

function hilbertValue({ values }: Entries, i: number): bigint {
  return values === null ? 0n : (BigInt(values[2 * i]) << 32n) | BigInt(values[2 * i + 1]);
}

/** An entry for a whole node: its page, its box and its largest Hilbert value. */
function entryFor({ page, entries }: NodeView): Entries {
  const entry = new EntryList(1, entries.values !== null);
  entry.refs[0] = page;
  enclose(entry.boxes, 0, entries.boxes, entries.count);
  // Hilbert trees keep their entries in ascending order.
  entry.values?.set(entries.values!.subarray(2 * entries.count - 2, 2 * entries.count));
  return entry;
}

export class PrintIndex implements TreeVisitor {
  private rows = new EntryList(0);
  private readonly positions = new IntList();
  private readonly inOverflow = new IntList();
  private readonly heights = new IntList();
  private readonly parents = new IntList();
  /** By row, the high word of an 8-byte key. It ends with the last row that has one. */
  private readonly highs = new IntList();
  private treeHeight: number | null = null;

  /** The entries of nodes below `lowestHeight` are left out. */
  constructor(private readonly lowestHeight = 0) {}

  node(view: NodeView): void {
    if (this.treeHeight === null) {
      this.treeHeight = view.height;
      this.rows = new EntryList(0, view.entries.values !== null);
    }
    if (view.height < this.treeHeight || view.entries.count === 0) return;
    this.rows.push(entryFor(view), 0);
    this.place(view, view.overflowPosition, NO_PARENT);
  }

  entry(view: NodeView, position: number): void {
    if (view.height < this.lowestHeight) return;
    const { highs } = view.entries;
    if (highs !== null && view.height === 0) {
      while (this.highs.length < this.rows.count) this.highs.push(0);
      this.highs.push(highs[position]);
    }
    this.rows.push(view.entries, position);
    this.place(view, position, view.page);
  }

  *inserts(): Iterable<Statement> {
    const { rows, highs } = this;
    const hasWideKeys = highs.length > 0;
    const isWideKey = (i: number): boolean =>
      hasWideKeys && this.heights.items[i] === 0 && this.parents.items[i] !== NO_PARENT;
    const nodeId = (i: number): number | string =>
      isWideKey(i) && highs.items[i] !== rows.refs[i] >> 31 ? 'NULL' : rows.refs[i];
    const objectKey = (i: number): string =>
      isWideKey(i) ? String(joinKey(rows.refs[i], highs.items[i])) : 'NULL';
    for (let from = 0; from < rows.count; from += BATCH_ROWS) {
      const to = Math.min(rows.count, from + BATCH_ROWS);
      const integers = (items: Int32Array): string => arrayLiteral(from, to, (i) => items[i]);
      yield {
        sql: insertRows(hasWideKeys),
        parameters: [
          arrayLiteral(from, to, nodeId),
          arrayLiteral(from, to, (i) => boxGeometry(rows.boxes, i)),
          arrayLiteral(from, to, (i) => String(hilbertValue(rows, i))),
          ...[this.positions, this.inOverflow, this.heights, this.parents].map(({ items }) =>
            integers(items),
          ),
          ...(hasWideKeys ? [arrayLiteral(from, to, objectKey)] : []),
        ],
      };
    }
  }

  private place(view: NodeView, position: number, parent: number): void {
    this.positions.push(position);
    this.inOverflow.push(view.overflowPosition > 0 ? 1 : 0);
    this.heights.push(view.height);
    this.parents.push(parent);
  }
}
