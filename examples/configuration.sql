-- Configuration rows as a FESTIval workload writes them, for the tables of `make psql`.
-- The other examples, the tests and the benchmark use them.

INSERT INTO fds.Source VALUES
  (1, 'public', 'cities', 'geom', 'id'),
  (2, 'public', 'counties', 'geom', 'id'),
  (3, 'public', 'borders', 'geom', 'id');

-- bc_id 1 is a file with pages of 4 KiB; bc_id 2 is 9 MiB of emulated flash.
INSERT INTO fds.StorageSystem VALUES (1, 'Flash SSD', 'a file'), (2, 'FlashDBSim', 'emulated flash');
INSERT INTO fds.VirtualFlashDevice VALUES (1, 3, 72, 64, 2048, 0, 100000, 25, 0, 200, 1500);
INSERT INTO fds.FlashTranslationLayer VALUES (1, 1, 65536, 4);
INSERT INTO fds.FlashDBSimConfiguration VALUES (2, 1, 1);
INSERT INTO fds.BasicConfiguration VALUES
  (1, 1, 4096, 'NORMAL ACCESS', 'ONLY GEOS'),
  (2, 2, 4096, 'NORMAL ACCESS', 'ONLY GEOS');

INSERT INTO fds.BufferConfiguration VALUES
  (1, 'NONE', 0), (2, 'LRU', 524288), (3, 'HLRU', 524288),
  (4, 'S2Q(50)', 524288), (5, '2Q(25, 50)', 524288);

-- Each index type has the sc_id of its own number.
INSERT INTO fds.SpecializedConfiguration VALUES
  (1, 'R-tree'), (2, 'R*-tree'), (3, 'Hilbert R-tree'),
  (4, 'FAST R-tree'), (5, 'FAST R*-tree'), (6, 'FAST Hilbert R-tree'), (7, 'FOR-tree'),
  (8, 'eFIND R-tree'), (9, 'eFIND R*-tree'), (10, 'eFIND Hilbert R-tree');
INSERT INTO fds.OccupancyRate VALUES (1, 40, 40, 100, 100);

INSERT INTO fds.RTreeConfiguration VALUES (1, 1, 'QUADRATIC');
INSERT INTO fds.RStarTreeConfiguration VALUES (2, 1, 30, 30, 'CLOSE REINSERT', 32);
INSERT INTO fds.HilbertRTreeConfiguration VALUES (3, 1, 2);
INSERT INTO fds.FORTreeConfiguration VALUES (7, 1, 524288, 5, 20, 1, 10);

INSERT INTO fds.FASTConfiguration
SELECT 3 + base, name, base, 524288, 5, 'FAST STAR FLUSHING POLICY', 10485760
FROM (VALUES (1, 'RTREE'), (2, 'RSTARTREE'), (3, 'HILBERT RTREE')) AS tree(base, name);

INSERT INTO fds.eFINDConfiguration
SELECT 7 + base, name, base, 524288, 20, 'TEMPORAL CONTROL NONE', 0, 0, 0, 0, 60, 5,
       'EFIND FLUSH MOD TIME HEIGHT', 'EFIND LRU', 10485760
FROM (VALUES (1, 'RTREE'), (2, 'RSTARTREE'), (3, 'HILBERT RTREE')) AS tree(base, name);
