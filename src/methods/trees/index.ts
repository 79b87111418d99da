import fortree from './fortree/for-tree.js';
import hilbert from './hilbert/hilbert-tree.js';
import mtree from './mtree/mtree.js';
import quadtree from './quadtree/quadtree.js';
import rstar from './rstar/rstar-tree.js';
import rtree from './rtree/rtree.js';

export default [rtree, rstar, hilbert, fortree, mtree, quadtree];
