/** The checksum of a data file, with the files that belong to it. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const SHAPEFILE = ['.shp', '.shx', '.dbf', '.prj', '.cpg'];
/** The endings of the files that make up one data set. Spatial indices change no row. */
const FAMILIES: Record<string, string[]> = {
  ...Object.fromEntries(['.shp', '.shx', '.dbf'].map((ending) => [ending, SHAPEFILE])),
  '.tab': ['.tab', '.dat', '.map', '.id'],
  '.mif': ['.mif', '.mid'],
  '.gml': ['.gml', '.xsd'],
  '.gpkg': ['.gpkg', '.gpkg-wal'],
  '.sqlite': ['.sqlite', '.sqlite-wal'],
};

/** Each file by a label that does not depend on where the data set lies or what it is called. */
function partsOf(location: string): [label: string, file: string][] {
  if (fs.statSync(location).isDirectory()) {
    return fs
      .readdirSync(location, { recursive: true, encoding: 'utf8' })
      .filter((name) => !name.endsWith('.lock') && !path.basename(name).startsWith('.'))
      .sort()
      .map((name): [string, string] => [name, path.join(location, name)])
      .filter(([, file]) => hasContent(file));
  }
  const { dir, name, ext } = path.parse(location);
  const parts = (FAMILIES[ext.toLowerCase()] ?? []).flatMap((ending): [string, string][] => {
    const spellings = ending === ext.toLowerCase() ? [ext] : [ending, ending.toUpperCase()];
    const file = spellings.map((each) => path.join(dir, name + each)).find(hasContent);
    return file === undefined ? [] : [[ending, file]];
  });
  return parts.length > 1 ? parts : [['', location]];
}

function hasContent(file: string): boolean {
  const status = fs.statSync(file, { throwIfNoEntry: false });
  return status !== undefined && status.isFile() && status.size > 0;
}

async function sha256(file: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of fs.createReadStream(file, { highWaterMark: 2 ** 20 }))
    hash.update(chunk);
  return hash.digest('hex');
}

/** A single file's SHA-256. For several, that of a line "SHA-256  label" for each. */
export async function checksumOfFile(location: string): Promise<string> {
  const parts = partsOf(location);
  if (parts.length === 1) return sha256(parts[0][1]);
  const hash = createHash('sha256');
  for (const [label, file] of parts) hash.update(`${await sha256(file)}  ${label}\n`);
  return hash.digest('hex');
}
