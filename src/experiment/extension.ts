import pg from 'pg';
import { packageVersion } from '../server/package.js';
import { notReady } from '../server/programs.js';

interface State {
  database: string;
  role: string;
  created: string | null;
  available: string | null;
  allowed: boolean;
}

const STATE = `
  SELECT current_database() AS database, current_user AS role,
    (SELECT extversion FROM pg_extension WHERE extname = 'festival') AS created,
    (SELECT default_version FROM pg_available_extensions WHERE name = 'festival') AS available,
    (SELECT has_schema_privilege(oid, 'USAGE') FROM pg_namespace WHERE nspname = 'fds') AS allowed`;

/** Throws, saying what to run, unless this connection can use this version of the extension. */
export async function requireExtension(client: pg.ClientBase): Promise<void> {
  const { database, role, created, available, allowed } = (await client.query<State>(STATE))
    .rows[0];
  const asSuperuser = `As a superuser in database "${database}", run:`;
  if (created === null) {
    const install = "On the server's machine, run: sudo npx pg-festival install\n";
    throw notReady(
      `database "${database}" does not have the extension festival`,
      undefined,
      `${available === null ? install : ''}${asSuperuser} CREATE EXTENSION festival CASCADE;`,
    );
  }
  if (created !== packageVersion) {
    throw notReady(
      `database "${database}" has version ${created} of the extension, but this is pg-festival ${packageVersion}`,
      undefined,
      'Use one version for both.',
    );
  }
  if (!allowed) {
    throw notReady(
      `role "${role}" may not use the extension festival`,
      undefined,
      `${asSuperuser} GRANT festival_user TO ${pg.escapeIdentifier(role)};`,
    );
  }
}
