/** What it costs an experiment to time each operation: its own loop, with the stopwatch and without. */
import type { Definition, GeneratedStep } from '../src/lab/experiment/definition.js';
import { STOPWATCH } from '../src/lab/experiment/latency.js';
import { spaceOf } from '../src/lab/experiment/space.js';
import {
  block,
  festivalEngine,
  operationsStatement,
  postgisEngine,
} from '../src/lab/experiment/statements.js';
import { type Bench, heading, row } from './bench.js';

const OPERATIONS = 200;
const EMPTY_OPERATIONS = 4000;
const ON_THE_PLANE = { inputs: [{}] } as Definition;

/** Its cost is below the noise of real operations, so it is also taken around no work at all. */
async function stopwatchAlone(bench: Bench): Promise<void> {
  const { variables, start, stop } = STOPWATCH;
  const loop = (body: string): string =>
    block(`DECLARE op record; ${variables} BEGIN
      FOR op IN SELECT generate_series(1, ${EMPTY_OPERATIONS}) AS n LOOP ${body} END LOOP; END`);
  const sides = await bench.alternate(bench.sql(loop(start + stop)), bench.sql(loop('')));
  const [timed, untimed] = sides.map((times) => Math.min(...times));
  row('None: the stopwatch alone', (1000 * (timed - untimed)) / EMPTY_OPERATIONS, '', '');
}

export async function latency(bench: Bench): Promise<void> {
  if (!bench.only.test('latency')) return;
  heading(
    'Timing each operation',
    'Operation',
    'µs, at best',
    'Timed over untimed, at best',
    'Quartiles of the rounds',
  );
  // temp_buffers can be set only before a connection's first temporary table.
  await bench.restart();
  await bench.client.query("SET temp_buffers = '1GB'");
  await bench.client.query(`
    SET plan_cache_mode = force_generic_plan;
    CREATE TEMP TABLE trial_data AS SELECT id, geom FROM cities;
    ALTER TABLE trial_data ADD PRIMARY KEY (id);
    CREATE TEMP TABLE trial_operations AS
      SELECT n, '' AS action, 0 AS id, geom FROM generate_series(1, ${OPERATIONS}) n JOIN cities ON id = 135 * n;
    CREATE TEMP TABLE trial_answers (n int, ids int[], distances float8[]);
    SELECT FT_CreateIndex('timed', 'pg_temp.trial_data')`);
  await stopwatchAlone(bench);
  const space = spaceOf(ON_THE_PLANE);
  const ours = festivalEngine(
    { apath: 'timed', dims: 2, byVector: false, takesRectangles: false },
    space,
  );
  for (const [name, engine] of [
    ['GiST', postgisEngine('trial_data', space)],
    ['R-tree', ours],
  ] as const) {
    await bench.client.query(
      engine === ours ? 'DROP INDEX peer' : 'CREATE INDEX peer ON trial_data USING gist (geom)',
    );
    for (const kind of ['points', 'insert'] as const) {
      const before = `TRUNCATE trial_answers; UPDATE trial_operations
        SET action = '${kind}', id = n + (SELECT max(id) FROM trial_data)`;
      const step = { kind } as GeneratedStep;
      const side = (isTimed: boolean) =>
        bench.sql(operationsStatement(engine, ON_THE_PLANE, step, isTimed), before);
      const [timed, untimed] = await bench.alternate(side(true), side(false));
      const ratios = timed.map((time, round) => time / untimed[round]).sort((a, b) => a - b);
      const quartiles = [1, 3].map((i) => ratios[(i * ratios.length) >> 2].toFixed(3)).join('–');
      row(
        `${name}, ${kind}`,
        (1000 * Math.min(...untimed)) / OPERATIONS,
        (Math.min(...timed) / Math.min(...untimed)).toFixed(3),
        quartiles,
      );
    }
  }
  await bench.client.query(`
    SELECT FT_DropIndex('timed'); RESET plan_cache_mode;
    DROP TABLE trial_data, trial_operations, trial_answers`);
}
