/** The index that a trial measures: one of ours, or one of PostGIS's as a baseline. */
import type { Festival } from '../../client/festival.js';
import { checkIndex, type Checker } from './answers.js';
import { BASELINE_INDEX, requireIndexedPlan } from './baseline-plan.js';
import type { Configuration, Definition, Step } from './definition.js';
import { indexParameters } from './interfaces.js';
import { scanWithMetric } from './metric-oracle.js';
import { describeUnindexed } from './skipped-rows.js';
import { hasNdBaselines, postgisIndex, spaceOf } from './space.js';
import { festivalEngine, postgisEngine, userStatement, type Engine } from './statements.js';
import { canAnswer, hasOwnDistance, measuresDistance, rectanglesOf, traitsOf } from './traits.js';

/** Leaf entries are a row each, so those of a larger tree are left out of its PrintIndex. */
const MOST_PRINTED_OBJECTS = 5000;
/** Beyond this the leaves are left out too, also of the snapshot's lists, which might overflow a jsonb. */
const MOST_OBJECTS_WITH_LISTED_LEAVES = 1_000_000;
const MOST_RECORDED_ACCESSES = 2000;

/** What to keep of a step besides its row of fds.Execution. */
export interface Extras {
  snapshot: boolean;
  boxes: boolean;
  order: boolean;
}

/** What knows a step's right answers. Configurations whose oracles have one name share them. */
export interface Oracle {
  name: string;
  /** Null if nothing does. */
  consult(): Promise<Checker | null>;
}

interface Meters {
  emptyCaches(): Promise<void>;
  flush(): Promise<void>;
  startStatistics(name: string, extras: Extras): Promise<void>;
  /** The execution, as fds._import_execution takes it. */
  takeStatistics(extras: Extras): Promise<string | null>;
  /** After a failure, or the recording of accesses would run on into the next trial. */
  endRecording?(): Promise<void>;
  /** What is wrong with the index, or null. Absent if there is no way to tell. */
  check?(): Promise<string | null>;
  bytes(): Promise<number>;
  /** The erases of each flash block. */
  wear(): Promise<number[]>;
}

export interface Subject extends Meters {
  engineFor(step: Step): Engine;
  /** Absent or undefined where PostGIS has the answers. */
  oracleFor?(step: Step): Oracle | undefined;
  /** What else may explain wrong answers. */
  excuse?: string;
  takesPartIn(step: Step): boolean;
  build(): Promise<void>;
  sqlOf(step: Extract<Step, { kind: 'sql' }>): string;
  /** Fails if the step's queries would not use the index. Absent where they cannot but use it. */
  checkPlan?(step: Step): Promise<void>;
  /** Before the first step. */
  enter?(): Promise<void>;
  /** Looks at what the step's statement did, while the clock stands still. */
  review?(step: Step): Promise<void>;
  /** Removes the entries that the step left dead. */
  vacuum?(): Promise<void>;
  /** What a reader of the step's figures must know, such as rows that the build left out. */
  remarksOn?(step: Step): Promise<string[]>;
  /** Undoes what the trial's rollback has not. */
  leave?(): Promise<void>;
}

/** What is known of one of our indices once it is built. */
interface Built {
  apath: string;
  flash: boolean;
  objects: number;
}

function lowestPrintedHeight({ objects }: Built): number {
  if (objects > MOST_OBJECTS_WITH_LISTED_LEAVES) return 2;
  return objects > MOST_PRINTED_OBJECTS ? 1 : 0;
}

