/**
 * Recovery puts the pages back as they were at the journal's checkpoint, redoes the acknowledged
 * changes, and leaves a clean index. Until the clean header is in place the journal goes on
 * protecting the pages and the log is not touched, so recovery can itself crash and start again.
 */
import type { Change } from '../assembly/change.js';
import { applyCommits } from '../assembly/commit-state.js';
import type { IndexState } from '../assembly/index-state.js';
import { type Environment, Storage } from '../assembly/storage.js';
import { Structure } from '../assembly/structure.js';
import { Timer } from '../core/counters.js';
import { DamagedPageError } from '../core/errors.js';
import type { Files } from '../core/files.js';
import { Meter } from '../core/meter.js';
import { type Steps, eachWithin } from '../core/steps.js';
import type { Medium } from '../device/device.js';
import { bestEffort, damagedFile, isDiskFull, locateDamage, needsRebuild } from './errors.js';
import { journalPath, logPath, nextPath } from './file-names.js';
import { type Header, writeHeader } from './header.js';
import { JournalReader } from './journal-reader.js';
import { RecordKind } from './journal-record.js';
import { type Checkpoint, Journal } from './journal.js';
import { OverlayMedium } from './overlay-medium.js';
import type { PageFile } from './page-file.js';

export interface Recovery {
  state: IndexState;
  /** Has the recovered pages, even if the disk had no room for them. */
  medium: Medium;
  /** False if the disk was full: the index can be read, and `save` must precede any change. */
  isSaved: boolean;
  save(): void;
}

/** What the journal holds besides pages. */
interface Past {
  checkpoint: Checkpoint;
  changes: Change[];
  /** How many requests made those changes. */
  requests: number;
  /** The medium's length, with the checkpoint's pages restored. */
  storedPages: number;
}

/** The caller may stop between any two steps, which is as safe as a crash there. */
export function recover(
  env: Environment,
  path: string,
  header: Header,
  pages: PageFile,
): Steps<Recovery> {
  const { files, meter } = env;
  if (files.info(journalPath(path)) === null) {
    throw needsRebuild(
      `index "${path}" was not closed properly and cannot be recovered`,
      `It has no journal: festival.durability was off, or "${journalPath(path)}" was removed.`,
    );
  }
  return eachWithin(recoverAndSave(files, path, header, pages), (step) =>
    meter.aside(Timer.recovery_log, step),
  );
}

function* recoverAndSave(
  files: Files,
  path: string,
  header: Header,
  pages: PageFile,
): Steps<Recovery> {
  const medium = new OverlayMedium(pages, header.definition.config.page_size, isDiskFull);
  const state = yield* replay({ files, meter: new Meter() }, path, header, pages, medium);
  const save = (): void => {
    medium.drain();
    pages.sync();
    writeHeader(files, path, { ...header, dirty: false, state }, true);
    medium.absorbs = () => false;
    pages.useJournal(null);
    for (const file of [journalPath(path), nextPath(journalPath(path)), nextPath(logPath(path))]) {
      files.remove(file);
    }
  };
  try {
    save();
    return { state, medium: pages, isSaved: true, save };
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    return { state, medium, isSaved: false, save };
  }
}

function* replay(
  env: Environment,
  path: string,
  header: Header,
  pages: PageFile,
  medium: Medium,
): Steps<IndexState> {
  const past = yield* rollBack(env, path, header, pages, medium);
  const storage = new Storage(env, logPath(path), header, medium);
  try {
    const structure = yield* redo(env, path, header, storage, past);
    yield* requireSound(structure, path);
    storage.writeOut();
    return structure.state();
  } catch (error) {
    throw locateDamage(error, path);
  } finally {
    bestEffort(() => storage.store.log?.close());
  }
}

