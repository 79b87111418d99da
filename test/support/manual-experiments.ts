/** The experiment files that the manual shows. Those with several data sets have a test of their own. */
import fs from 'node:fs';

const PAGES = [
  'docs/guides/experiments.md',
  'docs/guides/your-data.md',
  'docs/guides/latency-and-traces.md',
  'docs/reference/experiment-file.md',
];

export const MANUAL_EXPERIMENTS = PAGES.flatMap((page) =>
  [...fs.readFileSync(page, 'utf8').matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text),
);
