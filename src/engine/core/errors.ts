/** The SQLSTATE codes we raise, under PostgreSQL's condition names. */
export const SqlState = {
  success: '00000',
  warning: '01000',
  featureNotSupported: '0A000',
  connectionFailure: '08006',
  protocolViolation: '08P01',
  numericValueOutOfRange: '22003',
  nullValueNotAllowed: '22004',
  invalidParameterValue: '22023',
  invalidBinaryRepresentation: '22P03',
  checkViolation: '23514',
  readOnlySqlTransaction: '25006',
  externalRoutineException: '38000',
  insufficientPrivilege: '42501',
  invalidName: '42602',
  undefinedColumn: '42703',
  undefinedObject: '42704',
  duplicateObject: '42710',
  datatypeMismatch: '42804',
  wrongObjectType: '42809',
  undefinedTable: '42P01',
  insufficientResources: '53000',
  diskFull: '53100',
  outOfMemory: '53200',
  programLimitExceeded: '54000',
  objectNotInPrerequisiteState: '55000',
  objectInUse: '55006',
  ioError: '58030',
  undefinedFile: '58P01',
  duplicateFile: '58P02',
  internalError: 'XX000',
  dataCorrupted: 'XX001',
} as const;

export type SqlState = (typeof SqlState)[keyof typeof SqlState];

export interface ErrorNotes {
  detail?: string;
  hint?: string;
}

/** An error meant for the user. Its text follows PostgreSQL's message style guide. */
export class FestivalError extends Error {
  readonly detail?: string;
  readonly hint?: string;

  constructor(
    readonly sqlState: SqlState,
    message: string,
    notes: ErrorNotes = {},
  ) {
    super(message);
    this.detail = notes.detail;
    this.hint = notes.hint;
  }
}

export function invalidParameter(message: string, notes?: ErrorNotes): FestivalError {
  return new FestivalError(SqlState.invalidParameterValue, message, notes);
}

export function limitExceeded(message: string, notes?: ErrorNotes): FestivalError {
  return new FestivalError(SqlState.programLimitExceeded, message, notes);
}

/** A page that cannot be what we wrote. The index adds its file's name and the remedy. */
export class DamagedPageError extends FestivalError {
  constructor(
    readonly page: number,
    readonly problem: string,
  ) {
    super(SqlState.dataCorrupted, `page ${page} ${problem}`);
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return (error as Partial<Error> | null)?.message ?? String(error);
}
