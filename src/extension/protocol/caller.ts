import type { Durability } from '../../engine/core/configuration.js';
import { FestivalError, SqlState } from '../../engine/core/errors.js';
import { type FrameReader, malformedFrame } from './frame-reader.js';
import { PROTOCOL_VERSION } from './frames.js';

const DURABILITIES: readonly Durability[] = ['off', 'process', 'sync'];

/**
 * Who is calling, with which settings. The bridge sends a new one whenever these or anyone's
 * rights may have changed, so what was found out about a Caller holds as long as the object does.
 */
export interface Caller {
  readonly database: string;
  readonly user: string;
  readonly isSuperuser: boolean;
  readonly durability: Durability;
  /** Whether `festival.root` is `reload`. */
  readonly reloadsRoot: boolean;
  readonly seed: number;
  /** As set: it may be relative to the data directory. */
  readonly indexDirectory: string;
  /** The version of the extension that the database has. */
  readonly extensionVersion: string | null;
  /** The cluster's system identifier, which its standbys and base backups share. */
  readonly system: string;
  /** The cluster's timeline, which a promotion or a recovery from an archive raises; 0 on a standby. */
  readonly timeline: number;
  readonly databaseId: number;
  readonly userId: number;
  /** As set: it may be relative to the data directory. */
  readonly pluginDirectory: string;
  /** Empty if none is set. It belongs in no message. */
  readonly passphrase: string;
}

export function readCaller(frame: FrameReader): Caller {
  const version = frame.i32();
  if (version !== PROTOCOL_VERSION) {
    throw new FestivalError(
      SqlState.protocolViolation,
      `the bridge speaks protocol ${version}, but the running pool speaks ${PROTOCOL_VERSION}`,
      { hint: 'Restart the server after installing another version of the extension.' },
    );
  }
  const caller = {
    database: frame.text(),
    user: frame.text(),
    isSuperuser: frame.u8() === 1,
    durability: DURABILITIES[frame.u8()],
    reloadsRoot: frame.u8() === 1,
    seed: frame.i32(),
    indexDirectory: frame.text(),
    extensionVersion: frame.textOrNull(),
    system: frame.text(),
    timeline: frame.i32() >>> 0,
    databaseId: frame.i32() >>> 0,
    userId: frame.i32() >>> 0,
    pluginDirectory: frame.text(),
    passphrase: frame.text(),
  };
  if (caller.durability === undefined) throw malformedFrame('unknown durability');
  return caller;
}

/** The version whose SQL functions the workers call. */
const EXTENSION_VERSION = '0.2.0';

export function requireUpdatedDatabase({ database, extensionVersion }: Caller): void {
  if (extensionVersion === EXTENSION_VERSION) return;
  throw new FestivalError(
    SqlState.objectNotInPrerequisiteState,
    `database "${database}" has version ${extensionVersion} of the extension, but the server runs ${EXTENSION_VERSION}`,
    { hint: 'As a superuser in this database, run: ALTER EXTENSION festival UPDATE;' },
  );
}
