import { DamagedPageError, FestivalError, SqlState } from '../core/errors.js';
import { type File, FileError, type Files } from '../core/files.js';
import type { Medium } from './device.js';

/** No disk has smaller logical blocks. Some file systems would quietly use the cache instead. */
const LEAST_DIRECT_BYTES = 512;
const WASM_PAGE_BYTES = 65536;

// WebAssembly memory is the only aligned memory that Node offers. Each instance reserves gigabytes
// of address space, so a thread has one, which holds nothing between transfers.
let alignedMemory: WebAssembly.Memory | undefined;

function alignedBytes(length: number): Uint8Array {
  alignedMemory ??= new WebAssembly.Memory({ initial: 1 });
  const missing = length - alignedMemory.buffer.byteLength;
  if (missing > 0) alignedMemory.grow(Math.ceil(missing / WASM_PAGE_BYTES));
  return new Uint8Array(alignedMemory.buffer, 0, length);
}

/** Page i lies at byte i × pageSize. */
class FileMedium implements Medium {
  readonly transfersRuns = true;

  constructor(
    private readonly file: File,
    private readonly pageSize: number,
    private readonly direct: boolean,
  ) {}

  read(page: number, into: Uint8Array): void {
    const { pageSize } = this;
    const target = this.direct ? alignedBytes(pageSize) : into;
    // Node takes a negative position for the file's current one.
    if (page < 0 || this.file.read(target, pageSize, page * pageSize) < pageSize) {
      throw new DamagedPageError(page, 'lies beyond the end of the file');
    }
    if (this.direct) into.set(target);
  }

  peek(page: number, into: Uint8Array): void {
    this.read(page, into);
  }

  write(firstPage: number, count: number, bytes: Uint8Array): void {
    const length = count * this.pageSize;
    const source = this.direct ? alignedBytes(length) : bytes;
    if (this.direct) source.set(bytes.subarray(0, length));
    this.file.write(source, length, firstPage * this.pageSize);
  }

  discard(page: number, mark: Uint8Array): void {
    this.write(page, 1, mark);
  }

  close(): void {
    this.file.close();
  }
}

/** Opens an existing file of pages. `direct` bypasses the operating system's cache. */
export function openFileMedium(
  files: Files,
  path: string,
  pageSize: number,
  direct: boolean,
): Medium {
  const file = direct ? openDirect(files, path, pageSize) : files.open(path, 'update');
  return new FileMedium(file, pageSize, direct);
}

function openDirect(files: Files, path: string, pageSize: number): File {
  if (pageSize < LEAST_DIRECT_BYTES) throw misalignedPages(path, pageSize);
  let file: File | undefined;
  try {
    file = files.open(path, 'update', true);
    tryTransfer(file, pageSize);
    return file;
  } catch (error) {
    file?.close();
    if (!(error instanceof FileError) || error.code !== 'EINVAL') throw error;
    throw file ? misalignedPages(path, pageSize) : unsupportedFileSystem(path);
  }
}

/** The system checks alignment only when bytes move, so an empty file gets a page for a moment. */
function tryTransfer(file: File, pageSize: number): void {
  const bytes = alignedBytes(pageSize);
  if (file.info().size > 0) {
    file.read(bytes, pageSize, 0);
  } else {
    file.write(bytes.fill(0), pageSize, 0);
    file.truncate(0);
  }
}

function misalignedPages(path: string, pageSize: number): FestivalError {
  return new FestivalError(
    SqlState.featureNotSupported,
    `DIRECT ACCESS to "${path}" is not possible with pages of ${pageSize} bytes`,
    {
      detail: "The page size must be a multiple of the disk's logical block size.",
      hint: 'In fds.BasicConfiguration, raise page_size (4096 suits most disks) or set io_access to NORMAL ACCESS.',
    },
  );
}

function unsupportedFileSystem(path: string): FestivalError {
  return new FestivalError(
    SqlState.featureNotSupported,
    `the file system of "${path}" does not support DIRECT ACCESS`,
    {
      hint: 'Put the index on another file system, or set io_access to NORMAL ACCESS in fds.BasicConfiguration.',
    },
  );
}
