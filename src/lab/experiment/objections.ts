/** What is unsound in the design of an experiment, as far as its definition shows. */
import { listOf } from '../../engine/parameters/value-kinds.js';
import { isReadOnly, type Definition } from './definition.js';
import { sameTrees, sharedTrees, type SameTree } from './same-trees.js';

function describeSameness({ configurations, steps }: Definition, group: SameTree): string {
  const labels = group.configurations.map((number) => `"${configurations[number - 1].label}"`);
  const next = steps.at(group.lastStep);
  const until = next ? ` until step "${next.label}" changes it` : ' in every step';
  return `${listOf(labels, 'and')} have the same tree${until}`;
}

/** Emptying the caches writes out what earlier steps left in them, between two measurements. */
function uncountedWrites({ flush, steps }: Definition): string[] {
  if (flush) return [];
  const labels: string[] = [];
  let mayBeDirty = false;
  for (const step of steps) {
    if (mayBeDirty && (step.cache ?? 'carry') !== 'carry') {
      labels.push(`"${step.label}"`);
      mayBeDirty = false;
    }
    mayBeDirty ||= !isReadOnly(step);
  }
  if (labels.length === 0) return [];
  return [
    `With "flush: false", the changes still buffered are written when the caches are emptied before ${listOf(labels, 'and')}, ` +
      'and no step counts those writes. Give "flush: true" to count them, or "cache: carry" to keep them buffered.',
  ];
}

/** Each is a few sentences, which end with what to change. */
export function objectionsTo(definition: Definition): string[] {
  return [
    ...sameTrees(definition).map(
      (group) =>
        `${describeSameness(definition, group)}: ${listOf(group.parameters, 'and')} ` +
        `${group.parameters.length > 1 ? 'have' : 'has'} no effect, and their times differ only by noise. ${group.remedy}`,
    ),
    ...sharedTrees(definition).map(
      (group) =>
        `${describeSameness(definition, group)}: they differ only in how it is buffered and stored. ${group.remedy}`,
    ),
    ...uncountedWrites(definition),
  ];
}
