/** Between `plugin check` and the thread in which the plug-in runs. */
import type { Case, Failure } from '../../conformance/examine.js';
import type { Role } from '../../engine/contracts/method.js';
import type { Bundle } from '../../lab/plugins/load.js';

export interface Assignment {
  bundle: Bundle;
  /** In place of the suite. */
  saved?: Case;
  pulse: SharedArrayBuffer;
}

export type Message =
  | { kind: 'loaded'; role: Role; name: string }
  | { kind: 'checking'; check: string; parameters: string }
  /** It comes again once the case is shrunk. */
  | { kind: 'failed'; failure: Failure }
  | { kind: 'refused'; text: string }
  | { kind: 'done' };

const TEXT_BYTES = 400;

/** The number of steps taken and the text of the last. Memory is shared, since a hung thread sends nothing. */
export class Pulse {
  private readonly numbers: Int32Array;
  private readonly text: Buffer;

  constructor(readonly memory = new SharedArrayBuffer(8 + TEXT_BYTES)) {
    this.numbers = new Int32Array(memory, 0, 2);
    this.text = Buffer.from(memory, 8);
  }

  get beats(): number {
    return Atomics.load(this.numbers, 0);
  }

  get lastStep(): string {
    return this.text.toString('utf8', 0, this.numbers[1]);
  }

  beat(step: string): void {
    this.numbers[1] = this.text.write(step);
    Atomics.add(this.numbers, 0, 1);
  }
}
