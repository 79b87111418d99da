import fortree from './fortree/for-tree.js';
import grid from './grid/index.js';
import hilbert from './hilbert/hilbert-tree.js';
import kdb from './kdb/index.js';
import mtree from './mtree/mtree.js';
import quadtree from './quadtree/quadtree.js';
import rstar from './rstar/rstar-tree.js';
import rtree from './rtree/rtree.js';
import zm from './zm/index.js';

export default [rtree, rstar, hilbert, fortree, mtree, quadtree, kdb, grid, zm];
