/** All that someone else needs to run the experiment again, and to hold the counts against these. */
import type { Festival } from '../../../client/festival.js';
import { inputName, type Definition } from '../../experiment/definition.js';
import { storedMembers } from '../../experiment/series.js';
import { fileOf } from '../../experiment/write-file.js';
import { folded, markup, type Content } from '../html.js';
import { countsBlock, fileBlock, sourcesBlock, type Sources } from '../referee/claims.js';
import { storedCounts, type StepCounts } from '../referee/counts.js';
import type { Study } from '../study.js';

interface Stored {
  definition: Definition;
  checksums: string[] | null;
  plugin_files: string[] | null;
}

export async function referee(db: Festival, { experiment }: Study): Promise<Content[]> {
  if (!experiment) return [];
  const { version, definition } = experiment;
  const plugins = (definition.plugins ?? []).map(({ role, name, version, hash }) => {
    return { role, name, version, hash };
  });
  const data: Sources['data'] = [];
  let steps: StepCounts[] = [];
  let pluginFiles: Stored['plugin_files'] = null;
  for (const id of await storedMembers(db, experiment.id)) {
    const [member] = await db.sql<Stored>(
      'SELECT definition, checksums, plugin_files FROM fds.Experiment WHERE exp_id = $1',
      [id],
    );
    const { series, inputs, found } = member.definition;
    const dataSet = series?.position ?? 1;
    for (const [input, each] of inputs.entries()) {
      data.push({
        data_set: dataSet,
        input,
        name: inputName(each),
        checksum: member.checksums?.[input],
        file_sha256: found?.files?.find((file) => file.input === input)?.checksum,
      });
    }
    steps = steps.concat(await storedCounts(db, id, dataSet));
    pluginFiles = member.plugin_files;
  }
  return [
    markup`<p><code>npx pg-festival verify</code>, given this page, runs the experiment again and says whether every count is the same. It needs any tables, data files and plug-ins that are named here, which the page does not hold.</p>`,
    folded(
      'The experiment, as a file for pg-festival run',
      fileBlock(fileOf(definition, pluginFiles)),
    ),
    folded('Checksums of the data and the plug-ins', sourcesBlock({ version, plugins, data })),
    folded('Every count, as CSV', countsBlock(steps)),
  ];
}
