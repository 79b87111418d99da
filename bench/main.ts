/** make bench [ARGS="--rounds 7 --only PATTERN"]. It prints the tables of docs/reference/speed.md. */
import os from 'node:os';
import { Command } from 'commander';
import { Bench } from './bench.js';
import { connections } from './connections.js';
import { latency } from './latency.js';
import { overheads } from './overheads.js';
import { sameSql } from './same-sql.js';
import { scaling } from './scaling.js';
import { treesAlone } from './trees-alone.js';
import { turns } from './turns.js';
import { versusPostgis } from './versus-postgis.js';

const { rounds, only } = new Command('make bench')
  .option('--rounds <n>', 'timed rounds after the one that warms up', Number, 7)
  .option(
    '--only <pattern>',
    'rows of the first two tables, or alone, durability, bridge, connections, latency, scaling, turns',
    '',
  )
  .parse()
  .opts();

const bench = await Bench.start(rounds, new RegExp(only, 'i'));
try {
  const versions = await bench.value(
    "SELECT 'PostgreSQL ' || split_part(version(), ' ', 2) || ', PostGIS ' || postgis_lib_version()",
  );
  console.log(
    `${os.availableParallelism()} cores of ${os.cpus()[0].model}; ${versions}, Node ${process.versions.node}`,
  );
  // The last leaves the server with one worker.
  for (const part of [
    sameSql,
    versusPostgis,
    treesAlone,
    overheads,
    connections,
    latency,
    scaling,
    turns,
  ])
    await part(bench);
} finally {
  await bench.stop();
}