/** How one of our indices is measured and checked, under either interface. */
export function metersOf(festival: Festival, built: Built): Meters {
  return {
    emptyCaches: () => festival.emptyCaches(built.apath),
    flush: () => festival.flush(built.apath),
    async startStatistics(name, { order }) {
      await festival.setExecutionName(name);
      await festival.startStatistics({ recordOrder: order });
    },
    async takeStatistics({ snapshot, boxes }) {
      const option = 1 + (snapshot ? 1 : 0) + (boxes ? 2 : 0) + (built.flash ? 4 : 0);
      const [{ id }] = await festival.sql('SELECT fds._store_abridged($1, $2, $3, $4) AS id', [
        built.apath,
        option,
        lowestPrintedHeight(built),
        MOST_RECORDED_ACCESSES,
      ]);
      const [{ execution }] = await festival.sql<{ execution: string }>(
        'SELECT fds._export_execution($1)::text AS execution',
        [id],
      );
      return execution;
    },
    // Only storing the statistics ends the recording.
    async endRecording() {
      await festival.sql('SELECT fds._store_abridged($1, 1, 0, 0)', [built.apath]);
    },
    check: () => checkIndex(festival, built.apath),
    // Not the size of its files, which have a header and a log, and lack a flash device held in memory.
    async bytes() {
      const { pages, page_size } = await festival.describeIndex(built.apath);
      return pages! * page_size!;
    },
    async wear() {
      if (!built.flash) return [];
      const blocks = await festival.sql<{ erase_count: number }>(
        'SELECT erase_count FROM FT_FlashWear($1) ORDER BY block',
        [built.apath],
      );
      return blocks.map(({ erase_count }) => erase_count);
    },
  };
}

export function festivalSubject(
  festival: Festival,
  definition: Definition,
  configuration: Configuration,
  apath: string,
): Subject {
  const traits = traitsOf(configuration);
  const { dims, metric, isRounded, settings } = traits;
  const byVector = hasOwnDistance(definition, traits);
  const copied = definition.found?.rectangles;
  const takesRectangles = copied !== undefined && copied === rectanglesOf(traits);
  // The copy has names of its own for the source's columns.
  const parameters = {
    ...Object.fromEntries(indexParameters(configuration)),
    ...(copied && { column: 'geom' }),
    ...(rectanglesOf(traits) && { rectangles: takesRectangles ? 'rectangles' : 'geom' }),
  };
  const built = { apath, flash: false, objects: 0 };
  let skipped = 0;
  return {
    ...metersOf(festival, built),
    engineFor: (step) =>
      festivalEngine({ apath, dims, byVector, takesRectangles }, spaceOf(definition, step)),
    oracleFor(step) {
      if (!byVector || !measuresDistance(step) || !('count' in step)) return undefined;
      if (isRounded) return { name: 'none', consult: async () => null };
      return {
        name: JSON.stringify([settings.metric, metric!.parameters]),
        consult: () => scanWithMetric(festival, step, metric!),
      };
    },
    remarksOn: async ({ kind }) =>
      kind === 'build' && skipped > 0 ? [await describeUnindexed(festival, apath)] : [],
    excuse: takesRectangles
      ? `a search finds a row only through the boxes of "${copied}", which may not cover it`
      : undefined,
    takesPartIn: (step) => canAnswer(definition, traits, step),
    async build() {
      const info = await festival.createIndex(apath, 'pg_temp.trial_data', parameters);
      skipped = info.skipped!;
      built.flash = /\bstorage=flash\b/.test(info.parameters!);
      built.objects = info.objects!;
    },
    sqlOf: ({ run }) => userStatement(run, apath),
  };
}

export function baselineSubject(
  festival: Festival,
  definition: Definition,
  { type }: Configuration,
): Subject {
  const method = type === 'spgist' ? 'spgist' : 'gist';
  const isNd = hasNdBaselines(definition);
  return {
    engineFor: (step) => postgisEngine('trial_data', spaceOf(definition, step), isNd),
    // PostGIS's SP-GiST cannot order by distance.
    takesPartIn: (step) =>
      step.kind === 'sql'
        ? step.baseline !== undefined
        : step.kind !== 'nearest' || method === 'gist',
    async build() {
      await festival.sql(`${postgisIndex(BASELINE_INDEX, 'trial_data', method, isNd)};
                          SET LOCAL enable_seqscan = off`);
    },
    sqlOf: ({ baseline }) => userStatement(baseline!, ''),
    checkPlan: (step) =>
      requireIndexedPlan(festival, step, BASELINE_INDEX, spaceOf(definition, step), isNd),
    // PostgreSQL has no way to empty the buffers of a temporary table.
    emptyCaches: async () => {},
    flush: async () => {},
    startStatistics: async () => {},
    takeStatistics: async () => null,
    async bytes() {
      const size = `SELECT pg_relation_size('pg_temp.${BASELINE_INDEX}') AS bytes`;
      return (await festival.sql<{ bytes: number }>(size))[0].bytes;
    },
    wear: async () => [],
  };
}
