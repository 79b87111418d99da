/** Random transactions on several connections. Each indexed query must equal a scan in its snapshot. */
import { expect, test } from '@jest/globals';
import { useDatabase } from '../../support/server.js';
import { GLOBE, PLANAR, SPATIAL, expectSameAnswers, fill } from './answers-scans.js';
import { Shapes } from './answers-shapes.js';

const db = useDatabase();
const WRITERS = 3;
const ROUNDS = 8;

const KINDS = [
  [
    'geometry',
    '(g) WITH (type = efind_rstar, page_size = 512, buffer_size = 4096)',
    PLANAR,
    (s) => s.planar(),
  ],
  ['N-D', '(g festival_geometry_ops_nd) WITH (page_size = 512)', SPATIAL, (s) => s.spatial()],
  ['geography', '(g) WITH (type = fast_rtree, page_size = 512)', GLOBE, (s) => s.globe()],
] as const;

test.each(KINDS)('%s', async (_, index, questions, shape) => {
  const main = await db.client();
  const first = new Shapes(1);
  await fill(main, 't', 'g', 90, () => shape(first));
  await fill(main, 'probes', 'q', 6, () => shape(first));
  await main.query(`ALTER TABLE t ADD note int; CREATE INDEX ix ON t USING festival ${index}`);
  let [values, writing] = [0, WRITERS];

  /** Each keeps to its own rows, so that none waits or fails. It also queries its own changes. */
  async function write(writer: number) {
    const client = await db.connect();
    const shapes = new Shapes(100 + writer);
    const some = () => `id % ${WRITERS} = ${writer} AND id / ${WRITERS} % 7 = ${shapes.below(7)}`;
    const row = () => `(${WRITERS * shapes.below(1000) + writer}, ${shape(shapes)})`;
    const changes = [
      () => `INSERT INTO t VALUES ${Array.from({ length: 1 + shapes.below(15) }, row)}`,
      () => `INSERT INTO t VALUES ${row()}`,
      () => `UPDATE t SET g = ${shape(shapes)} WHERE ${some()}`,
      () => `UPDATE t SET note = 1 WHERE ${some()}`,
      () => `DELETE FROM t WHERE ${some()}`,
      () => 'SAVEPOINT s',
      () => 'ROLLBACK TO s',
    ];
    try {
      for (let round = 0; round < ROUNDS; round++) {
        await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SAVEPOINT s');
        for (let step = 0; step < 8; step++) await client.query(shapes.pick(changes)());
        const ordering = round % 2 ? [shapes.pick(questions.orderings)] : [];
        const few = { conditions: [shapes.pick(questions.conditions)], orderings: ordering };
        await expectSameAnswers(client, 't', 'probes', few);
        await client.query(shapes.below(3) ? 'COMMIT' : 'ROLLBACK');
      }
    } finally {
      writing--;
      await client.end();
    }
  }

  async function read() {
    const client = await db.connect();
    try {
      do {
        await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ');
        const found = await expectSameAnswers(client, 't', 'probes', questions);
        values += found;
        await client.query('COMMIT');
      } while (writing > 0);
    } finally {
      await client.end();
    }
  }

  async function maintain() {
    do {
      await main.query('VACUUM (INDEX_CLEANUP ON) t');
      await main.query('REINDEX INDEX CONCURRENTLY ix');
      await main.query('VACUUM (INDEX_CLEANUP ON) t');
    } while (writing > 0);
  }

  const writers = Array.from({ length: WRITERS }, (_, writer) => write(writer));
  const ends = await Promise.allSettled([...writers, read(), maintain()]);
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
  expect(values).toBeGreaterThan(100);
  await expectSameAnswers(main, 't', 'probes', questions);
  expect(await db.query("SELECT * FROM FT_CheckIndex(FT_IndexPath('ix'))")).toEqual([]);
  expect(await db.column('SELECT state FROM fds.Indexes')).toEqual(['ready']);
});
