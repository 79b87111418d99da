/** Small plug-ins, written to files and installed as a user's would be. */
import fs from 'node:fs';
import path from 'node:path';
import { installPlugin } from '../../src/lab/plugins/install.js';
import { loadPlugin } from '../../src/lab/plugins/load.js';
import { workDirectory } from '../support/cli.js';
import type { TestDatabase } from '../support/server.js';

/** An entry that lies this far east makes `onPoison` run in the split of its node. */
export const POISON = 1000;

export function splitSource(name: string, { version = 1, top = '', onPoison = '' } = {}) {
  return `import { defineSplit, integer } from 'pg-festival/plugin';
    ${top}
    export default defineSplit({
      name: '${name}',
      version: ${version},
      paper: 'Nobody <wrote> it.',
      parameters: { along: { kind: integer(0, 1), default: 0, meaning: 'The axis to cut.' } },
      create: ({ parameters }) => (boxes: Float64Array, count: number) => {
        const order = [...Array(count).keys()];
        if (order.some((i) => boxes[4 * i] >= ${POISON})) { ${onPoison} }
        order.sort((a, b) => boxes[4 * a + parameters.along] - boxes[4 * b + parameters.along]);
        return { order, cut: count >> 1 };
      },
    });`;
}

export function writeFile(name: string, text: string) {
  const file = path.join(workDirectory, name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
  return file;
}

export async function install(db: TestDatabase, source: string) {
  const plugin = await loadPlugin(writeFile('plugin.ts', source));
  await installPlugin(await db.client(), plugin);
  return plugin;
}

/** Gives the database's connections directories of their own, and a small table `places`. */
export async function prepare(db: TestDatabase) {
  const [indices, plugins] = ['indices', 'plugins'].map((name) => db.makeDirectory(name));
  await db.query(`
    SELECT FROM FT_Plugins();
    ALTER DATABASE ${db.name} SET festival.index_directory = '${indices}';
    ALTER DATABASE ${db.name} SET festival.plugin_directory = '${plugins}';
    CREATE TABLE places AS SELECT id, geom FROM cities ORDER BY id LIMIT 300;
    ALTER TABLE places ADD PRIMARY KEY (id)`);
  await db.disconnect();
  return { indices, plugins };
}

export function build(db: TestDatabase, apath: string, split: string, more = '') {
  const parameters = `type=rtree split_type=${split} build=insert page_size=512 overwrite=true ${more}`;
  return db.query("SELECT * FROM FT_CreateIndex($1, 'places', $2)", [apath, parameters]);
}

export const objectsIn = (db: TestDatabase, apath: string) =>
  db.value<number>('SELECT objects::int FROM FT_DescribeIndex($1)', [apath]);

/** Enough insertions to split a node that holds a poisoned entry. */
export const poisoning = (apath: string) =>
  `SELECT FT_Insert('${apath}', 1000000 + i, ST_Point(${POISON} + i, 0, 4326)) FROM generate_series(1, 40) i`;
