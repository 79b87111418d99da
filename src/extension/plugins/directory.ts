/** The files of `festival.plugin_directory`. Nothing here runs a plug-in's code. */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import { attempt, diskFiles } from '../../engine/core/files.js';
import { INSTALLED_ENDING, type InstalledPlugin, installedSchema } from '../../plugin/installed.js';
import { PLUGIN_NAME } from '../../plugin/name.js';

const WRITABLE_BY_ALL = 0o002;

/** An index's plug-ins are looked up for each statement, so a file is read only if it has changed. */
const cache = new Map<string, { state: string; plugin: InstalledPlugin }>();

function parse(text: string): InstalledPlugin | undefined {
  try {
    return installedSchema.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

export class PluginDirectory {
  constructor(
    private readonly directory: string,
    private readonly isOpenToMembers: boolean,
  ) {}

  names(): string[] {
    if (!fs.existsSync(this.directory)) return [];
    return diskFiles
      .list(this.directory)
      .filter((file) => file.endsWith(INSTALLED_ENDING))
      .map((file) => file.slice(0, -INSTALLED_ENDING.length))
      .filter((name) => PLUGIN_NAME.test(name))
      .sort();
  }

  /** The name may come from anyone. */
  find(name: string): InstalledPlugin | null {
    if (!PLUGIN_NAME.test(name)) return null;
    const file = this.fileOf(name);
    const stats = attempt('stat file', file, () => fs.statSync(file, { throwIfNoEntry: false }));
    if (stats === undefined) return null;
    this.requireClosedToMembers();
    const state = `${stats.ino} ${stats.size} ${stats.ctimeMs}`;
    if (cache.get(file)?.state === state) return cache.get(file)!.plugin;

    if ((stats.mode | fs.statSync(this.directory).mode) & WRITABLE_BY_ALL) {
      throw new FestivalError(SqlState.insufficientPrivilege, `plug-in "${name}" is not loaded`, {
        detail: 'Every user of the machine may write to its file or to festival.plugin_directory.',
      });
    }
    const read = (): string => fs.readFileSync(file, 'utf8');
    const plugin = stats.isFile() ? parse(attempt('read file', file, read)) : undefined;
    if (plugin?.name !== name) {
      throw new FestivalError(SqlState.dataCorrupted, `the file of plug-in "${name}" is damaged`, {
        hint: 'Install it again with "pg-festival plugin install".',
      });
    }
    cache.set(file, { state, plugin });
    return plugin;
  }

  /** One that cannot be used does not hide the others. */
  all(onUnusable: (error: FestivalError) => void): InstalledPlugin[] {
    return this.names().flatMap((name) => {
      try {
        return this.find(name) ?? [];
      } catch (error) {
        if (!(error instanceof FestivalError)) throw error;
        onUnusable(error);
        return [];
      }
    });
  }

  /** Replaces any plug-in of the same name, at once. */
  install(text: string): void {
    this.requireClosedToMembers();
    const plugin = parse(text);
    if (plugin === undefined) throw invalidParameter('that is not a bundled plug-in');
    const file = this.fileOf(plugin.name);
    const staged = `${file}.${randomUUID()}`;
    attempt('write file', file, () => {
      fs.mkdirSync(this.directory, { recursive: true, mode: 0o750 });
      try {
        fs.writeFileSync(staged, text, { mode: 0o640, flag: 'wx', flush: true });
        fs.renameSync(staged, file);
      } finally {
        fs.rmSync(staged, { force: true });
      }
    });
    diskFiles.syncDirectory(this.directory);
  }

  remove(name: string): void {
    if (!this.names().includes(name)) {
      throw new FestivalError(SqlState.undefinedObject, `plug-in "${name}" is not installed`);
    }
    diskFiles.remove(this.fileOf(name));
  }

  private requireClosedToMembers(): void {
    if (!this.isOpenToMembers) return;
    throw new FestivalError(
      SqlState.insufficientPrivilege,
      'festival.plugin_directory must not lie inside festival.index_directory',
      { detail: 'All members of festival_user may write files there.' },
    );
  }

  private fileOf(name: string): string {
    return path.join(this.directory, name + INSTALLED_ENDING);
  }
}
