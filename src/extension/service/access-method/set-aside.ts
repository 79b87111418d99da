/** An index whose files have failed for good is set aside: queries do without it until REINDEX. */
import { FestivalError, SqlState } from '../../../engine/core/errors.js';
import { FlashExhaustedError } from '../../../engine/device/flash/exhausted.js';
import { FrameKind } from '../../protocol/frames.js';
import type { Request } from '../request.js';
import { TableIndex } from './trust.js';

/**
 * The errors of files that are lost, damaged or not ours. Others, such as a full disk, may pass.
 */
const LASTING: readonly SqlState[] = [
  SqlState.dataCorrupted,
  SqlState.undefinedFile,
  SqlState.wrongObjectType,
  SqlState.objectNotInPrerequisiteState,
];

function sentence(clause: string): string {
  return `${clause[0].toUpperCase()}${clause.slice(1)}.`;
}

function withOwnHint({ sqlState, message, detail }: FestivalError): FestivalError {
  const hint =
    'Give the index a larger device with ALTER INDEX … SET (block_count = …), and REINDEX it.';
  return new FestivalError(sqlState, message, { detail, hint });
}

/** Runs a call, which ends by setting the index aside if its files fail for good. */
export function unlessSetAside(
  run: (index: TableIndex) => Promise<unknown>,
): (request: Request) => Promise<void> {
  return async (request) => {
    try {
      await run(new TableIndex(request));
    } catch (error) {
      if (error instanceof FlashExhaustedError) throw withOwnHint(error);
      if (!(error instanceof FestivalError) || !LASTING.includes(error.sqlState)) throw error;
      const reason = [sentence(error.message), error.detail].filter(Boolean).join(' ');
      request.call.send(FrameKind.setAside).value(reason);
    }
  };
}
