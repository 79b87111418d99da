/** The studies of all the data sets that an experiment's file lists. */
import type { Festival } from '../../../client/festival.js';
import { describeData, storedMembers } from '../../experiment/series.js';
import type { Configuration, Experiment, Study } from '../study.js';
import { loadExperiment } from './experiment.js';

export interface Member extends Study {
  experiment: Experiment;
  /** Shared by the sizes of one source. */
  label: string;
  /** With the size. */
  name: string;
}

export interface Series {
  members: Member[];
  /** The names of the data sets whose runs have not begun. */
  absent: string[];
}

/** Charts know a configuration by its identity, so all members get the same objects. */
function shareConfigurations(members: Member[]): void {
  const shared = new Map<number, Configuration>();
  for (const { configurations } of members) {
    for (const [id, own] of configurations) {
      const first = shared.get(id) ?? own;
      // Flash shows only in stored trials, which a member may not have yet.
      first.flash ||= own.flash;
      shared.set(id, first);
      configurations.set(id, first);
    }
  }
}

/** Null if the study is not one of a series. */
export async function loadSeries(db: Festival, { experiment }: Study): Promise<Series | null> {
  const data = experiment?.definition.series?.data;
  if (!experiment || !data) return null;
  const ids = await storedMembers(db, experiment.id);
  const members: Member[] = [];
  for (const id of ids) {
    const study = await loadExperiment(db, id, ids);
    const own = study.experiment!;
    const name = describeData({ ...own.definition.inputs[0], rows: own.rows }, data);
    members.push({ ...study, experiment: own, label: own.definition.series!.label!, name });
  }
  shareConfigurations(members);
  const begun = members.map((each) => each.experiment.definition.series!.position);
  const absent = data.filter((_, i) => !begun.includes(i + 1));
  return { members, absent: absent.map((input) => describeData(input, data)) };
}
