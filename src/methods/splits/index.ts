import type { SplitType } from '../../engine/core/configuration.js';
import angTan, { angTanSplit } from './ang-tan.js';
import exponential, { exponentialSplit } from './exponential.js';
import greene, { greeneSplit } from './greene.js';
import { linear, linearSplit, quadratic, quadraticSplit } from './guttman.js';
import rstar, { rstarSplit } from './rstar.js';
import type { Split } from './split.js';

export default [exponential, linear, quadratic, rstar, greene, angTan];

export const SPLITS: Record<SplitType, Split> = {
  EXPONENTIAL: exponentialSplit,
  LINEAR: linearSplit,
  QUADRATIC: quadraticSplit,
  'RSTARTREE SPLIT': rstarSplit,
  'GREENE SPLIT': greeneSplit,
  'ANGTAN SPLIT': angTanSplit,
};
