import {
  mod,
  modTime,
  modTimeHeight,
  modTimeHeightArea,
  modTimeHeightAreaOverlap,
} from './efind.js';
import { fast, fastStar, flushAll, randomFlush } from './fast.js';

export default [
  flushAll,
  randomFlush,
  fast,
  fastStar,
  mod,
  modTime,
  modTimeHeight,
  modTimeHeightArea,
  modTimeHeightAreaOverlap,
];
