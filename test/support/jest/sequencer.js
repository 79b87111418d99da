import Sequencer from '@jest/test-sequencer';

const SLOWEST =
  /festival-figures|hosts\.|report\.|predicates\.|faults\.|conformance\.|tarball\.|kit\.|verify\.|torture\.|counts\.|plugins\/experiment\.|metrics\./;

/** With no earlier run to go by, jest goes by file size, and a slow file that starts last runs alone. */
export default class extends (Sequencer.default ?? Sequencer) {
  sort(tests) {
    return super.sort(tests).sort((a, b) => SLOWEST.test(b.path) - SLOWEST.test(a.path));
  }
}
