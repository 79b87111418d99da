/** What `export trace` says besides the trace. */
import path from 'node:path';
import type { ExportedTrace } from '../lab/report/export/trace.js';
import { formatCount, formatWarning, shellWord, wrap } from './format.js';

/** A read of a file's hole, or beyond its end, never reaches the device. So they are filled first. */
export function fioCommands({ files }: ExportedTrace, traceFile = 'TRACE'): string[] {
  return [
    ...files.map(
      ({ name, mebibytes }) =>
        `fio --name=fill --filename=${name} --size=${mebibytes}M --rw=write --bs=1M --end_fsync=1`,
    ),
    `fio --name=replay --direct=1 --read_iolog=${traceFile}`,
  ];
}

export function describeTrace(
  trace: ExportedTrace,
  { format, output = '-' }: { format: string; output?: string },
): string {
  const { subject, pageReads, pageWrites, logReads, logWrites, warnings } = trace;
  const requests = (reads: number, writes: number): string =>
    `${formatCount(reads)} to read and ${formatCount(writes)} to write`;
  const log = logReads + logWrites > 0 ? ` For the log: ${requests(logReads, logWrites)}.` : '';
  const replay = [
    'To replay it, run this in an empty directory on the disk to be measured:',
    ...fioCommands(trace, output === '-' ? undefined : shellWord(path.resolve(output))).map(
      (command) => `  ${command}`,
    ),
  ];
  return [
    wrap(
      `The trace is of ${subject}. Requests for pages: ${requests(pageReads, pageWrites)}.${log}`,
    ),
    ...(format === 'fio' ? replay : []),
    ...warnings.map(formatWarning),
  ].join('\n');
}
