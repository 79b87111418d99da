/** Indices of one configuration that were built in different ways are different trees. */
import { beforeAll, expect, test } from '@jest/globals';
import { Festival } from '../../src/client/festival.js';
import { loadExecutions } from '../../src/lab/report/load/executions.js';
import { useDatabase } from '../support/server.js';

const db = useDatabase();
const BUILDS = [
  ['ways', 'build=bulk'],
  ['ways', 'pctfree=50'],
  ['ways', 'build=insert'],
  ['rectangles', 'build=bulk'],
  ['rectangles', 'rectangles=geom'],
  ['unpackable', 'type=mtree'],
  ['old', 'build=bulk'],
  ['old', 'build=insert'],
];

beforeAll(async () => {
  await db.query('CREATE TABLE few AS SELECT id, geom FROM cities WHERE id <= 2000');
  for (const [name, parameters] of BUILDS) {
    await db.query(`SELECT FT_SetExecutionName('${name}', 2), FT_StartCollectStatistics();
      SELECT FT_CreateIndex('${db.directory}/ix', 'few', 'overwrite=true buf_type=none ${parameters}');
      SELECT FT_StoreStatisticalData('${db.directory}/ix')`);
  }
  await db.query(`UPDATE fds.Execution SET build = NULL, pctfree = NULL
    WHERE execution_name = 'old' AND build = 'bulk'`);
});

async function writesByLabel(name) {
  const study = await loadExecutions(await Festival.connect(await db.client()), name);
  return study.counts.map(({ configuration, pagesWritten }) => [
    study.configurations.get(configuration)!.label,
    pagesWritten,
  ]);
}

test('an execution records how its index was really built', async () => {
  expect(
    await db.column(`SELECT concat_ws(' ', build, pctfree, rectangles) FROM fds.Results
      WHERE execution_name <> 'old' ORDER BY pe_id`),
  ).toEqual(['bulk 10', 'bulk 50', 'insert', 'bulk 10', 'bulk 10 geom', 'insert']);
});

test.each([
  ['ways', ['rstar build=bulk pctfree=10', 'rstar build=bulk pctfree=50', 'rstar build=insert']],
  ['rectangles', ['rstar', 'rstar rectangles=geom']],
  ['old', ['rstar', 'rstar build=insert']],
])('a report keeps the executions named "%s" apart', async (name, labels) => {
  const writes = await db.column(
    'SELECT pages_written::int FROM fds.Results WHERE execution_name = $1 ORDER BY pe_id',
    [name],
  );
  expect(await writesByLabel(name)).toEqual(labels.map((label, i) => [label, writes[i]]));
});
