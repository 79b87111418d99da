/** The `labels` of a file: new names for configurations, by the labels that they would have. */
import type { Configuration } from './definition.js';
import { isMapping, unknownName, type Complain } from './file-schema.js';

/** Neither letter case nor the order of the parameters tells two labels apart. */
function normalLabel(label: string): string {
  return label.toLowerCase().split(/\s+/).sort().join(' ');
}

export function applyLabels(
  labels: unknown,
  configurations: Configuration[],
  complain: Complain,
): void {
  if (!isMapping(labels)) {
    return complain(
      ['labels'],
      "labels must be a mapping from a configuration's label to a new one",
    );
  }
  const known = configurations.map(({ label }) => label);
  const byLabel = new Map(configurations.map((each) => [normalLabel(each.label), each]));
  const renamed = new Map<Configuration, string>();
  for (const [old, label] of Object.entries(labels)) {
    const at = ['labels', old];
    const configuration = byLabel.get(normalLabel(old));
    if (configuration === undefined) {
      // A grid without configurations has had its own complaint.
      if (known.length > 0) complain(at, unknownName('configuration', old, known));
    } else if (typeof label !== 'string' || label.trim() === '' || /\p{Cc}/u.test(label.trim())) {
      complain(at, `the label of "${old}" must be one line of text`);
    } else if (renamed.has(configuration)) {
      complain(at, `"${old}" is given a label twice`);
    } else {
      configuration.label = label.trim();
      renamed.set(configuration, old);
    }
  }
  for (const [configuration, old] of renamed) {
    const { label } = configuration;
    const twin = configurations.findIndex((it) => it !== configuration && it.label === label);
    if (twin >= 0) {
      complain(['labels', old], `"${old}" and "${known[twin]}" would both be labelled "${label}"`);
    }
  }
}
