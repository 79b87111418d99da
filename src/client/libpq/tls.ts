/** What libpq's `sslmode` means, in the terms of Node's TLS. */
import fs from 'node:fs';
import tls from 'node:tls';
import { invalidParameter } from '../../engine/core/errors.js';
import { inHome, type Keywords } from './files.js';

/** `no-verify` is pg's own. */
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];

/** The values of pg's `ssl` to try, in order. */
export function encryptionsFor(
  keywords: Keywords,
  hostName: string,
  isSocket: boolean,
  env: NodeJS.ProcessEnv,
): (tls.ConnectionOptions | false)[] {
  const { sslrootcert, sslcert, sslkey, sslcrl, sslpassword } = keywords;
  const trustsSystem = sslrootcert === 'system';
  const mode = keywords.sslmode ?? (trustsSystem ? 'verify-full' : 'prefer');
  if (!MODES.includes(mode)) {
    throw invalidParameter(`sslmode cannot be "${mode}"; it takes ${MODES.join(', ')}`);
  }
  if (mode === 'disable' || isSocket) return [false];

  const read = (named: string | undefined, usual: string): string | undefined => {
    const file = named ?? inHome(env, `.postgresql/${usual}`);
    return named || fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined;
  };
  const ca = trustsSystem ? undefined : read(sslrootcert, 'root.crt');
  const cert = read(sslcert, 'postgresql.crt');
  const verifies =
    mode !== 'no-verify' && (ca !== undefined || trustsSystem || mode.startsWith('verify'));
  // Anyone can get a certificate from a public authority, so there only the name proves anything.
  const checksName = mode === 'verify-full' || ca === undefined;
  const encrypted: tls.ConnectionOptions = {
    ca,
    crl: ca && read(sslcrl, 'root.crl'),
    cert,
    key: cert && read(sslkey, 'postgresql.key'),
    passphrase: sslpassword,
    rejectUnauthorized: verifies,
    checkServerIdentity: (_, certificate) =>
      checksName ? tls.checkServerIdentity(hostName, certificate) : undefined,
  };
  if (mode === 'allow') return [false, encrypted];
  return mode === 'prefer' ? [encrypted, false] : [encrypted];
}
