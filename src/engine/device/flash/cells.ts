import type { Files } from '../../core/files.js';

/** The bytes of the physical flash pages. Arrays are exactly one flash page long. */
export interface Cells {
  /** The memory taken so far. */
  readonly memoryBytes: number;
  /** A page that was never stored has arbitrary contents. */
  load(page: number, into: Uint8Array): void;
  store(page: number, bytes: Uint8Array): void;
  close(): void;
}

const CHUNK_BYTES = 2 ** 20;

/** Device type 3. Memory is taken a chunk at a time, when first used. */
export class MemoryCells implements Cells {
  memoryBytes = 0;
  private chunks: (ArrayBuffer | undefined)[] = [];
  private readonly pagesPerChunk: number;

  constructor(private readonly pageBytes: number) {
    this.pagesPerChunk = Math.ceil(CHUNK_BYTES / pageBytes);
  }

  load(page: number, into: Uint8Array): void {
    into.set(this.view(page));
  }

  store(page: number, bytes: Uint8Array): void {
    this.view(page).set(bytes);
  }

  close(): void {
    this.chunks = [];
  }

  private view(page: number): Uint8Array {
    const { chunks, pageBytes, pagesPerChunk } = this;
    const index = Math.floor(page / pagesPerChunk);
    if (chunks[index] === undefined) this.memoryBytes += pagesPerChunk * pageBytes;
    const chunk = (chunks[index] ??= new ArrayBuffer(pagesPerChunk * pageBytes));
    return new Uint8Array(chunk, (page % pagesPerChunk) * pageBytes, pageBytes);
  }
}

/** Device type 4. The sparse file loses its name at once, so that not even a crash leaves it. */
export function openFileCells(files: Files, path: string, pageBytes: number): Cells {
  files.remove(path);
  const file = files.open(path, 'create');
  try {
    files.remove(path);
  } catch (error) {
    file.close();
    throw error;
  }
  return {
    memoryBytes: 0,
    load: (page, into) => file.read(into, pageBytes, page * pageBytes),
    store: (page, bytes) => file.write(bytes, pageBytes, page * pageBytes),
    close: () => file.close(),
  };
}
