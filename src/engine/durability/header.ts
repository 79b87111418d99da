import { endianness } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { IndexFacts } from '../assembly/facts.js';
import { type IndexState, stateSchema } from '../assembly/index-state.js';
import { validateConfig } from '../assembly/validate.js';
import type { IndexConfig } from '../core/configuration.js';
import { FestivalError } from '../core/errors.js';
import type { Files } from '../core/files.js';
import { requirePlugins, treeSetupOf } from '../parameters/index-config.js';
import { definitionSchema, storedForm } from './definition-schema.js';
import { RECREATE_HINT, damagedFile } from './errors.js';
import { encodeDocument, readDocument, replaceFile, withFile } from './file-format.js';
import { headerPath } from './file-names.js';

export interface Header extends IndexFacts {
  /** Set while the page file may differ from `state`. */
  dirty: boolean;
  /** Rises each time the index turns dirty, so that the journal of another time is noticed. */
  epoch: number;
  state: IndexState;
}

const headerSchema = z.object({
  identity: z.string().regex(/^[0-9a-f]{32}$/),
  layout: z.record(z.string(), z.unknown()),
  definition: definitionSchema,
  skipped: z.record(z.string(), z.int().nonnegative()),
  dirty: z.boolean(),
  epoch: z.int().nonnegative(),
  state: stateSchema,
});

/** How this machine and this version lay out the pages of a configuration. */
function layoutOf(config: IndexConfig): Record<string, unknown> {
  const { tree, setup } = treeSetupOf(config);
  const { leaf, internal } = tree.limits(setup);
  return {
    byteOrder: endianness(),
    keyBytes: config.key_bytes,
    // Absent for the plane and for vectors, as in format 1.
    ...(config.dims > 2 && !tree.capabilities.vectors && { dims: config.dims }),
    pageSize: config.page_size,
    leaf: [leaf.capacity, leaf.maximum, leaf.minimum],
    internal: [internal.capacity, internal.maximum, internal.minimum],
  };
}

export function writeHeader(files: Files, path: string, header: Header, sync: boolean): void {
  const layout = layoutOf(header.definition.config);
  const bytes = encodeDocument('HEAD', {
    layout,
    ...header,
    definition: storedForm(header.definition),
  });
  replaceFile(files, headerPath(path), sync, (file) => file.write(bytes, bytes.length, 0)).close();
}

export function readHeader(files: Files, path: string): Header & { layout: unknown } {
  const name = headerPath(path);
  return withFile(files, name, (file) => readDocument(file, name, 'HEAD', headerSchema).content);
}

/** Reads a header, and makes sure that we can work with the pages it describes. */
export function readUsableHeader(files: Files, path: string): Header {
  const { layout, ...header } = readHeader(files, path);
  const { config } = header.definition;
  requirePlugins(config);
  try {
    validateConfig(config);
  } catch (error) {
    if (!(error instanceof FestivalError)) throw error;
    const problem = `holds an impossible configuration: ${error.message}`;
    throw damagedFile(headerPath(path), problem, RECREATE_HINT);
  }
  if (!isDeepStrictEqual(layout, layoutOf(config))) {
    throw damagedFile(headerPath(path), 'describes pages of another byte order or layout');
  }
  return header;
}
