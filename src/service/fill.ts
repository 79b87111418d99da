/** Runs a build to its end, reporting its progress and giving other calls a turn. */
import { performance } from 'node:perf_hooks';
import type { IndexBuild } from '../index/spatial-index.js';
import type { Call } from '../protocol/call.js';
import type { Request } from './request.js';
import type { RowLoader } from './row-loader.js';
import type { Source } from './source/source.js';

const PROGRESS_PERIOD_MS = 4000;
const TURN_MS = 10;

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
  const report = progressReporter(call);
  if (source !== null) {
    const { estimatedRows } = source.rights;
    await source.scan(call, rowOrder, (rows) => {
      request.requireRoomToRecord();
      request.measure(() => loader.load(rows));
      const of = estimatedRows > loader.rowsRead ? ` of about ${estimatedRows}` : '';
      report(() => `${loader.rowsRead}${of} rows read`);
    });
  }

  const steps = build.finish()[Symbol.iterator]();
  const workOneTurn = (): boolean => {
    const end = performance.now() + TURN_MS;
    for (let step = steps.next(); !step.done; step = steps.next()) {
      report(() => `${Math.floor(100 * step.value)}% of the tree written`);
      if (performance.now() > end) return true;
    }
    return false;
  };
  while (request.measure(workOneTurn)) await call.pause();
  // A build that was cancelled in its last moments must not replace anything.
  await call.pause();
}
