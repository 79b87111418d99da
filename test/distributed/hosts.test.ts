/** A coordinator and two agents, each a process with a server of its own. */
import { afterEach, beforeAll, expect, test } from '@jest/globals';
import { AGENTS } from '../../src/lab/distributed/queue.js';
import { packageVersion } from '../../src/lab/server/package.js';
import { cli, countsOf, experimentFile, start } from '../support/cli.js';
import { until } from '../support/until.js';
import { startOwnServer } from '../support/server.js';

/** Too long for application_name, and not ASCII. */
const TWO = 'two, der größere der beiden Rechner im Keller 機';

let coordinator;
let hosts;
/** Those that are running. */
const agents: Record<string, ReturnType<typeof start>> = {};

const urlOf = (db, user) =>
  `postgresql://${user}@${encodeURIComponent(db.connection.host)}/${db.name}`;
const distribute = (file, ...more) =>
  start(['run', file, '--distribute', '--database', urlOf(coordinator, 'lab'), ...more]);

function startAgent(name) {
  const args = [
    'agent',
    urlOf(coordinator, 'lab'),
    '--name',
    name === 'two' ? TWO : name,
    '--database',
    urlOf(hosts[name], 'lab'),
  ];
  agents[name] = start(args);
}

/** The number of hosts that the coordinator takes to be alive. */
const liveHosts = () =>
  coordinator.value(`SELECT count(DISTINCT host)::int FROM (${AGENTS}) agents`);

async function stopAgent(name, signal: NodeJS.Signals = 'SIGTERM') {
  const { child, ended } = agents[name];
  delete agents[name];
  child.kill(signal);
  await ended;
}

/** Returns once just these agents are there. One that an earlier test left running is kept. */
async function onlyAgents(...names) {
  for (const name of Object.keys(agents)) if (!names.includes(name)) await stopAgent(name);
  await until(async () => (await liveHosts()) === Object.keys(agents).length);
  for (const name of names) if (!(name in agents)) startAgent(name);
  await until(async () => (await liveHosts()) === names.length);
  for (const { output } of Object.values(agents)) output.stderr = '';
}

/** Each trial waits at a gate, which the test holds shut on a host by taking a lock there. */
const shut = (db) => db.query('SELECT pg_advisory_lock(1)');
const open = (db) => db.query('SELECT pg_advisory_unlock_all()');
const waitAtGate = (db) =>
  until(() => db.value('SELECT count(*) > 0 FROM pg_locks WHERE objid = 1 AND NOT granted'));

const EXPERIMENT = {
  data: { table: 'counties', rows: 300 },
  repetitions: 2,
  baselines: 'gist',
  details: true,
  grid: [
    {
      type: 'fast_rstar',
      flushing_policy: 'random',
      buffer_size: '8kB',
      page_size: 512,
      build: 'insert',
    },
    { type: 'hilbert', storage: 'flash', page_size: 512 },
  ],
  workloads: [
    { sql: 'SELECT pg_advisory_xact_lock_shared(1)' },
    { mix: { count: 40, insert: 1, delete: 1, update: 1, windows: 1 } },
    { join: { table: 'borders', rows: 300 } },
  ],
};

async function expectCountsOfLocalRun(name) {
  const counts = await countsOf(coordinator, name);
  expect(counts).toHaveLength(2 * 2 * 4);
  expect(counts).toEqual(await countsOf(coordinator, 'local'));
  const executions = 'SELECT count(*)::int FROM fds.Execution WHERE execution_name LIKE $1';
  expect(await coordinator.value(executions, [`${name}:%`])).toBe(counts.length);
}

beforeAll(async () => {
  const servers = await Promise.all([1, 2, 3].map(() => startOwnServer()));
  for (const db of servers) await db.query('CREATE ROLE lab LOGIN IN ROLE festival_user');
  coordinator = servers[0];
  hosts = { one: servers[1], two: servers[2] };
  await coordinator.query(
    `GRANT CREATE ON DATABASE ${coordinator.name} TO lab; GRANT SELECT ON counties, borders TO lab`,
  );
  const { code } = await cli(['run', experimentFile('local', EXPERIMENT)], coordinator.env);
  expect(code).toBe(0);
});

