/** Passphrases, of which an index keeps only a salted hash: scrypt (Percival, BSDCan 2009). */
import { createHmac, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import type { IndexDefinition, PassphraseHash } from '../../engine/core/configuration.js';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import type { Call } from '../protocol/call.js';

/** scrypt's N, with r = 8 and p = 1. It takes 1 KiB of memory for each. */
const COST = 2 ** 15;
const SALT_BYTES = 16;
const HASH_BYTES = 32;
const REMEMBERED = 1024;
const HINT = "Give it with SET festival.passphrase = '...'.";

/**
 * Tokens of the passphrases that have matched a hash. Rights are looked up afresh after any change
 * to the catalogue, and hashing each time would show in measured times.
 */
const matches = new Set<string>();
const tokenKey = randomBytes(HASH_BYTES);

function tokenOf(passphrase: string, stored: PassphraseHash): string {
  return createHmac('sha256', tokenKey)
    .update(JSON.stringify([stored.cost, stored.salt, stored.hash, passphrase]))
    .digest('base64');
}

function remember(token: string): void {
  if (matches.size >= REMEMBERED) matches.clear();
  matches.add(token);
}

/** Runs on another thread, so that the worker's other calls go on. */
async function hashOf(call: Call, salt: string, cost: number): Promise<Buffer> {
  // Keyboards differ in how they spell an accent.
  const passphrase = call.caller.passphrase.normalize('NFC');
  const options = { cost, maxmem: 2048 * cost };
  const hash = await new Promise<Buffer>((resolve, reject) =>
    scrypt(passphrase, Buffer.from(salt, 'hex'), HASH_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
  // A call that was cancelled meanwhile must not go ahead.
  await call.pause();
  return hash;
}

/** The definition of a new index, with the hash of the caller's passphrase if it asks for one. */
export async function withPassphrase(
  call: Call,
  definition: IndexDefinition,
): Promise<IndexDefinition> {
  if (!definition.options.protected) return definition;
  if (call.caller.passphrase === '') {
    throw invalidParameter('protected=true needs a passphrase', { hint: HINT });
  }
  const salt = randomBytes(SALT_BYTES).toString('hex');
  const passphrase = { cost: COST, salt, hash: (await hashOf(call, salt, COST)).toString('hex') };
  remember(tokenOf(call.caller.passphrase, passphrase));
  return { ...definition, passphrase };
}

/** Whether the index has no passphrase, or the caller's. */
export async function knowsPassphrase(call: Call, definition: IndexDefinition): Promise<boolean> {
  const stored = definition.passphrase;
  if (stored === undefined) return true;
  if (call.caller.passphrase === '') return false;
  const token = tokenOf(call.caller.passphrase, stored);
  if (matches.has(token)) return true;
  const hash = await hashOf(call, stored.salt, stored.cost);
  if (!timingSafeEqual(hash, Buffer.from(stored.hash, 'hex'))) return false;
  remember(token);
  return true;
}

export function lacksPassphrase({ passphrase }: Call['caller'], path: string): FestivalError {
  const message = `index "${path}" is protected by a passphrase`;
  return new FestivalError(SqlState.insufficientPrivilege, message, {
    detail: `festival.passphrase ${passphrase === '' ? 'is not set' : 'holds another one'}.`,
    hint: `${HINT} A superuser can drop the index without it.`,
  });
}
