/** The formats in which a trace can be replayed. */

/** A row of fds.TrialRequest. */
export interface StorageRequest {
  to_log: boolean;
  is_write: boolean;
  /** Nanoseconds. */
  arrival: number;
  first_byte: number;
  bytes: number;
}

/** What must be known of a whole trace before its first line. */
export interface Outline {
  /** Begins the names of the files that a replay writes to. */
  stem: string;
  /** How far the requests reach. It is 0 where there are none. */
  pageBytes: number;
  logBytes: number;
  lastArrival: number;
  /** The least that the device transfers: a multiple of SECTOR. */
  block: number;
}

interface TraceFormat {
  opening(outline: Outline): string[];
  line(request: StorageRequest, outline: Outline): string;
  closing(outline: Outline): string[];
}

const SECTOR = 512;
const MIB = 2 ** 20;

/** A device takes only whole blocks, so an append to the log rewrites the one that it begins in. */
function sectorsOf(
  { first_byte, bytes }: StorageRequest,
  block: number,
): [first: number, count: number] {
  const [first, end] = [Math.floor(first_byte / block), Math.ceil((first_byte + bytes) / block)];
  return [(first * block) / SECTOR, ((end - first) * block) / SECTOR];
}

const fileOf = (stem: string, isLog: boolean): string => `${stem}.${isLog ? 'log' : 'pages'}`;

/** fio overwrites the files that a trace names. So they are new ones, in the directory it runs in. */
export function replayFiles(outline: Outline): { name: string; mebibytes: number }[] {
  return [outline.pageBytes, outline.logBytes]
    .map((bytes, i) => ({ name: fileOf(outline.stem, i === 1), mebibytes: Math.ceil(bytes / MIB) }))
    .filter(({ mebibytes }) => mebibytes > 0);
}

const microseconds = (nanoseconds: number): number => Math.round(nanoseconds / 1000);

export const TRACE_FORMATS = {
  fio: {
    opening: (outline) => [
      'fio version 3 iolog',
      ...replayFiles(outline).flatMap(({ name }) => [`0 ${name} add`, `0 ${name} open`]),
    ],
    line(request, { stem, block }) {
      const { arrival, to_log, is_write } = request;
      const [offset, length] = sectorsOf(request, block).map((sectors) => sectors * SECTOR);
      const action = is_write ? 'write' : 'read';
      return [microseconds(arrival), fileOf(stem, to_log), action, offset, length].join(' ');
    },
    closing: (outline) =>
      replayFiles(outline).map(({ name }) => `${microseconds(outline.lastArrival)} ${name} close`),
  },
  /** One device, on which the log begins at the first whole mebibyte after the pages. */
  mqsim: {
    opening: () => [],
    line(request, { pageBytes, block }) {
      const [first, count] = sectorsOf(request, block);
      const start = request.to_log ? (Math.ceil(pageBytes / MIB) * MIB) / SECTOR : 0;
      return [request.arrival, 0, start + first, count, request.is_write ? 0 : 1].join(' ');
    },
    closing: () => [],
  },
} satisfies Record<string, TraceFormat>;

export type TraceFormatName = keyof typeof TRACE_FORMATS;
