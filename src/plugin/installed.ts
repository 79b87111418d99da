/** A plug-in as it lies in a server's directory. All but `code` can be read without running it. */
import { z } from 'zod';
import { ROLES } from '../engine/contracts/method.js';
import { PLUGIN_NAME } from './name.js';

export const installedSchema = z.object({
  format: z.literal(1),
  role: z.enum(ROLES),
  name: z.string().regex(PLUGIN_NAME),
  version: z.int(),
  hash: z.string().regex(/^[0-9a-f]{64}$/),
  paper: z.string(),
  /** Its rows of FT_Parameters(). */
  parameters: z.array(z.array(z.string()).length(5)),
  code: z.string(),
});

export type InstalledPlugin = z.infer<typeof installedSchema>;

export const INSTALLED_ENDING = '.plugin.json';

/** Enough of a hash for people to tell versions apart. */
export function shortHash(hash: string): string {
  return hash.slice(0, 12);
}
