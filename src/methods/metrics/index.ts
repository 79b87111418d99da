import haversine from './haversine.js';
import { l1, l2, linf } from './minkowski.js';

export default [l2, l1, linf, haversine];
