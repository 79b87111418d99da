/** How bytes travel between a backend and us: over its socket, or through memory that both share. */
export interface Wire {
  /** Never waits: what does not fit is kept, and must not be overwritten. */
  send(bytes: Buffer): void;
  /** Whether bytes are being kept, until the backend has taken earlier ones. */
  readonly isBackedUp: boolean;
  /** Says that nothing can be done for this backend until it sends more. */
  expectBytes(): void;
  /** Says that the bytes so far give work to do. */
  satisfy(): void;
  /** Takes no more bytes until `resume`, so that the backend comes to wait. */
  hold(): void;
  resume(): void;
  /** Leaves the socket to another wire, or to its end. */
  release(): void;
}

export interface WireEvents {
  /** The bytes are never overwritten. */
  onBytes(bytes: Buffer, start: number, end: number): void;
  /** The wire is no longer backed up. */
  onDrain(): void;
  /** The backend has broken the protocol. */
  onFault(error: unknown): void;
}

/** How long one connection may keep the thread from the others, in milliseconds. */
export const TURN_MS = 5;
