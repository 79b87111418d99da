/** The journal's appends through a mapping, on real files. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { afterEach, beforeEach, expect, test } from '@jest/globals';

const SCENES = [process.execPath, 'scripts/run.js', 'test/index/mapped-journal-scenes.ts'];
const PASSED = { status: 0, signal: null, stderr: '' };
const KILLED = { status: null, signal: 'SIGKILL', stderr: '' };

let directory: string;
// A tmpfs, since the temporary directory may be on a file system whose files are never mapped.
beforeEach(() => void (directory = fs.mkdtempSync('/dev/shm/festival-')));
afterEach(() => fs.rmSync(directory, { recursive: true }));

function run(command: string[]) {
  const { status, signal, stderr } = spawnSync(command[0], command.slice(1), { encoding: 'utf8' });
  return { status, signal, stderr };
}

const play = (scene: string) => run([...SCENES, scene, directory]);

test('what was acknowledged survives kill -9', () => {
  expect(play('kill')).toEqual(KILLED);
  expect(play('recover')).toEqual(PASSED);
});

test.each([
  ['another process may cut the journal amid appends', 'cut'],
  ['a journal that was cut is replaced at the next change', 'cut at rest'],
  ['a journal that is open elsewhere is written, not mapped', 'shared'],
  ['an idle journal is neither mapped nor leased', 'idle'],
  ['a worker that dies leaves no mapping, and loses nothing', 'dead worker'],
])('%s', (_, scene) => expect(play(scene)).toEqual(PASSED));

test('a limit on the size of files fails only the change that exceeds it', () => {
  expect(play('limit')).toEqual(KILLED);
  expect(play('recover')).toEqual(PASSED);
});

const OWN_MOUNTS = ['unshare', '--map-root-user', '--mount'];
const canMount = run([...OWN_MOUNTS, 'mount', '-t', 'tmpfs', 'none', '/dev/shm']).status === 0;

(canMount ? test : test.skip)('a full disk fails the change, and no more once it has room', () => {
  const onSmallDisk = ['sh', '-c', 'mount -t tmpfs -o size=4m none "$0" && exec "$@"', directory];
  expect(run([...OWN_MOUNTS, ...onSmallDisk, ...SCENES, 'full', directory])).toEqual(PASSED);
});
