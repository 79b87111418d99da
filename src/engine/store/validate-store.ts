import type { EfindConfig, IndexConfig } from '../core/configuration.js';
import { invalidParameter, limitExceeded } from '../core/errors.js';
import { Limits } from '../core/limits.js';
import efind from '../../methods/stores/efind/efind-store.js';
import { storeSetup } from './create-store.js';

const TABLES = {
  fast: 'fds.FASTConfiguration',
  efind: 'fds.eFINDConfiguration',
  for: 'fds.FORTreeConfiguration',
};
const LARGEST_INT = 2 ** 31 - 1;

/** Refuses a write buffer that cannot work, naming the column. */
export function validateStore({ store, page_size }: IndexConfig): void {
  if (store.kind === 'plain') return;
  const table = TABLES[store.kind];
  requireBytes(`${table}.buffer_size`, store.buffer_size, 1);
  requireRange(`${table}.flushing_unit_size`, store.flushing_unit_size, 1, LARGEST_INT);
  if (store.kind === 'for') requireRange(`${table}.ratio_flushing`, store.ratio_flushing, 0, 100);
  else requireBytes(`${table}.log_size`, store.log_size, 0);
  if (store.kind === 'fast') {
    requireRange(`${table}.changes_per_tick`, store.changes_per_tick, 1, LARGEST_INT);
  }
  if (store.kind === 'efind') validateEfind(store, page_size);
}

function validateEfind(config: EfindConfig, pageSize: number): void {
  const table = TABLES.efind;
  const requirePercentage = (column: keyof EfindConfig & `${string}_perc${string}`): void =>
    requireRange(`${table}.${column}`, config[column], 0, 100);
  requirePercentage('read_buffer_perc');
  requirePercentage('timestamp_percentage');
  // The columns of a control that is switched off may hold a negative placeholder.
  if (config.readControl || config.read_temporal_control_perc > 0) {
    requirePercentage('read_temporal_control_perc');
  }
  const { readBuffer } = config;
  if (readBuffer.policy === '2Q') {
    requireRange(`the percentage in ${table}.read_buffer_policy`, readBuffer.fifoPercent, 0, 100);
  }
  efind.validate!(storeSetup({ store: config, page_size: pageSize } as IndexConfig));
}

function requireRange(name: string, value: number, least: number, greatest: number): void {
  if (value >= least && value <= greatest) return;
  throw invalidParameter(`${name} is ${value}, but must be between ${least} and ${greatest}`);
}

function requireBytes(name: string, value: number, least: number): void {
  if (value > Limits.bufferBytes) {
    throw limitExceeded(`${name} is ${value}, but must be at most ${Limits.bufferBytes}`);
  }
  requireRange(name, value, least, Limits.bufferBytes);
}
