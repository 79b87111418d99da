/**
 * Finds where psql would connect. Left to itself, pg ignores some of libpq's settings, such as the
 * service file, and gives others another meaning, such as `sslmode`.
 */
import fs from 'node:fs';
import os from 'node:os';
import type pg from 'pg';
import { parse } from 'pg-connection-string';
import { invalidParameter } from '../../engine/core/errors.js';
import { inHome, readPassword, readService, type Keywords } from './files.js';
import { encryptionsFor } from './tls.js';

const DEBIAN_SOCKETS = '/var/run/postgresql';
/** Each has a variable, named PG and the keyword in capitals. */
const KEYWORDS = [
  ...['host', 'hostaddr', 'port', 'user', 'password', 'passfile', 'options', 'connect_timeout'],
  ...['sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'sslcrl'],
];

function withoutBlanks(keywords: object): Keywords {
  const given = Object.entries(keywords).filter(([, value]) => value);
  return Object.fromEntries(given.map(([keyword, value]) => [keyword, String(value)]));
}

/** pg takes any text for a URL, and would repeat a misread password as a host or database name. */
function checkUrl(url: string): void {
  const afterHost = /^postgres(?:ql)?:\/\/[^/?#]*(.*)$/is.exec(url)?.[1];
  if (afterHost === undefined) {
    throw invalidParameter('a connection URL must begin with postgresql://');
  }
  if (afterHost.includes('@')) {
    const hint = 'In names and passwords write @ as %40, / as %2F, ? as %3F and # as %23.';
    throw invalidParameter('the connection URL has "@" after its host', { hint });
  }
}

/** We read the URL's query ourselves, since pg's parser prints a warning for some `sslmode`s. */
function keywordsOfUrl(url: string): Keywords {
  checkUrl(url);
  const [, address, query = ''] = /^([^?#]*)(?:\?([^#]*))?/s.exec(url)!;
  const { ssl, ...parameters } = Object.fromEntries(new URLSearchParams(query));
  try {
    const { database, ...rest } = parse(address);
    // These are pg's own ways to ask for encryption.
    const implied = ['0', 'false'].includes(ssl) ? 'disable' : ssl && 'verify-full';
    const isDirect = parameters.sslnegotiation === 'direct';
    const sslmode = ssl === 'no-verify' ? ssl : implied || (isDirect && 'verify-full');
    return {
      ...withoutBlanks({ ...rest, dbname: database, sslmode }),
      ...withoutBlanks(parameters),
    };
  } catch {
    throw invalidParameter('the connection URL is malformed');
  }
}

/**
 * What is given comes first, then the service, then the variables. `isComplete` says that host,
 * port, user and database are all given, as they are for the private server.
 */
function withFallbacks(given: Keywords, env: NodeJS.ProcessEnv, isComplete: boolean): Keywords {
  const variables = withoutBlanks({
    ...Object.fromEntries(KEYWORDS.map((keyword) => [keyword, env[`PG${keyword.toUpperCase()}`]])),
    dbname: env.PGDATABASE,
  });
  // Neither PGHOSTADDR nor a service may then send the connection to another server.
  if (isComplete) return { ...variables, hostaddr: undefined, ...given };
  const service = given.service ?? env.PGSERVICE;
  return { ...variables, ...(service && withoutBlanks(readService(service, env))), ...given };
}

/** The configurations to try in order, which differ in their encryption. */
export function configurationsFor(
  target: string | pg.ClientConfig,
  env = process.env,
  sockets = fs.existsSync(DEBIAN_SOCKETS) ? DEBIAN_SOCKETS : '/tmp',
): pg.ClientConfig[] {
  const { connectionString: url, ...options }: pg.ClientConfig =
    typeof target === 'string' ? { connectionString: target } : target;
  const ofUrl = url || typeof target === 'string' ? keywordsOfUrl(url!) : {};
  const named = {
    host: options.host,
    port: options.port,
    user: options.user,
    dbname: options.database,
  };
  const isComplete = !url && Object.values(named).every(Boolean);
  const keywords = withFallbacks({ ...withoutBlanks(named), ...ofUrl }, env, isComplete);

  const { port = '5432', user = os.userInfo().username, dbname: database = user } = keywords;
  // A server in a container has no socket here.
  const usualHost = fs.existsSync(`${sockets}/.s.PGSQL.${port}`) ? sockets : 'localhost';
  const name = keywords.host ?? keywords.hostaddr ?? usualHost;
  const host = keywords.hostaddr ?? name;
  if (host.includes(',') && !host.startsWith('/')) {
    throw invalidParameter('a connection takes one host, and not a list');
  }
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65535) {
    throw invalidParameter("the connection's port must be a number up to 65535");
  }
  const passfile = keywords.passfile ?? inHome(env, '.pgpass');
  const names = name === sockets ? [name, 'localhost'] : [name];
  const encryptions =
    options.ssl !== undefined && ofUrl.sslmode === undefined
      ? [options.ssl]
      : encryptionsFor(keywords, name, host.startsWith('/'), env);
  return encryptions.map((ssl) => ({
    // The rest, such as application_name, mean to pg what they mean to libpq.
    ...keywords,
    connectionTimeoutMillis: 1000 * Number(keywords.connect_timeout ?? 0),
    ...options,
    ...ofUrl,
    host,
    port: Number(port),
    user,
    database,
    ssl,
    password:
      ofUrl.password ??
      (options.password || keywords.password) ??
      (() => readPassword(passfile, names, port, database, user)),
  }));
}
