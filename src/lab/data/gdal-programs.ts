/** Runs GDAL's programs on a local file, and on nothing else. */
import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { missingGdal } from '../server/prerequisites.js';

/** Drivers whose files only point to data: on a server, or in files that the checksum would miss. */
const POINTERS = 'OGR_VRT,WFS,OAPIF,OGCAPI,CSW,HTTP,GPSBabel,GMLAS,GTI';

const SETTINGS = {
  GDAL_SKIP: POINTERS,
  OGR_SKIP: '',
  // A file may link to its schema or its coordinate system. No request gets past such a proxy.
  GDAL_HTTP_PROXY: 'offline://none',
  GDAL_HTTPS_PROXY: 'offline://none',
  no_proxy: '',
  NO_PROXY: '',
  PROJ_NETWORK: 'OFF',
  // Nothing is written beside the file.
  GDAL_PAM_ENABLED: 'NO',
  CPL_VSIL_GZIP_WRITE_PROPERTIES: 'NO',
  OGR_GEOJSON_MAX_OBJ_SIZE: '0',
  // The default of 15 would move coordinates. Below 1 it counts decimal places, so 17 are too few.
  OGR_WKT_PRECISION: '30',
  OGR_WKT_ROUND: 'NO',
  CPL_DEBUG: 'OFF',
};
const MOST_MESSAGE_BYTES = 2 ** 16;

export interface Running {
  output: Readable;
  /** `messages` are its errors and warnings, each one once. */
  ended: Promise<{ ok: boolean; messages: string[] }>;
  stop(): void;
}

export async function startGdal(program: 'ogrinfo' | 'ogr2ogr', args: string[]): Promise<Running> {
  const env = { ...process.env, ...SETTINGS };
  const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  let said = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    said = (said + text).slice(-MOST_MESSAGE_BYTES);
  });
  await new Promise((resolve, reject) => {
    child.on('spawn', resolve).on('error', () => reject(missingGdal(program)));
  });
  const ended: Running['ended'] = new Promise((resolve) => {
    child.on('close', (code) => {
      const lines = [...said.matchAll(/^(?:ERROR|Warning) \d+: (.*)/gm)].map(([, text]) => text);
      // Not every version of GDAL has every driver that we switch off.
      const messages = lines.filter((text) => !text.includes('GDAL_SKIP'));
      resolve({ ok: code === 0, messages: [...new Set(messages)] });
    });
  });
  return { output: child.stdout, ended, stop: () => child.kill() };
}
