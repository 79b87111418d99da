/** Who may do what to an index. docs/reference/safety.md states these rules for users. */
import { treeOf } from '../../engine/parameters/index-config.js';
import type { IndexDefinition, SourceNames } from '../../engine/core/configuration.js';
import { type ErrorNotes, FestivalError, SqlState } from '../../engine/core/errors.js';
import type { Call } from '../protocol/call.js';
import type { Caller } from '../protocol/caller.js';
import { knowsPassphrase, lacksPassphrase } from './passphrase.js';
import { type Provenance, trace } from './provenance.js';
import { findColumns, missingSource } from './source/lookup.js';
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

type Warning = readonly [message: string, notes: ErrorNotes];

/** One caller's standing with one index. */
export class Access {
  /** Why the index's answers may not be those of the source. Usually none. */
  readonly warnings: readonly Warning[];
  private source: Source | null = null;
  private readonly isOwner: boolean;
  private readonly rights: SourceRights | null;

  private constructor(
    private readonly caller: Caller,
    private readonly definition: IndexDefinition,
    readonly provenance: Provenance,
    /** The index has a passphrase, and the caller has not given it. */
    readonly isLocked: boolean,
  ) {
    this.isOwner = caller.isSuperuser || provenance.isCreator;
    this.rights = provenance.rights;
    this.warnings = [...this.doubts()];
  }

  static async of(call: Call, definition: IndexDefinition): Promise<Access> {
    const isLocked = !(await knowsPassphrase(call, definition));
    return new Access(call.caller, definition, await trace(call, definition), isLocked);
  }

  /** As they are today, after any renames. */
  get sourceNames(): SourceNames {
    return this.rights?.names ?? this.definition.source;
  }

  /** Whether the index may hold rows that the source does not show this caller. */
  get hidesRows(): boolean {
    return (
      this.rights !== null && (this.rights.hasRowSecurity || (this.rights.isView && !this.isOwner))
    );
  }

  get canReadSource(): boolean {
    return this.rights?.canRead ?? false;
  }

  /** Whether the caller has the right, which is of no use while the index `isLocked`. */
  allows(right: Right): boolean {
    return this.provenance.elsewhere === null && this.refusal(right) === null;
  }

  require(right: Right, path: string): void {
    const { elsewhere } = this.provenance;
    if (elsewhere !== null) {
      throw new FestivalError(
        SqlState.insufficientPrivilege,
        `index "${path}" belongs to database "${elsewhere.database}"`,
        {
          hint: elsewhere.exists
            ? 'Connect to that database, or use another path.'
            : 'That database is gone. A superuser can drop the index, or replace it.',
        },
      );
    }
    const detail = this.refusal(right);
    if (detail !== null) {
      const message = `permission denied for index "${path}"`;
      throw new FestivalError(SqlState.insufficientPrivilege, message, { detail });
    }
    if (this.isLocked) throw lacksPassphrase(this.caller, path);
  }

  openSource(call: Call): Source | Promise<Source> {
    return this.source ?? this.findSource(call);
  }

  private async findSource(call: Call): Promise<Source> {
    const { rights } = this;
    if (rights === null) throw missingSource(this.definition.source);
    const { column_name, pk_name } = rights.names;
    const { vectors } = treeOf(this.definition.config).capabilities;
    const columns = await findColumns(call, rights.oid, vectors, column_name, pk_name);
    if (columns.content !== this.definition.content) {
      throw new FestivalError(
        SqlState.datatypeMismatch,
        `column "${column_name}" has changed its type since the index was built`,
        { hint: 'Run FT_RebuildIndex.' },
      );
    }
    return (this.source = new Source(rights.names, columns.content, rights));
  }

  private *doubts(): Iterable<Warning> {
    const { origin, doubt } = this.provenance;
    const { timeline } = this.caller;
    const hint = 'Run FT_RebuildIndex.';
    if (doubt !== null) yield [`may not match today's ${this.sourceName}`, { detail: doubt, hint }];
    if (timeline === 0) {
      yield [
        'is a frozen copy on this standby',
        {
          detail:
            'Index files are not replicated, so it lacks every change since they were copied.',
          hint: 'Query the primary.',
        },
      ];
    } else if (origin !== null && origin.timeline !== timeline) {
      const detail = 'The server has since been promoted, or recovered from an archive.';
      yield ['is a copy that may lack later changes', { detail, hint }];
    }
  }

  private refusal(right: Right): string | null {
    if (this.caller.isSuperuser) return null;
    const { rights } = this;
    const isReading = right === Right.read || right === Right.readWhole;
    if (this.isOwner && (!isReading || rights === null)) return null;
    if (rights === null) return `Its source, ${this.sourceName}, does not exist.`;
    const { doubt } = this.provenance;
    if (doubt !== null && !this.isOwner) {
      return `${doubt} Its creator or a superuser must rebuild it first.`;
    }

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
    return displayName(this.sourceNames);
  }
}
