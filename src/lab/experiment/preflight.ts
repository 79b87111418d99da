/** Finds a fault in a series' last data set before hours are spent on the first. */
import type pg from 'pg';
import { Bench } from './bench.js';
import type { Definition } from './definition.js';
import { ServerWarnings } from './server-warnings.js';

/** Copies each later source once, as its run will, and stores nothing. */
export async function checkLaterData(
  target: string | pg.ClientConfig,
  members: Definition[],
): Promise<void> {
  const seen = new Set([members[0].series?.label]);
  for (const member of members) {
    if (seen.has(member.series?.label)) continue;
    seen.add(member.series?.label);
    const inputs = member.inputs.map((each) => (each.generate ? { ...each, rows: 1 } : each));
    // The run itself shows the warnings.
    const bench = await Bench.connect(target, { ...member, inputs }, new ServerWarnings(() => {}));
    await bench.copyInputs().finally(() => bench.close());
  }
}
