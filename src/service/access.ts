/** Who may do what to an index. docs/safety.md states these rules for users. */
import { indexTypeById } from '../config/index-types.js';
import type { IndexDefinition } from '../core/configuration.js';
import { FestivalError, SqlState } from '../core/errors.js';
import type { Call } from '../protocol/call.js';
import type { Caller } from '../protocol/caller.js';
import { findColumns, missingSource, readRights } from './source/lookup.js';
import { Source, type SourceRights, displayName } from './source/source.js';

export enum Right {
  /** Statistics that show no key and no box. */
  measure,
  /** Queries, whose rows pass through the source where it hides some. */
  read,
  /** Whatever shows keys or boxes without that. */
  readWhole,
  /** Inserting and flushing. */
  add,
  /** Whatever can remove entries. */
  change,
}

/** One caller's standing with one index. */
export class Access {
  private source: Source | null = null;
  private readonly isOwner: boolean;

  private constructor(
    private readonly caller: Caller,
    private readonly definition: IndexDefinition,
    private readonly rights: SourceRights | null,
  ) {
    this.isOwner = caller.isSuperuser || (this.isAtHome && caller.user === definition.creator);
  }

  static async of(call: Call, definition: IndexDefinition): Promise<Access> {
    const { database, user, isSuperuser } = call.caller;
    // Another user's temporary table of the same name is not the source.
    const isPrivate = definition.source.schema_name === 'pg_temp' && user !== definition.creator;
    const isHere = database === definition.database && (isSuperuser || !isPrivate);
    const rights = isHere ? await readRights(call, definition.source) : null;
    return new Access(call.caller, definition, rights);
  }

  /** Whether the index may hold rows that the source does not show this caller. */
  get hidesRows(): boolean {
    return (
      this.rights !== null && (this.rights.hasRowSecurity || (this.rights.isView && !this.isOwner))
    );
  }

  get isOfView(): boolean {
    return this.rights?.isView ?? false;
  }

  get canReadSource(): boolean {
    return this.rights?.canRead ?? false;
  }

  allows(right: Right): boolean {
    return this.isAtHome && this.refusal(right) === null;
  }

  require(right: Right, path: string): void {
    if (!this.isAtHome) {
      throw new FestivalError(
        SqlState.insufficientPrivilege,
        `index "${path}" belongs to database "${this.definition.database}"`,
        { hint: 'Connect to that database, or use another path.' },
      );
    }
    const detail = this.refusal(right);
    if (detail === null) return;
    const message = `permission denied for index "${path}"`;
    throw new FestivalError(SqlState.insufficientPrivilege, message, { detail });
  }

  get sourceOid(): number {
    if (this.rights === null) throw missingSource(this.definition.source);
    return this.rights.oid;
  }

  async openSource(call: Call): Promise<Source> {
    if (this.source === null) {
      const { column_name, pk_name } = this.definition.source;
      const type = indexTypeById(this.definition.config.index_type).name;
      const columns = await findColumns(call, this.sourceOid, type, column_name, pk_name);
      if (columns.content !== this.definition.content) {
        throw new FestivalError(
          SqlState.datatypeMismatch,
          `column "${column_name}" has changed its type since the index was built`,
          { hint: 'Run FT_RebuildIndex.' },
        );
      }
      this.source = new Source(this.definition.source, columns.content, this.rights!);
    }
    return this.source;
  }

  private get isAtHome(): boolean {
    return this.caller.database === this.definition.database;
  }

  private refusal(right: Right): string | null {
    if (this.caller.isSuperuser) return null;
    const { rights } = this;
    const isReading = right === Right.read || right === Right.readWhole;
    if (this.isOwner && (!isReading || rights === null)) return null;
    if (rights === null) return `Its source, ${this.sourceName}, does not exist.`;

    if (right === Right.measure && (rights.canRead || rights.canChange)) return null;
    if (isReading || right === Right.measure) {
      if (!rights.canRead) return `Reading it needs SELECT on ${this.sourceName}.`;
    } else if (!rights.canChange) {
      return `Only its creator and those who may change ${this.sourceName} can change it.`;
    }
    if (this.hidesRows && (right === Right.readWhole || right === Right.change)) {
      return `It may hold rows that ${this.sourceName} does not show you.`;
    }
    return null;
  }

  private get sourceName(): string {
    return displayName(this.definition.source);
  }
}
