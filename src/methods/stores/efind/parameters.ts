import type { Values } from '../../../engine/contracts/method.js';
import type { Setup } from '../../../engine/contracts/parts.js';
import { invalidParameter } from '../../../engine/core/errors.js';
import { INT4_MAX } from '../../../engine/core/limits.js';
import {
  PERCENTAGE,
  type Settings,
  call,
  choice,
  integer,
  numberKind,
  splitCall,
} from '../../../engine/parameters/value-kinds.js';
import { buffer_size, flushingFor, flushing_unit_size, log_size } from '../shared-parameters.js';

export const PARAMETERS = {
  buffer_size,
  flushing_unit_size,
  flushing_policy: {
    kind: flushingFor('efind', ['EFIND', 'FLUSH']),
    default: 'EFIND FLUSH MOD TIME HEIGHT',
    meaning:
      'Units score by their modifications. TIME considers only the oldest nodes; each further word adds a weight.',
  },
  timestamp_percentage: {
    kind: PERCENTAGE,
    default: 60,
    meaning: 'The percentage of modified nodes, oldest first, that a flush considers.',
  },
  read_buffer_policy: {
    kind: call(
      'NONE, EFIND LRU, EFIND HLRU, EFIND S2Q or EFIND 2Q(p), with p from 0 to 100',
      { NONE: [], 'EFIND LRU': [], 'EFIND HLRU': [], 'EFIND S2Q': [], 'EFIND 2Q': [100] },
      { optional: ['EFIND'] },
    ),
    default: 'EFIND LRU',
    meaning:
      "The read buffer's policy. S2Q and 2Q need temporal control for reads; p is the percentage for admission.",
  },
  read_buffer_perc: {
    kind: PERCENTAGE,
    default: {
      text: '20, or 0 without a read buffer',
      from: ({ read_buffer_policy }: Settings) => (read_buffer_policy === 'NONE' ? 0 : 20),
    },
    meaning: "The read buffer's percentage of buffer_size.",
  },
  temporal_control_policy: {
    kind: choice(
      [
        'TEMPORAL CONTROL NONE',
        'TEMPORAL CONTROL FOR READS',
        'TEMPORAL CONTROL FOR WRITES',
        'TEMPORAL CONTROL FOR READS AND WRITES',
      ],
      { optional: ['TEMPORAL', 'CONTROL', 'FOR'] },
    ),
    default: 'TEMPORAL CONTROL NONE' as const,
    meaning: 'Whether recent reads, recent writes or both steer the buffers.',
  },
  read_temporal_control_perc: {
    // Scripts may put a negative placeholder in the columns of a control that is off.
    kind: numberKind('a number up to 100', (value) => value <= 100),
    default: 10,
    meaning: 'The length of the recent-reads list, as a percentage of the nodes in both buffers.',
  },
  write_temporal_control_size: {
    kind: integer(),
    default: 4,
    meaning: 'The length of the recent-writes list, in flushing units.',
  },
  write_temporal_control_mindist: {
    kind: integer(),
    default: 10,
    meaning: 'A page at most this far from a recently written one is near.',
  },
  write_temporal_control_stride: {
    kind: integer(),
    default: 100,
    meaning: 'Failing that, a page at least this far from one is far.',
  },
  log_size,
};

/** The values, with `temporal_control_policy` and `read_buffer_policy` parsed. */
export interface EfindConfig extends Values<typeof PARAMETERS> {
  readControl: boolean;
  writeControl: boolean;
  /** NONE, LRU, HLRU, S2Q or 2Q. Only the last has a percentage. */
  readBuffer: { policy: string; fifoPercent: number };
}

export function configOf(values: Values<typeof PARAMETERS>): EfindConfig {
  const { name, numbers } = splitCall(String(values.read_buffer_policy));
  return {
    ...values,
    readControl: values.temporal_control_policy.includes('READS'),
    writeControl: values.temporal_control_policy.includes('WRITES'),
    readBuffer: { policy: name.replace('EFIND ', ''), fifoPercent: numbers[0] },
  };
}

export function readBudget({ buffer_size, read_buffer_perc }: EfindConfig): number {
  return Math.floor((buffer_size * read_buffer_perc) / 100);
}

/** The bytes of 2Q's FIFO, at least those of a page and its number; 0 under other policies. */
export function fifoBudget(config: EfindConfig, pageSize: number): number {
  if (config.readBuffer.policy !== '2Q') return 0;
  const share = Math.floor((readBudget(config) * config.readBuffer.fifoPercent) / 100);
  return Math.max(share, pageSize + 4);
}

const TABLE = 'fds.eFINDConfiguration';

export function validate({ parameters, pageSize }: Setup<typeof PARAMETERS>): void {
  const config = configOf(parameters);
  // The columns of a control that is switched off may hold a negative placeholder.
  if (config.readControl) requireFromZero(config, 'read_temporal_control_perc', 100);
  if (config.writeControl) {
    for (const name of ['size', 'mindist', 'stride'] as const) {
      requireFromZero(config, `write_temporal_control_${name}`, INT4_MAX);
    }
  }
  const { policy } = config.readBuffer;
  if (policy === 'NONE' && config.read_buffer_perc !== 0) {
    throw invalidParameter(
      `${TABLE}.read_buffer_perc is ${config.read_buffer_perc}, but must be 0 when read_buffer_policy is NONE`,
      { hint: 'The other policies are EFIND LRU, EFIND HLRU, EFIND S2Q and EFIND 2Q(p).' },
    );
  }
  if ((policy === 'S2Q' || policy === '2Q') && !config.readControl) {
    throw invalidParameter(
      `${TABLE}.temporal_control_policy must be TEMPORAL CONTROL FOR READS or TEMPORAL CONTROL ` +
        `FOR READS AND WRITES when read_buffer_policy is EFIND ${policy}`,
    );
  }
  if (fifoBudget(config, pageSize) > readBudget(config)) {
    throw invalidParameter(
      `${TABLE}.read_buffer_perc gives the read buffer ${readBudget(config)} bytes, but ` +
        `read_buffer_policy EFIND 2Q needs at least ${fifoBudget(config, pageSize)}`,
      { hint: 'Raise buffer_size or read_buffer_perc.' },
    );
  }
}

function requireFromZero(config: EfindConfig, key: keyof EfindConfig, greatest: number): void {
  if (Number(config[key]) >= 0) return;
  throw invalidParameter(
    `${TABLE}.${key} is ${config[key]}, but must be between 0 and ${greatest}`,
  );
}
