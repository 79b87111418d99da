/** Runs a build to its end, reporting its progress and giving other calls a turn. */
import { performance } from 'node:perf_hooks';
import type { Steps } from '../../engine/core/steps.js';
import { rectanglesColumn } from '../../engine/lifecycle/rectangle-search.js';
import type { IndexBuild } from '../../engine/lifecycle/spatial-index.js';
import type { Call } from '../protocol/call.js';
import type { FrameReader } from '../protocol/frame-reader.js';
import type { Request } from './request.js';
import type { RowLoader } from './row-loader.js';
import type { Source } from './source/source.js';
import { compareSrids } from './srids.js';
import { Turn, inTurns } from './turns.js';

const PROGRESS_PERIOD_MS = 4000;

function progressReporter(call: Call): (state: () => string) => void {
  let due = performance.now() + PROGRESS_PERIOD_MS;
  return (state) => {
    if (performance.now() < due) return;
    call.notice(`building index "${call.path}": ${state()}`);
    due = performance.now() + PROGRESS_PERIOD_MS;
  };
}

/** Without a source the index stays empty. */
export async function fill(
  request: Request,
  source: Source | null,
  rowOrder: 'by key' | 'any',
  build: IndexBuild,
  loader: RowLoader,
): Promise<void> {
  const { call } = request;
  await inTurns(call, build.preparation, (work) => request.measure(work));
  const report = progressReporter(call);
  if (source !== null) {
    const { estimatedRows } = source.rights;
    const turn = new Turn(call);
    const load = (rows: FrameReader): boolean => {
      const isDone = request.measure(() => loader.load(rows, turn));
      const of = estimatedRows > loader.rowsRead ? ` of about ${estimatedRows}` : '';
      report(() => `${loader.rowsRead}${of} rows read`);
      return isDone;
    };
    const loadRest = async (rows: FrameReader): Promise<void> => {
      do await turn.pass();
      while (!load(rows));
    };
    await source.scanRows(call, rowOrder, rectanglesColumn(loader.definition), (rows) => {
      request.requireRoomToRecord();
      return load(rows) ? undefined : loadRest(rows);
    });
    const [first = 0, second] = loader.reader.srids;
    compareSrids(request, first, second);
    loader.reader.rectangles?.warnIfShort(request);
  }

  function* finish(): Steps {
    for (const share of build.finish()) {
      report(() => `${Math.floor(100 * share)}% of the tree written`);
      yield;
    }
  }
  await inTurns(call, finish(), (work) => request.measure(work));
  // A build that was cancelled in its last moments must not replace anything.
  await call.pause();
}
