/** Turns complete, checked settings into the typed configuration that an index keeps. */
import type {
  BufferConfig,
  EfindConfig,
  FlashConfig,
  IndexConfig,
  StoreConfig,
  TreeConfig,
} from '../core/configuration.js';
import { STORE_TABLES, TREE_TABLES, type IndexType } from './index-types.js';
import { PARAMETERS, type Settings } from './parameter-table.js';
import { splitCall } from './value-kinds.js';

/** The settings that the given fds tables keep. */
export function columnsOf(settings: Settings, ...tables: (string | undefined)[]): Settings {
  const columns = PARAMETERS.filter(({ table }) => table !== undefined && tables.includes(table));
  return Object.fromEntries(columns.map(({ key }) => [key, settings[key]]));
}

function treeConfig({ tree: kind }: IndexType, settings: Settings): TreeConfig {
  const occupancy = columnsOf(settings, 'OccupancyRate');
  const own = columnsOf(settings, TREE_TABLES[kind]);
  if (kind === 'fortree') return { kind, ...occupancy, x: own.x, y: own.y } as TreeConfig;
  if (kind !== 'mtree') return { kind, ...occupancy, ...own } as TreeConfig;
  const { min, max, steps, ...rest } = own;
  const quantisation = steps === null ? null : { min, max, steps };
  return { kind, ...occupancy, ...rest, quantisation } as TreeConfig;
}

function efindConfig(settings: Settings): EfindConfig {
  const { temporal_control_policy, read_buffer_policy, ...rest } = columnsOf(
    settings,
    STORE_TABLES.efind,
  );
  const { name, numbers } = splitCall(String(read_buffer_policy));
  const policy = name.replace('EFIND ', '');
  return {
    kind: 'efind',
    ...rest,
    readControl: String(temporal_control_policy).includes('READS'),
    writeControl: String(temporal_control_policy).includes('WRITES'),
    readBuffer: policy === '2Q' ? { policy, fifoPercent: numbers[0] } : { policy },
  } as EfindConfig;
}

function storeConfig({ store: kind }: IndexType, settings: Settings): StoreConfig {
  if (kind === 'efind') return efindConfig(settings);
  if (kind !== 'for') return { kind, ...columnsOf(settings, STORE_TABLES[kind]) } as StoreConfig;
  const { buffer_size, flushing_unit_size, ratio_flushing } = settings;
  return { kind, buffer_size, flushing_unit_size, ratio_flushing } as StoreConfig;
}

function bufferConfig(settings: Settings): BufferConfig {
  const buf_size = settings.buf_size as number;
  const { name: policy, numbers } = splitCall(String(settings.buf_type));
  if (policy === 'S2Q') return { buf_size, policy, historyPercent: numbers[0] };
  if (policy !== '2Q') return { buf_size, policy } as BufferConfig;
  return { buf_size, policy, probationPercent: numbers[0], historyPercent: numbers[1] };
}

function flashConfig(settings: Settings): FlashConfig {
  const { map_list_size, wear_leveling_threshold } = settings;
  const device = columnsOf(settings, 'VirtualFlashDevice');
  return { ...device, map_list_size, wear_leveling_threshold } as FlashConfig;
}

export function toIndexConfig(type: IndexType, settings: Settings, seed: number): IndexConfig {
  return {
    index_type: type.id,
    ...columnsOf(settings, 'BasicConfiguration'),
    tree: treeConfig(type, settings),
    store: storeConfig(type, settings),
    buffer: bufferConfig(settings),
    flash: settings.storage === 'flash' ? flashConfig(settings) : null,
    seed,
  } as IndexConfig;
}
