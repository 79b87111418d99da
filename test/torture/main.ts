/** make torture [ARGS="--kills 200 --calm 60 --seed 1"] */
import { Command } from 'commander';
import pg from 'pg';
import { PrivateServer } from '../../src/lab/server/private-server.js';
import { torture } from './torture.js';

const { kills, calm, seed } = new Command('make torture')
  .option('--kills <n>', 'how often to kill the pool or the server', Number, 200)
  .option('--calm <seconds>', 'how long to work first with no kill', Number, 60)
  .option('--seed <n>', 'seeds the operations and the moments', Number, 1)
  .parse()
  .opts();

const server = await PrivateServer.start();
try {
  const client = new pg.Client(server.connection);
  await client.connect();
  await client.query('CREATE EXTENSION festival CASCADE');
  await client.end();

  const onKill = (count) => count % 20 === 0 && console.log(`${count} of ${kills} kills`);
  const done = await torture(server, server.connection, { seed, calmSeconds: calm, kills, onKill });
  console.log(
    `${done.calmCalls} FT_* calls and ${done.calmTableCalls} transactions on tables ` +
      `in ${calm} calm seconds: no error, no wrong answer.`,
  );
  console.log(
    `${done.callsAmidKills} FT_* calls and ${done.tableCallsAmidKills} transactions amid ` +
      `${done.poolKills} kills of the pool and ${done.serverKills} of the server: ` +
      'nothing lost by the functions, no wrong answer.',
  );
  console.log(`Autovacuum went through an index ${done.autovacuums} times.`);
  console.log('Indices created USING festival that were set aside:');
  for (const [victim, byStorage] of Object.entries(done.setAside)) {
    for (const [storage, { times, of }] of Object.entries(byStorage)) {
      console.log(`  kill of the ${victim}, storage=${storage}: ${times} of ${of}`);
    }
  }
} finally {
  await server.remove();
}