/** Restores the checkpoint's pages, and sets the journal to protect the others. */
function* rollBack(
  { files }: Environment,
  path: string,
  header: Header,
  pages: PageFile,
  medium: Medium,
): Steps<Past> {
  const name = journalPath(path);
  const file = files.open(name, 'update');
  let isHandedOver = false;
  try {
    const reader = new JournalReader(file, name, header);
    const { checkpoint } = reader;
    if (pages.length < checkpoint.filePages) throw pages.lacking(checkpoint.filePages);
    // A change that an earlier crash cut short may have left pages beyond the tree's last.
    const pageLimit = Math.max(checkpoint.state.highestPage + 1, checkpoint.filePages);
    const restored: number[] = [];
    const changes: Change[] = [];
    let ofWholeRequests = 0;
    let requests = 0;
    for (let record = reader.next(); record !== null; record = reader.next()) {
      if (record.kind !== RecordKind.page) {
        changes.push(record.change());
        if (!record.continues) [ofWholeRequests, requests] = [changes.length, requests + 1];
      } else if (record.page < 0 || record.page >= pageLimit) {
        throw damagedFile(name, `holds page ${record.page}, which lies outside the index`);
      } else {
        medium.write(record.page, 1, record.payload);
        restored.push(record.page);
      }
      yield;
    }
    changes.length = ofWholeRequests;
    file.truncate(reader.end);
    const { page_size } = header.definition.config;
    const journal = new Journal(file, reader.end, checkpoint, page_size, true);
    journal.makeSafe();
    for (const page of restored) journal.markSaved(page);
    pages.useJournal(journal);
    isHandedOver = true;
    const storedPages = restored.reduce((most, page) => Math.max(most, page + 1), pages.length);
    return { checkpoint, changes, requests, storedPages };
  } finally {
    if (!isHandedOver) bestEffort(() => file.close());
  }
}

function* redo(
  { meter }: Environment,
  path: string,
  header: Header,
  storage: Storage,
  { checkpoint, changes, requests, storedPages }: Past,
): Steps<Structure> {
  const { log } = storage.store;
  let state: IndexState | null = checkpoint.state;
  if (log !== null && checkpoint.log !== null) {
    state = applyCommits(state, log.recover(checkpoint.log));
  }
  if (state === null) throw damagedFile(logPath(path), 'holds an impossible commit');
  const { cur_new_node_buffer_num, cur_del_node_buffer_num } = storage.store.gauges();
  if (state.highestPage >= storedPages + cur_new_node_buffer_num + cur_del_node_buffer_num) {
    throw mismatch(path, `page ${state.highestPage} is nowhere`);
  }
  const structure = new Structure(storage, header, meter, state);
  if (structure.tree.itemLength !== checkpoint.itemLength) throw mismatch(path, 'items differ');
  for (const change of changes) {
    if (!structure.apply(change)) throw mismatch(path, `key ${change.oldKey} is missing`);
    yield;
  }
  structure.countRequests(requests);
  return structure;
}

/**
 * A journal or log that was cut looks like one that a crash ended, but leaves a broken tree. A
 * damaged page is another matter: it is reported when it is read, and FT_CheckIndex can list it.
 */
function* requireSound(structure: Structure, path: string): Steps {
  const faults = yield* structure.checkInSteps();
  if (faults.length === 0) return;
  // A damaged page may hide other faults. PostgreSQL trusts an index of CREATE INDEX, which alone
  // has `requests`, so such an index must be wholly sound.
  const mayBeDamaged = structure.requests === undefined;
  if (mayBeDamaged && faults.some(({ page }) => isUnreadable(structure, page))) return;
  throw mismatch(path, faults[0].problem);
}

function isUnreadable({ storage, allocator }: Structure, page: number | null): boolean {
  if (page === null || page < 0 || page > allocator.highestPage) return false;
  try {
    storage.pages.peek(page, new Uint8Array(storage.pageSize));
    return false;
  } catch (error) {
    if (error instanceof DamagedPageError) return true;
    throw error;
  }
}

function mismatch(path: string, problem: string): Error {
  return damagedFile(path, `does not agree with its journal or log: ${problem}`);
}