afterEach(() => Promise.all([open(hosts.one), open(hosts.two)]));

test('two agents get the counts of a local run, also if "run" is closed and reattached', async () => {
  await onlyAgents();
  const file = experimentFile('spread', EXPERIMENT);
  const first = distribute(file);
  await until(() => first.output.stderr.includes('Waiting for agents'));
  first.child.kill('SIGKILL');

  for (const name of ['one', 'two']) {
    await shut(hosts[name]);
    startAgent(name);
  }
  await Promise.all([waitAtGate(hosts.one), waitAtGate(hosts.two)]);
  const second = distribute(file);
  await until(() => second.output.stderr.includes(`Agents: one, ${TWO}`));
  await Promise.all([open(hosts.one), open(hosts.two)]);

  const { code, stdout } = await second.ended;
  expect(stdout).toMatch(/spread, on one:.*^gist .*spread, on two, der größere.*:.*^gist /ms);
  expect(code).toBe(0);
  await expectCountsOfLocalRun('spread');
  expect(agents.one.output.stderr.match(/Copying the data/g)).toHaveLength(1);
  expect(await coordinator.value('SELECT count(*)::int FROM festival_queue.inputs')).toBe(0);
});

test('agents get geography as geography, with its rectangles', async () => {
  await onlyAgents('one', 'two');
  await coordinator.query(`
    CREATE TABLE framed AS SELECT id, geom::geography AS place, ST_Buffer(geom::geography, 1000, 1) AS frame
    FROM cities WHERE id % 500 = 0;
    GRANT SELECT ON framed TO lab`);
  const experiment = {
    data: { table: 'framed', column: 'place' },
    grid: { type: 'rstar', page_size: 1024, rectangles: ['none', 'frame'] },
    workloads: [{ update: { count: 10 } }, { within: { count: 10, distance: 500_000 } }],
  };
  const here = await cli(['run', experimentFile('here', experiment)], coordinator.env);
  expect(here).toMatchObject({ code: 0 });
  expect(await distribute(experimentFile('there', experiment)).ended).toMatchObject({ code: 0 });
  expect(await countsOf(coordinator, 'there')).toEqual(await countsOf(coordinator, 'here'));
});

test('agents run a series, and generate its data themselves', async () => {
  await onlyAgents('one', 'two');
  const data = [{ generate: 'gaussian', shape: 'box', rows: 200 }, EXPERIMENT.data];
  const here = await cli(['run', experimentFile('near', { data })], coordinator.env);
  expect(here).toMatchObject({ code: 0 });
  expect(await distribute(experimentFile('far', { data })).ended).toMatchObject({ code: 0 });
  const counts = (name) =>
    coordinator.query(
      `SELECT data_set, step, results, node_accesses FROM fds.TrialResults
       WHERE experiment = '${name}' ORDER BY 1, 2`,
    );
  expect(await counts('far')).toHaveLength(4);
  expect(await counts('far')).toEqual(await counts('near'));
});

test('no trial is missing or doubled when an agent is killed and the coordinator restarts', async () => {
  await onlyAgents('one', 'two');
  await Promise.all([shut(hosts.one), shut(hosts.two)]);
  const run = distribute(experimentFile('troubled', EXPERIMENT));
  await Promise.all([waitAtGate(hosts.one), waitAtGate(hosts.two)]);
  await stopAgent('one', 'SIGKILL');

  // The other agent ends its trial while there is nobody to send it to.
  await coordinator.disconnect();
  await coordinator.server.stop('immediate');
  await open(hosts.two);
  await until(() => agents.two.output.stderr.includes('Waiting for the coordinating database'));
  await coordinator.server.restart();

  expect((await run.ended).code).toBe(0);
  await expectCountsOfLocalRun('troubled');
  const names =
    "SELECT DISTINCT host FROM fds.TrialResults WHERE experiment = 'troubled' AND NOT baseline";
  expect(await coordinator.column(names)).toEqual([TWO]);
});

