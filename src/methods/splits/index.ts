import type { SplitType } from '../../engine/core/configuration.js';
import { angTanSplit } from './ang-tan.js';
import { exponentialSplit } from './exponential.js';
import { greeneSplit } from './greene.js';
import { linearSplit, quadraticSplit } from './guttman.js';
import { rstarSplit } from './rstar.js';
import type { Split } from './split.js';

export const SPLITS: Record<SplitType, Split> = {
  EXPONENTIAL: exponentialSplit,
  LINEAR: linearSplit,
  QUADRATIC: quadraticSplit,
  'RSTARTREE SPLIT': rstarSplit,
  'GREENE SPLIT': greeneSplit,
  'ANGTAN SPLIT': angTanSplit,
};
