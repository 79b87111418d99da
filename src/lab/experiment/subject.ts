/** The index that a trial measures: one of ours, or one of PostGIS's as a baseline. */
import type { Festival } from '../../client/festival.js';
import { checkIndex } from './answers.js';
import { requireIndexedPlan } from './baseline-plan.js';
import type { Configuration, Step } from './definition.js';
import { festivalEngine, postgisEngine, userStatement, type Engine } from './statements.js';

/** Leaf entries are a row each, so those of a larger tree are left out of its PrintIndex. */
const MOST_PRINTED_OBJECTS = 5000;
const MOST_RECORDED_ACCESSES = 2000;

/** What to keep of a step besides its row of fds.Execution. */
export interface Extras {
  snapshot: boolean;
  boxes: boolean;
  order: boolean;
}

export interface Subject {
  engine: Engine;
  takesPartIn(step: Step): boolean;
  build(): Promise<void>;
  sqlOf(step: Extract<Step, { kind: 'sql' }>): string;
  /** Fails if the step's queries would not use the index. Absent where they cannot but use it. */
  checkPlan?(step: Step): Promise<void>;
  emptyCaches(): Promise<void>;
  flush(): Promise<void>;
  startStatistics(name: string, extras: Extras): Promise<void>;
  /** The execution, as fds._import_execution takes it. */
  takeStatistics(extras: Extras): Promise<string | null>;
  /** What is wrong with the index, or null. Absent if there is no way to tell. */
  check?(): Promise<string | null>;
  bytes(): Promise<number>;
  /** The erases of each flash block. */
  wear(): Promise<number[]>;
}

export function festivalSubject(
  festival: Festival,
  { parameters }: Configuration,
  apath: string,
): Subject {
  let flash = false;
  let objects = 0;
  return {
    engine: festivalEngine(apath),
    takesPartIn: () => true,
    async build() {
      const info = await festival.createIndex(apath, 'pg_temp.trial_data', parameters);
      flash = /\bstorage=flash\b/.test(info.parameters!);
      objects = info.objects!;
    },
    sqlOf: ({ run }) => userStatement(run, apath),
    emptyCaches: () => festival.emptyCaches(apath),
    flush: () => festival.flush(apath),
    async startStatistics(name, { order }) {
      await festival.setExecutionName(name);
      await festival.startStatistics({ recordOrder: order });
    },
    async takeStatistics({ snapshot, boxes }) {
      const option = 1 + (snapshot ? 1 : 0) + (boxes ? 2 : 0) + (flash ? 4 : 0);
      const [{ id }] = await festival.sql('SELECT fds._store_abridged($1, $2, $3, $4) AS id', [
        apath,
        option,
        objects > MOST_PRINTED_OBJECTS ? 1 : 0,
        MOST_RECORDED_ACCESSES,
      ]);
      const [{ execution }] = await festival.sql<{ execution: string }>(
        'SELECT fds._export_execution($1)::text AS execution',
        [id],
      );
      return execution;
    },
    check: () => checkIndex(festival, apath),
    // Its files would add a header and a log, and leave out a flash device held in memory.
    async bytes() {
      const { pages, page_size } = await festival.describeIndex(apath);
      return pages! * page_size!;
    },
    async wear() {
      if (!flash) return [];
      const blocks = await festival.sql<{ erase_count: number }>(
        'SELECT erase_count FROM FT_FlashWear($1) ORDER BY block',
        [apath],
      );
      return blocks.map(({ erase_count }) => erase_count);
    },
  };
}

export function baselineSubject(festival: Festival, { type }: Configuration): Subject {
  const method = type === 'spgist' ? 'spgist' : 'gist';
  return {
    engine: postgisEngine('trial_data'),
    // PostGIS's SP-GiST cannot order by distance.
    takesPartIn: (step) =>
      step.kind === 'sql'
        ? step.baseline !== undefined
        : step.kind !== 'nearest' || method === 'gist',
    async build() {
      await festival.sql(`CREATE INDEX trial_baseline ON trial_data USING ${method} (geom);
                          SET LOCAL enable_seqscan = off`);
    },
    sqlOf: ({ baseline }) => userStatement(baseline!, ''),
    checkPlan: (step) => requireIndexedPlan(festival, step, 'trial_baseline'),
    // PostgreSQL has no way to empty the buffers of a temporary table.
    emptyCaches: async () => {},
    flush: async () => {},
    startStatistics: async () => {},
    takeStatistics: async () => null,
    async bytes() {
      const size = "SELECT pg_relation_size('pg_temp.trial_baseline') AS bytes";
      return (await festival.sql<{ bytes: number }>(size))[0].bytes;
    },
    wear: async () => [],
  };
}
