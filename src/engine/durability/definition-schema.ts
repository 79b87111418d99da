/** The shape of an IndexDefinition as read from a header. `validateConfig` judges the values. */
import { z } from 'zod';
import { extentSchema } from '../assembly/index-state.js';
import type { IndexDefinition } from '../core/configuration.js';
import { configFrom } from '../parameters/index-config.js';
import { readParameterString, withDefaults } from '../parameters/parameters.js';

const number = z.number();
const text = z.string();

const setting = z.union([text, number, z.boolean(), extentSchema, z.null()]);

const stored = z.looseObject({
  config: z.object({
    // Both are absent in the headers of 0.1.0.
    settings: z.record(text, setting).optional(),
    plugins: z.array(z.object({ role: text, name: text, version: number, hash: text })).default([]),
    seed: number,
  }),
  ids: z.object({ src_id: number, bc_id: number, sc_id: number, buf_id: number }),
  source: z.object({ schema_name: text, table_name: text, column_name: text, pk_name: text }),
  content: z.enum(['geometry', 'geography', 'vector']),
  thirdAxis: z.literal('M').optional(),
  options: z.looseObject({
    build: z.enum(['bulk', 'insert', 'empty']),
    pctfree: number,
    layer_gtype: text.nullable(),
    max_mem_mb: number,
    skip_nonindexable: z.boolean(),
    rectangles: text.optional(),
    max_file_size: z.int().positive().optional(),
    protected: z.literal(true).optional(),
    read_only: z.literal(true).optional(),
  }),
  parameters: text,
  database: text,
  creator: text,
  passphrase: z
    .object({
      cost: z.literal([15, 16, 17, 18].map((power) => 2 ** power)),
      salt: text.regex(/^[0-9a-f]{32}$/),
      hash: text.regex(/^[0-9a-f]{64}$/),
    })
    .optional(),
  accessMethod: z.object({ cluster: text, comparesAllAxes: z.boolean() }).optional(),
  origin: z
    .looseObject({
      system: text,
      timeline: number,
      database: number,
      creator: number,
      relation: number,
      column: number,
      key: number,
    })
    .optional(),
});

const consistent = stored
  .refine(
    ({ options, passphrase }) => (options.protected ?? false) === (passphrase !== undefined),
    {
      path: ['passphrase'],
    },
  )
  .refine(
    ({ options, config }) => !(Number(options.max_file_size) < Number(config.settings?.page_size)),
    { path: ['options', 'max_file_size'] },
  );

export const definitionSchema: z.ZodType<IndexDefinition> = consistent.transform((definition) => {
  const { settings, seed, plugins } = definition.config;
  // A parameter that came after the header was written has its default.
  const all = withDefaults(settings ?? readParameterString(definition.parameters).settings);
  return { ...definition, config: configFrom(all, seed, plugins) };
});

/** Without what `definitionSchema` draws from the settings. */
export function storedForm(definition: IndexDefinition): object {
  const { settings, seed, plugins } = definition.config;
  return { ...definition, config: { settings, seed, plugins } };
}