test('a trial that keeps failing is reported, the rest go on, and its SQL has no superuser rights', async () => {
  await onlyAgents('two');
  const sql = `DO $$ BEGIN IF (FT_DescribeIndex(:'apath')).type = 'rtree' THEN
                 RESET ROLE; PERFORM pg_read_file('PG_VERSION'); END IF; END $$`;
  const file = experimentFile('failing', {
    data: EXPERIMENT.data,
    grid: { type: ['rtree', 'rstar'] },
    workloads: [{ sql }],
  });
  const { code, stdout } = await distribute(file, '--attempts', '2').ended;
  expect(stdout).toMatch(
    /FAILED: rtree, in 1 of its trials:\n {2}sql: permission denied for function pg_read_file/,
  );
  expect(stdout).toMatch(/^rstar +\d/m);
  expect(code).toBe(1);
  expect(agents.two.output.stderr.match(/FAILED: rtree/g)).toHaveLength(2);
});

test("a failed baseline is retried on its own host, and an absent host's fails no later run", async () => {
  await onlyAgents('two');
  await hosts.two.query('CREATE SEQUENCE tries MINVALUE 0; GRANT USAGE ON tries TO lab');
  const file = experimentFile('flaky', {
    baselines: 'gist',
    workloads: [{ sql: { run: 'SELECT', baseline: "SELECT 1 / nextval('tries')" } }],
  });
  await coordinator.query('GRANT SELECT ON cities TO lab');
  const BASELINES = `fds.Trial JOIN fds.ExperimentConfiguration USING (exp_id, configuration)
    JOIN fds.Experiment e USING (exp_id) JOIN fds.Host h USING (host_id) WHERE e.name = 'flaky' AND baseline`;
  const outcomes = () =>
    coordinator.column(`SELECT h.name || ' ' || status FROM ${BASELINES} ORDER BY 1`);
  const setOutcomes = (one, two) =>
    coordinator.query(`
      WITH old AS (DELETE FROM fds.Trial WHERE trial_id IN (SELECT trial_id FROM ${BASELINES}) RETURNING *)
      INSERT INTO fds.Trial (exp_id, configuration, repetition, host_id, status, error, started_at, finished_at)
      SELECT DISTINCT exp_id, configuration, repetition, h.host_id, new.status, nullif(new.status, 'ok'), now(), now()
      FROM old, fds.Host h JOIN (VALUES ('one', '${one}'), ('${TWO}', '${two}')) new (name, status) USING (name)`);

  expect((await distribute(file).ended).code).toBe(0);
  expect(agents.two.output.stderr).toMatch(/FAILED: gist.*division by zero/);
  expect(await outcomes()).toEqual([`${TWO} ok`]);

  await coordinator.query(`INSERT INTO fds.Host (name, machine, versions)
    SELECT 'one', machine, versions FROM fds.Host WHERE name = '${TWO}' ON CONFLICT DO NOTHING`);
  await setOutcomes('ok', 'failed');
  expect((await distribute(file).ended).code).toBe(0);
  expect(await outcomes()).toEqual(['one ok', `${TWO} ok`]);

  await setOutcomes('failed', 'ok');
  expect(await distribute(file).ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('one is not here to retry a baseline'),
  });
  expect(await outcomes()).toEqual([`${TWO} ok`]);
});

test('data that does not match its checksum is not used', async () => {
  await onlyAgents();
  const run = distribute(experimentFile('damaged', { data: EXPERIMENT.data }), '--attempts', '1');
  await until(() => run.output.stderr.includes('Waiting for agents'));
  await coordinator.query(
    'UPDATE festival_queue.inputs SET geom = ST_Translate(geom, 1e-9, 0) WHERE id = 7',
  );
  startAgent('two');
  expect(await run.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('does not match its checksum'),
  });
});

test('an agent refuses to be a superuser, and one of another version is refused', async () => {
  await onlyAgents();
  const agentAs = (user) =>
    cli(['agent', urlOf(coordinator, 'lab'), '--database', urlOf(hosts.one, user)]);
  expect(await agentAs('postgres')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("a superuser's rights"),
  });
  const setVersion = (version) =>
    coordinator.query("UPDATE pg_extension SET extversion = $1 WHERE extname = 'festival'", [
      version,
    ]);
  await setVersion('99.0.0');
  expect(await agentAs('lab').finally(() => setVersion(packageVersion))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has version 99.0.0'),
  });
});
