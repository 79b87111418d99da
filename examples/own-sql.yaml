# An application's own SQL on our indices and on GiST, with every answer checked.
name: own-sql
data: { dataset: cities, rows: 30000 }
interface: index # CREATE INDEX … USING festival, in place of the FT_* functions
baselines: gist

grid:
  type: [rstar, hilbert]

workloads:
  - build
  - sql:
      label: neighbours within 0.2 degrees
      run: |
        SELECT a.id, count(*)
        FROM trial_data a JOIN trial_data b ON ST_DWithin(a.geom, b.geom, 0.2)
        WHERE a.id % 20 = 0 GROUP BY a.id
  - sql:
      label: move Iberia # VACUUM follows, within the step's time.
      run: |
        UPDATE trial_data SET geom = ST_Translate(geom, 0.5, 0)
        WHERE geom && ST_MakeEnvelope(-10, 36, 3, 44, 4326)
  - nearest: { k: 10 }
