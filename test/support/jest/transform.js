// Strips types with the compiler and settings that the build uses.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import esbuild from 'esbuild';

const options = {
  loader: 'ts',
  target: 'node20',
  sourcemap: true,
  tsconfigRaw: fs.readFileSync(new URL('../../../tsconfig.json', import.meta.url), 'utf8'),
  // The two globals that environment.js cannot shadow.
  banner: 'const Infinity = 1 / 0, NaN = 0 / 0;',
};

export default {
  getCacheKey: (source, file) =>
    createHash('sha256')
      .update(JSON.stringify([esbuild.version, options, file, source]))
      .digest('hex'),
  process: (source, file) => esbuild.transformSync(source, { ...options, sourcefile: file }),
};
