/** Whether a database is fit for this package, and what to run if it is not. */
import pg from 'pg';
import { compareVersions, packageVersion } from '../server/package.js';
import { notReady } from '../server/programs.js';

interface State {
  database: string;
  role: string;
  /** The version installed on the server's machine. */
  available: string | null;
  allowed: boolean;
  /** The schemas of festival and PostGIS that the role may not use. */
  closed: string | null;
}

const STATE = `
  SELECT current_database() AS database, current_user AS role,
    (SELECT default_version FROM pg_available_extensions WHERE name = 'festival') AS available,
    (SELECT has_schema_privilege(oid, 'USAGE') FROM pg_namespace WHERE nspname = 'fds') AS allowed,
    (SELECT string_agg(DISTINCT extnamespace::regnamespace::text, ', ') FROM pg_extension
     WHERE extname IN ('festival', 'postgis') AND NOT has_schema_privilege(extnamespace, 'USAGE')) AS closed`;

const INSTALL = "On the server's machine, run: sudo npx pg-festival install";
const switchTo = (version: string): string =>
  `Use pg-festival ${version} here. With its package, run: npm install ./pg-festival-${version}.tgz`;

/** The version that CREATE or ALTER EXTENSION gave the database. */
export async function createdVersion(client: pg.ClientBase): Promise<string | null> {
  const { rows } = await client.query<{ extversion: string }>(
    "SELECT extversion FROM pg_extension WHERE extname = 'festival'",
  );
  return rows[0]?.extversion ?? null;
}

function otherVersion(holder: string, created: string, steps: string[]): Error {
  const message = `${holder} has version ${created} of the extension, but this is pg-festival ${packageVersion}`;
  return notReady(message, undefined, steps.join('\n'));
}

/** No script leads back to an earlier version. */
export function newerThanPackage(holder: string, created: string): Error {
  return otherVersion(holder, created, [switchTo(created)]);
}

/** What gives the server's machine and this one the same version, by raising the earlier. */
function stepsToMatch(available: string | null): string[] {
  if (available === null) return [INSTALL];
  if (available === packageVersion) return [];
  return compareVersions(available, packageVersion) > 0
    ? [switchTo(available)]
    : [INSTALL, 'Restart the server.'];
}

/** Throws, saying what to run, unless this connection can use this version of the extension. */
export async function requireExtension(client: pg.ClientBase): Promise<void> {
  const created = await createdVersion(client);
  const { database, role, available, allowed, closed } = (await client.query<State>(STATE)).rows[0];
  const holder = `database "${database}"`;
  const asSuperuser = (sql: string): string => `As a superuser in ${holder}, run: ${sql};`;
  if (created === null) {
    const steps = [...stepsToMatch(available), asSuperuser('CREATE EXTENSION festival CASCADE')];
    throw notReady(`${holder} does not have the extension festival`, undefined, steps.join('\n'));
  }
  if (compareVersions(created, packageVersion) > 0) throw newerThanPackage(holder, created);
  if (created !== packageVersion) {
    const steps = [...stepsToMatch(available), asSuperuser('ALTER EXTENSION festival UPDATE')];
    throw otherVersion(holder, created, steps);
  }
  const grants = [
    ...(allowed ? [] : ['festival_user']),
    ...(closed === null ? [] : [`USAGE ON SCHEMA ${closed}`]),
  ].map((right) => `GRANT ${right} TO ${pg.escapeIdentifier(role)}`);
  if (grants.length > 0) {
    const message = `role "${role}" may not use the extension festival`;
    throw notReady(message, undefined, asSuperuser(grants.join('; ')));
  }
}
