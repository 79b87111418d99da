/** A method in one of its configurations, which each check completes in its own way. */
import type { Method } from '../engine/contracts/method.js';
import { valuesOf } from '../engine/contracts/parts.js';
import type { IndexDefinition } from '../engine/core/configuration.js';
import { FestivalError } from '../engine/core/errors.js';
import type { Value } from '../engine/parameters/value-kinds.js';
import { type Choices, applicable, defineIndex } from './definition.js';

const SMALL_PAGE = 256;
const LARGEST_PAGE = 65536;

/** Nodes of about seven entries and buffers of a few nodes, so few rows split and flush. */
const SMALL: Choices = {
  buf_type: 'NONE',
  buffer_size: 900,
  flushing_unit_size: 2,
  log_size: 2500,
};
/** These grow with the page, for a tree that needs a larger one. */
const SIZES = ['buf_size', 'buffer_size', 'log_size', 'page_size1'];

export const BUFFERS: Record<string, Choices> = {
  NONE: { buf_size: 0 },
  LRU: { buf_type: 'LRU', buf_size: 1600 },
  HLRU: { buf_type: 'HLRU', buf_size: 1600 },
  S2Q: { buf_type: 'S2Q(100)', buf_size: 1600 },
  '2Q': { buf_type: '2Q(30, 100)', buf_size: 1600 },
};

const FLASH = { storage: 'flash', page_count_per_block: 8, page_size2: 8 };

export const DEVICES: Record<string, Choices> = {
  'a file': {},
  'flash in memory': { ...FLASH, nand_device_type: 3, page_size1: 128, block_count: 200 },
  'flash in a file': { ...FLASH, nand_device_type: 4, page_size1: 512, block_count: 100 },
};

export class Subject {
  private pageSize?: number;

  /** `own` are the parameters that no check overrides. They always include `type`. */
  constructor(
    readonly own: Choices,
    private readonly content: IndexDefinition['content'] = 'geometry',
  ) {}

  with(changes: Choices): Subject {
    return new Subject({ ...this.own, ...changes }, this.content);
  }

  fixes(key: string): boolean {
    return key in this.own;
  }

  /** With small pages, and those of `changes` that its type takes. */
  define(changes: Choices = {}): IndexDefinition {
    return this.defineAt((this.pageSize ??= this.smallestPage()), changes);
  }

  /** As a user would get it who gave only `own`. */
  defineUsual(): IndexDefinition {
    return defineIndex(this.own, this.content);
  }

  /** What `method.create` is given. */
  valuesFor(method: Method): Record<string, Value> {
    return valuesOf(method, this.define().config.settings);
  }

  private defineAt(pageSize: number, changes: Choices): IndexDefinition {
    const small: Choices = { page_size: pageSize, ...SMALL, ...changes };
    for (const key of SIZES.filter((key) => key in small)) {
      small[key] = (Number(small[key]) * pageSize) / SMALL_PAGE;
    }
    const { own } = this;
    return defineIndex({ type: own.type, ...applicable(small, own), ...own }, this.content);
  }

  private smallestPage(): number {
    let refusal: unknown;
    for (let pageSize = SMALL_PAGE; pageSize <= LARGEST_PAGE; pageSize *= 2) {
      try {
        this.defineAt(pageSize, {});
        return pageSize;
      } catch (error) {
        if (!(error instanceof FestivalError)) throw error;
        refusal ??= error;
      }
    }
    throw refusal;
  }
}
