/** How the calls and the files of the access method are told from those of the FT_* functions. */

/** No SQL function of ours has a blank in its name, so only the bridge can make these calls. */
export const CALL_PREFIX = 'am ';
export const BUILD_CALL = 'am build';
export const OPTIONS_CALL = 'am options';
export const ALTER_CALL = 'am alter';

const FILE_NAME = /(?:^|\/)pg_index_[0-9a-f]{24}(?:_list)?$/;

/** Whether it has the name of the tree, or of the list, of an index created USING festival. */
export function isTableIndexPath(path: string): boolean {
  return FILE_NAME.test(path);
}

/** The list is a second, small index, of the rows that the tree cannot hold. */
export function listPath(path: string): string {
  return `${path}_list`;
}

export function isListPath(path: string): boolean {
  return path.endsWith(listPath(''));
}
