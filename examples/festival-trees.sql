-- The table of docs/methods/trees.md, "Counts on the cities", with the root fetched as FESTIval does.
SET festival.root = 'reload';

DO $$
DECLARE
  tree text;
BEGIN
  FOREACH tree IN ARRAY ARRAY[
    'type=rtree build=insert split_type=quadratic', 'type=rtree build=insert split_type=linear',
    'type=rtree build=insert split_type=exponential', 'type=rtree build=insert split_type=rstartree',
    'type=rtree build=insert split_type=greene', 'type=rtree build=insert split_type=angtan',
    'type=rstar build=insert', 'type=hilbert build=insert',
    'type=rstar build=bulk', 'type=rstar build=bulk packing=hilbert',
    'type=rstar build=bulk packing=z_order', 'type=hilbert build=bulk']
  LOOP
    PERFORM FT_SetExecutionName(tree), FT_StartCollectStatistics();
    PERFORM FT_CreateIndex('compared', 'cities', tree || ' buf_type=none overwrite=true');
    PERFORM FT_StoreStatisticalData('compared', 2);

    PERFORM FT_StartCollectStatistics();
    PERFORM FROM cities w, FT_QuerySpatialIndex('compared', 2, ST_Expand(w.geom, 0.5), 1, 2)
    WHERE w.id % 135 = 0;
    PERFORM FT_StoreStatisticalData('compared');
  END LOOP;
END $$;

SELECT build.execution_name AS tree, build.reads_num AS build_reads, build.writes_num AS build_writes,
       build.num_leaf_nodes AS leaves, windows.reads_num AS window_reads
FROM fds.Results build JOIN fds.Results windows USING (apath, execution_name)
WHERE apath LIKE '%/compared' AND build.writes_num > 0 AND windows.writes_num = 0
ORDER BY build.pe_id;

RESET festival.root;
