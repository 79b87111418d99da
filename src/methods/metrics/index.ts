import haversine from './haversine.js';
import { l1, l2, linf, squaredL2 } from './minkowski.js';

export default [l2, l1, linf, haversine, squaredL2];
