-- A psql workload in FESTIval's style: build an R*-tree, query it, change it, and read the costs.
-- In `make psql`:  \i examples/configuration.sql  and then  \i examples/workload.sql

SELECT FT_SetExecutionName('build', 2);
SELECT FT_CreateSpatialIndex(2, 'counties_rstar', 2, 1, 2, 1);

-- Many calls in one window give one row of totals.
SELECT FT_SetExecutionName('windows', 2);
SELECT FT_StartCollectStatistics();
SELECT count(*) AS counties_found
FROM cities, FT_QuerySpatialIndex('counties_rstar', 2, ST_Expand(cities.geom, 0.5), 1)
WHERE cities.id % 135 = 0;
SELECT FT_StoreStatisticalData('counties_rstar');

-- An atomic function gives a row for each call.
SELECT FT_SetExecutionName('deletions', 2);
SELECT count(FT_ADelete('counties_rstar', id, geom)) AS deleted FROM counties WHERE id <= 20;

SELECT execution_name, count(*) AS executions, sum(reads_num) AS reads, sum(writes_num) AS writes,
       round(sum(index_time) * 1000, 1) AS index_ms
FROM fds.Execution JOIN fds.SpatialIndex USING (idx_id)
WHERE idx_name = 'counties_rstar' GROUP BY execution_name ORDER BY min(pe_id);
