/** The machine and software that a trial ran on. */
import os from 'node:os';
import type pg from 'pg';
import { packageVersion } from '../server/package.js';

/** A row of fds.Host. */
export interface Host {
  name: string;
  machine: Record<string, string>;
  versions: Record<string, string>;
}

const VERSIONS = `
  SELECT current_setting('server_version') AS postgresql, postgis_lib_version() AS postgis,
         postgis_geos_version() AS geos, current_setting('work_mem') AS work_mem,
         current_setting('maintenance_work_mem') AS maintenance_work_mem`;

function thisMachine(): Host['machine'] {
  return {
    cpu: os.cpus()[0]?.model ?? 'unknown',
    cores: String(os.availableParallelism()),
    memory: `${Math.round(os.totalmem() / 2 ** 30)} GiB`,
    system: `${os.type()} ${os.release()} ${os.machine()}`,
  };
}

/** The work is the server's, so this machine is described only if the server is on it. */
export async function describeHost(client: pg.Client, name?: string): Promise<Host> {
  const versions = { festival: packageVersion, ...(await client.query(VERSIONS)).rows[0] };
  if (!/^(\/|localhost$|127\.|::1$)/.test(client.host)) {
    return { name: name ?? client.host, machine: {}, versions };
  }
  return {
    name: name ?? os.hostname(),
    machine: thisMachine(),
    versions: { ...versions, node: process.versions.node },
  };
}
