/** Which warnings each connection's latest statement has had. */
import type { Call, Connection } from '../protocol/call.js';

const given = new WeakMap<Connection, { statement: number; warnings: Set<string> }>();

/** Whether the call's statement has yet to be told this about its index. From now on it has. */
export function isNewWarning({ connection, statement, path }: Call, message: string): boolean {
  let latest = given.get(connection);
  if (latest?.statement !== statement) {
    given.set(connection, (latest = { statement, warnings: new Set() }));
  }
  const warning = `${path}\0${message}`;
  if (latest.warnings.has(warning)) return false;
  latest.warnings.add(warning);
  return true;
}
