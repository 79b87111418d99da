import assert from 'node:assert/strict';
import { FestivalError } from '../../src/engine/core/errors.js';

/** The error that `action` must raise. */
export function refusal(action: () => unknown): FestivalError {
  try {
    action();
  } catch (error) {
    if (error instanceof FestivalError) return error;
    throw error;
  }
  assert.fail('it was not refused');
}
