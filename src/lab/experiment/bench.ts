/** A connection that holds an experiment's data and runs its trials, for a local run or an agent. */
import { createHash } from 'node:crypto';
import path from 'node:path';
import type pg from 'pg';
import { openClient } from '../../client/connection.js';
import { Festival } from '../../client/festival.js';
import { addSchemasToPath } from '../../client/schemas.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { requirePlugins } from '../plugins/install.js';
import { packageVersion } from '../server/package.js';
import { inputName, type Definition, type TrialKey } from './definition.js';
import { inputTable } from './input-table.js';
import { copyInput, requireOneSrid, type Copy } from './inputs.js';
import { interfaceOf } from './interfaces.js';
import { requireSupported } from './refusals.js';
import type { ServerWarnings } from './server-warnings.js';
import { runTrial, type TrialRecord, type Workspace } from './trial.js';
import { isLarge, prepareTable, warmUpTable } from './trial-table.js';

/** temp_buffers is only a limit. The connection check ends the work of a client that was killed. */
const SETTINGS = `
  SET temp_buffers = '1GB';
  SET client_min_messages = warning;
  SET jit = off;
  SET plan_cache_mode = force_generic_plan;
  SET extra_float_digits = 1;
  SET idle_session_timeout = 0;
  SET idle_in_transaction_session_timeout = 0;
  SET client_connection_check_interval = '1s'`;
/** festival.workers = 0 gives one for each of the server's cores, up to this many. */
const MOST_DEFAULT_WORKERS = 4;
const LOCK_NOT_AVAILABLE = '55P03';

export class Bench {
  /** Is told what is being done, at each change. */
  onStage: (what: string) => void = () => {};
  private workspace!: Workspace;
  private warmUpSpace!: Workspace;
  private readonly warm = new Set<string>();

  private constructor(
    readonly client: pg.Client,
    readonly festival: Festival,
    readonly definition: Definition,
  ) {}

  static async connect(
    target: string | pg.ClientConfig,
    definition: Definition,
    warnings: ServerWarnings,
  ): Promise<Bench> {
    const client = await openClient(target);
    await client.query(SETTINGS);
    warnings.listenTo(client);
    await addSchemasToPath(client);
    await client.query(
      `SELECT set_config('festival.seed', $1, false), set_config('festival.durability', $2, false),
              set_config('festival.root', $3, false)`,
      [definition.seed, definition.durability, definition.root ?? 'resident'],
    );
    return new Bench(client, await Festival.connect(client), definition);
  }

  /**
   * Copies the inputs from this database, and adds what it found to the definition. The fingerprint
   * tells the experiment from all others.
   */
  async copyInputs(): Promise<{ copies: Copy[]; fingerprint: string }> {
    const { client, festival, definition } = this;
    const copies: Copy[] = [];
    for (const [i, input] of definition.inputs.entries()) {
      this.onStage(`${input.generate ? 'generating' : 'copying'} ${inputName(input)}`);
      copies.push(await copyInput(client, festival, definition, i));
      const files = copies.flatMap(({ file }, input) => (file ? { input, ...file } : []));
      const found = { ...copies[0].found, ...(files.length > 0 && { files }) };
      definition.found = Object.keys(found).length > 0 ? found : undefined;
    }
    requireSupported(definition);
    requireOneSrid(definition.inputs, copies);
    const identity = [packageVersion, definition, copies.map(({ checksum }) => checksum)];
    return {
      copies,
      fingerprint: createHash('sha256').update(JSON.stringify(identity)).digest('hex'),
    };
  }

  /** Once the inputs are there, takes the experiment's index path, until the connection ends. */
  async claim(fingerprint: string): Promise<void> {
    const { festival, definition } = this;
    for (const i of definition.inputs.keys()) await festival.sql(`ANALYZE ${inputTable(i)} (id)`);
    // The backend of a killed run takes a moment to let go.
    await festival.sql("BEGIN; SET LOCAL lock_timeout = '5s'");
    await festival
      .sql('SELECT pg_advisory_lock(hashtextextended($1, 0))', [fingerprint])
      .catch((error) => {
        if (error.code !== LOCK_NOT_AVAILABLE) throw error;
        throw new FestivalError(
          SqlState.objectInUse,
          `experiment "${definition.name}" is already running in this database`,
        );
      });
    await festival.sql('COMMIT');
    const [{ oid }] = await festival.sql(
      'SELECT oid FROM pg_database WHERE datname = current_database()',
    );
    const apath = path.posix.join(
      definition.directory ?? '',
      `trial-${oid}-${fingerprint.slice(0, 12)}`,
    );
    this.onStage('preparing the data');
    const table = await prepareTable(festival, definition);
    const onStage = (what: string): void => this.onStage(what);
    this.workspace = { festival, definition, apath, table, plans: new Map(), onStage };
    const sample = warmUpTable(definition, table);
    this.warmUpSpace = {
      ...this.workspace,
      ...(sample !== table && { table: sample, plans: new Map() }),
      onStage: (what) => onStage(`warm-up, ${what}`),
    };
  }

  get hasLargeData(): boolean {
    return isLarge(this.workspace.table);
  }

  /**
   * Node.js compiles code as it runs, so warm-ups precede the first trial of each type, storage,
   * interface and set of plug-ins.
   */
  async measure(key: TrialKey): Promise<TrialRecord> {
    const { configurations, warmup, plugins = [] } = this.definition;
    const { type, parameters } = configurations[key.configuration - 1];
    const chosen = plugins.filter(({ name }) =>
      Object.values(parameters).some((value) => value.replaceAll(' ', '_') === name),
    );
    const way = interfaceOf({ parameters });
    const code = [type, parameters.storage, way, ...chosen.map(({ name }) => name)].join(' ');
    // Each CREATE INDEX makes a new path, and new paths go to each worker in turn.
    const workers = way === 'index' && chosen.length === 0 ? await this.countWorkers() : 1;
    for (let round = 0; round < warmup * workers && !this.warm.has(code); round++) {
      const record = await runTrial(this.warmUpSpace, { ...key, repetition: 0 });
      // What fails on a sample may yet work on the whole, so the trial decides.
      const isWhole = this.warmUpSpace.table === this.workspace.table;
      if (record.status === 'failed' && isWhole) return { ...record, ...key };
    }
    this.warm.add(code);
    const record = await runTrial(this.workspace, key);
    // Someone may have installed other code meanwhile, whose numbers are not this experiment's.
    if (record.status !== 'failed') await requirePlugins(this.client, plugins);
    return record;
  }

  private async countWorkers(): Promise<number> {
    // The call loads the module, which defines the setting.
    await this.festival.sql('SELECT FROM FT_Parameters() LIMIT 1');
    const { rows } = await this.client.query('SHOW festival.workers');
    return Number(rows[0]['festival.workers']) || MOST_DEFAULT_WORKERS;
  }

  isConnected(): Promise<boolean> {
    return this.client.query('SELECT').then(
      () => true,
      () => false,
    );
  }

  close(): Promise<void> {
    return this.client.end();
  }
}
