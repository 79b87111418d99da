/** The names of an index's files. The page file has the index's own path. */

export const headerPath = (path: string): string => `${path}.header`;
export const journalPath = (path: string): string => `${path}.journal`;
export const logPath = (path: string): string => `${path}.log`;
/** Under a `max_file_size`. Part 0 is the page file, and the names count from 2. */
export const partPath = (path: string, part: number): string =>
  part === 0 ? path : `${path}.ft-part${part + 1}`;
/** Where a file is written before it replaces `file`. */
export const nextPath = (file: string): string => `${file}.next`;

/** A build is an index of its own at this path, until it is published. */
export const stagedPath = (path: string): string => `${path}.ft-build`;
export const scratchPath = (path: string): string => `${stagedPath(path)}.scratch`;
/** Lies at both ends of a rename while it runs. */
export const moveMarkerPath = (path: string): string => `${path}.ft-move`;
/** What the page file is called while its index is being dropped. */
export const dropMarkerPath = (path: string): string => `${path}.ft-drop`;

export function isPartOf(path: string, file: string): boolean {
  return file.startsWith(path) && /^\.ft-part\d+$/.test(file.slice(path.length));
}

/** The files that go with a page file, besides its parts. The header is last, since it is moved last. */
export function companionPaths(path: string): string[] {
  return [logPath(path), journalPath(path), headerPath(path)].flatMap((file) => [
    nextPath(file),
    file,
  ]);
}

const OUR_SUFFIX =
  /(\.ft-(build|move|drop)(\.[^/]*)?|\.ft-part\d+|\.(header|journal|log)(\.next)?)$/;

/** Whether the path could be a further file of some index, and so cannot name anything else. */
export function isReservedName(path: string): boolean {
  return OUR_SUFFIX.test(path);
}

/** The index that a reserved name would belong to. */
export function ownerOfReserved(path: string): string {
  return path.replace(OUR_SUFFIX, '');
}
