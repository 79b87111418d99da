import type { Choices } from '../../src/conformance/definition.js';
import { Subject } from '../../src/conformance/subject.js';

/** Has two pages to a file, whatever page size a check chooses, unless the check is of flash. */
export class SplitSubject extends Subject {
  override with(changes: Choices) {
    return new SplitSubject({ ...this.own, ...changes });
  }

  override define(changes: Choices = {}) {
    const definition = super.define(changes);
    const { flash, page_size } = definition.config;
    if (flash !== null) return definition;
    return { ...definition, options: { ...definition.options, max_file_size: 2 * page_size } };
  }
}
