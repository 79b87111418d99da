import hilbert from './hilbert.js';
import str from './str.js';
import zOrder from './z-order.js';

export default [str, hilbert, zOrder];
