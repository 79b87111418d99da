/** Shows a run's progress: a bar on a terminal, and otherwise a plain line per trial. */
import { MultiBar, type SingleBar } from 'cli-progress';
import { inputName, type Definition } from '../lab/experiment/definition.js';
import { rowNoun } from '../lab/experiment/found-files.js';
import type { Copy } from '../lab/experiment/inputs.js';
import type { Observer } from '../lab/experiment/local-run.js';
import { describeSkipped } from '../lab/experiment/skipped-rows.js';
import { faultHeading, formatBytes, formatCount, formatDuration } from './format.js';
import { note, print } from './output.js';

const PLAIN_REASONS = ['NULL', 'empty', 'invalid'];
const LONGEST_SILENCE_MS = 15_000;

export function printCopies(definition: Definition, copies: Copy[]): void {
  const { inputs } = definition;
  for (const [i, { rows, bytes, skipped, reasons, found }] of copies.entries()) {
    const arePlain = reasons.every(({ reason }) => PLAIN_REASONS.includes(reason));
    const what = arePlain ? 'NULL, empty or invalid ones' : 'unusable';
    const left = skipped ? `; ${formatCount(skipped)} ${what} left out:` : '';
    const space = found.globe ? ' as geography' : found.axes ? ` in ${found.axes}` : '';
    print(
      `Using ${formatCount(rows)} rows of ${inputName(inputs[i])}${space}, ${formatBytes(bytes)} as a table${left}`,
    );
    for (const each of reasons) print(`  ${describeSkipped(each, rowNoun(definition, i))}`);
  }
}

export class Progress implements Observer {
  private bars?: MultiBar;
  private bar?: SingleBar;
  private total = 0;
  private start = { time: 0, done: 0 };
  private doing = { trial: '', stage: '', since: 0 };
  private reminder?: NodeJS.Timeout;

  constructor(private readonly definition: Definition) {}

  copied(copies: Copy[]): void {
    printCopies(this.definition, copies);
  }

  begin(done: number, total: number): void {
    this.total = total;
    this.start = { time: Date.now(), done };
    if (done === total)
      return note('All trials are done. To measure afresh, give the experiment another name.');
    note(done > 0 ? `Resuming: ${done} of ${total} trials are done.` : `Running ${total} trials.`);
    if (!process.stderr.isTTY) return;
    const format = '[{bar}] {value}/{total} {left} {what}';
    this.bars = new MultiBar({
      format,
      barsize: 20,
      clearOnComplete: true,
      linewrap: true,
      gracefulExit: false,
    });
    this.bar = this.bars.create(total, done, { left: '', what: '' });
  }

  working(what: string): void {
    this.doing.trial = what;
    this.reminder?.refresh();
    this.show(what);
  }

  /** With large data a stage can take minutes, so a timer says that it is still going on. */
  stage(what: string): void {
    this.doing = { ...this.doing, stage: what, since: Date.now() };
    this.reminder ??= setInterval(() => {
      const { trial, stage, since } = this.doing;
      const text = `${trial && `${trial}: `}${stage}, ${formatDuration(Date.now() - since)} so far`;
      if (this.bar) this.show(text);
      else note(`  ${text}`);
    }, LONGEST_SILENCE_MS).unref();
  }

  private show(what: string): void {
    this.bar?.update({ what: what.slice(0, Math.max(0, process.stderr.columns - 56)) });
  }

  ended(...[trial, done]: Parameters<Observer['ended']>): void {
    const pace = (Date.now() - this.start.time) / Math.max(1, done - this.start.done);
    const left =
      done < this.total ? `about ${formatDuration(pace * (this.total - done))} left` : '';
    const { label } = this.definition.configurations[trial.configuration - 1];
    const name = `${label}, repetition ${trial.repetition}${trial.host ? `, on ${trial.host}` : ''}`;
    this.bar?.update(done, { left });
    if (trial.status !== 'ok') {
      this.remark(`${faultHeading(trial.status)}: ${name}: ${trial.error}`);
    } else if (this.bar === undefined) {
      note(`[${done}/${this.total}] ${name}${left && `; ${left}`}`);
    }
  }

  remark(text: string): void {
    if (this.bars) this.bars.log(`${text}\n`);
    else note(text);
  }

  stop(): void {
    clearInterval(this.reminder);
    this.bars?.update();
    this.bars?.stop();
  }
}
