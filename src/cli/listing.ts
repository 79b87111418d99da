/** What an experiment would run, for `run --dry-run` and `verify` to say beforehand. */
import { formatParameters } from '../engine/parameters/parameters.js';
import type { Configuration, Definition, Step } from '../lab/experiment/definition.js';
import { describeSpace } from '../lab/experiment/space.js';

/** A label can be any text, so it is the parameters that say what runs. */
function describeConfiguration({ label, type, baseline, parameters }: Configuration): string {
  const others = Object.entries(parameters).filter(([key]) => key !== 'type');
  const whole = `${type} ${baseline ? '(baseline)' : formatParameters(others)}`.trimEnd();
  const isRenamed = label.split(' ').some((word) => !whole.split(' ').includes(word));
  return isRenamed ? `${whole}, labelled "${label}"` : whole;
}

function describeStep(definition: Definition, step: Step): string {
  const facts = [
    step.label,
    'count' in step && `${step.count} operations`,
    describeSpace(definition, step),
    step.kind !== 'build' && `cache: ${step.cache}`,
  ];
  return facts.filter(Boolean).join(', ');
}

export function listWork(definition: Definition): string {
  return [
    'Configurations:',
    ...definition.configurations.map((each) => `  ${describeConfiguration(each)}`),
    'Steps:',
    ...definition.steps.map((step) => `  ${describeStep(definition, step)}`),
  ].join('\n');
}
