/** The rows that come from a period: Execution, FlashSimulatorStatistics and ReadWriteOrder. */
import { labelOf } from '../config/configuration-rows.js';
import type { FlashConfig, IndexDefinition } from '../../engine/core/configuration.js';
import {
  ACCESS_SLOTS,
  CPU_SLOTS,
  Counter,
  HEIGHT_COUNT,
  MODS_SLOTS,
  Timer,
  WALL_SLOTS,
} from '../../engine/core/counters.js';
import { IO_RECORD_LENGTH, IoKind } from '../../engine/core/meter.js';
import type { SpatialIndex } from '../../engine/lifecycle/spatial-index.js';
import { treeOf } from '../../engine/parameters/index-config.js';
import type { Period } from './period.js';
import {
  BATCH_ROWS,
  EXECUTION_ID,
  arrayLiteral,
  insertRow,
  type Parent,
  type Statement,
} from './statement.js';

/** A column and its slot in the tally. */
type Slot = readonly [column: string, slot: number];

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

const COUNTS = range(0, Counter.read_count).map((counter): Slot => [Counter[counter], counter]);
const FLASH_COUNTS = range(Counter.read_count, WALL_SLOTS).map((counter): Slot => [
  Counter[counter],
  counter,
]);
const TIMES = [
  ...range(0, Timer.worker).map((timer): Slot => [`${Timer[timer]}_time`, WALL_SLOTS + timer]),
  ...range(0, Timer.journal).map((timer): Slot => [`${Timer[timer]}_cpu_time`, CPU_SLOTS + timer]),
];

const INDEX: Parent = {
  column: 'idx_id',
  expression:
    'fds._register_labelled($1::text, $2::text, ' +
    '$3::float8::int, $4::float8::int, $5::float8::int, $6::float8::int, $7::text::jsonb)',
  taken: 7,
};

/** To the nanosecond. */
function seconds(milliseconds: number): number {
  return Math.round(milliseconds * 1e6) / 1e9;
}

/** From the leaves to the greatest height counted. */
function perHeight(tally: Float64Array, firstSlot: number, key: string): object[] {
  let top = HEIGHT_COUNT - 1;
  while (top > 0 && tally[firstSlot + top] === 0) top--;
  return range(0, top + 1).map((height) => ({ height, [key]: tally[firstSlot + height] }));
}

/** A tree that cannot be packed is built by insertion, whatever was asked for. */
function howBuilt({ config, options }: IndexDefinition): object {
  const isPacked = options.build === 'bulk' && treeOf(config).capabilities.packsInBulk;
  return {
    build: options.build === 'bulk' && !isPacked ? 'insert' : options.build,
    pctfree: isPacked ? options.pctfree : null,
    rectangles: options.rectangles ?? null,
  };
}

/** Registers the index and inserts the Execution row. */
export function insertExecution(index: SpatialIndex, period: Period): Statement {
  const { tally } = period;
  // Without a private name the column is left out, so that a file takes the default when loaded.
  const row: Record<string, unknown> =
    period.executionName === null ? {} : { execution_name: period.executionName };
  row.query_predicate = period.predicate ?? 'NO PREDICATE';
  row.total_time = seconds(period.totalTime);
  row.total_cpu_time = seconds(period.backendCpuTime + tally[CPU_SLOTS + Timer.worker]);
  row.bridge_time = seconds(period.bridgeTime);
  for (const [column, slot] of TIMES) row[column] = seconds(tally[slot]);
  for (const [column, slot] of COUNTS) row[column] = tally[slot];
  Object.assign(row, index.gauges(), howBuilt(index.definition));
  row.mods_pheight = perHeight(tally, MODS_SLOTS, 'nofwrites');
  row.accesses_pheight = perHeight(tally, ACCESS_SLOTS, 'nofreads');

  const { sql, parameters } = insertRow('Execution', row, INDEX);
  const { src_id, bc_id, sc_id, buf_id } = index.definition.ids;
  const nameStart = index.path.lastIndexOf('/') + 1;
  const [name, directory] = [index.path.slice(nameStart), index.path.slice(0, nameStart)];
  const label = labelOf(index.definition);
  return { sql, parameters: [name, directory, src_id, bc_id, sc_id, buf_id, label, ...parameters] };
}

export function insertFlashStatistics(tally: Float64Array, flash: FlashConfig): Statement {
  const row = Object.fromEntries(FLASH_COUNTS.map(([column, slot]) => [column, tally[slot]]));
  const { write_count, requested_bytes } = row;
  const write_amplification =
    requested_bytes === 0 ? null : (write_count * flash.page_size1) / requested_bytes;
  return insertRow('FlashSimulatorStatistics', { ...row, write_amplification });
}

const INSERT_IO_ORDER =
  'INSERT INTO fds.ReadWriteOrder (pe_id, op_type, page_id, op_timestamp) ' +
  `SELECT ${EXECUTION_ID}, op, page, pg_catalog.to_timestamp(epoch) ` +
  'FROM unnest($2::text::text[], $3::text::int[], $4::text::float8[]) AS io (op, page, epoch)';

export function* insertIoOrder(records: Float64Array): Iterable<Statement> {
  const count = records.length / IO_RECORD_LENGTH;
  for (let from = 0; from < count; from += BATCH_ROWS) {
    const column = (field: number, show: (value: number) => string | number): string =>
      arrayLiteral(from, Math.min(count, from + BATCH_ROWS), (i) =>
        show(records[IO_RECORD_LENGTH * i + field]),
      );
    yield {
      sql: INSERT_IO_ORDER,
      parameters: [
        column(0, (kind) => (kind === IoKind.read ? 'READ' : 'WRITE')),
        column(1, (page) => page),
        column(2, (milliseconds) => Math.round(milliseconds * 1e3) / 1e6),
      ],
    };
  }
}
