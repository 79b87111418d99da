/** Runs a report's experiment again, stores nothing, and compares. */
import type pg from 'pg';
import { Bench } from '../../experiment/bench.js';
import type { Definition } from '../../experiment/definition.js';
import { describeData } from '../../experiment/series.js';
import { ServerWarnings } from '../../experiment/server-warnings.js';
import { listOf, number } from '../format.js';
import type { Claims } from './claims.js';
import { measuredCounts, type StepCounts } from './counts.js';

export interface Verdict {
  /** The counts that were held against new ones. */
  compared: number;
  differences: string[];
  /** What limits the verdict. */
  remarks: string[];
}

type Place = Omit<StepCounts, 'counts'>;

class Verification {
  readonly verdict: Verdict = { compared: 0, differences: [], remarks: [] };
  /** The claims not yet compared or explained. Any that remain at the end are differences. */
  readonly open: Set<Place>;
  /** The names of the counts that a step has here, and lacks in the report. */
  readonly unclaimed = new Set<string>();

  constructor(
    private readonly claims: Claims,
    private readonly log: (line: string) => void,
  ) {
    this.open = new Set<Place>([...claims.steps, ...claims.shown]);
  }

  async runMember(target: string | pg.ClientConfig, member: Definition): Promise<void> {
    const { series, inputs, configurations } = member;
    const dataSet = series?.position ?? 1;
    const prefix = series ? `${describeData(series.data[dataSet - 1], series.data)}: ` : '';
    const claimed = this.claims.steps.filter((it) => it.dataSet === dataSet);
    if (claimed.length === 0) {
      this.verdict.remarks.push(`${prefix}The report has no counts for this data set.`);
      return;
    }
    const bench = await Bench.connect(target, member, new ServerWarnings(this.log));
    try {
      const { copies, fingerprint } = await bench.copyInputs();
      const areSame = inputs.map((_, i) => this.checkInput(member, dataSet, i, copies[i].checksum));
      if (areSame.includes(false)) return this.settle((it) => it.dataSet === dataSet);
      await bench.claim(fingerprint);
      for (const [i, { label }] of configurations.entries()) {
        if (claimed.some(({ configuration }) => configuration === i + 1)) {
          await this.runConfiguration(bench, dataSet, i + 1, prefix + label);
        } else {
          this.verdict.remarks.push(`The report has no counts for ${prefix}${label}.`);
        }
      }
    } finally {
      await bench.close();
    }
  }

  private settle(isMeant: (place: Place) => boolean): void {
    for (const place of this.open) if (isMeant(place)) this.open.delete(place);
  }

  /** Returns whether its counts can be compared. */
  private checkInput(
    member: Definition,
    dataSet: number,
    input: number,
    checksum: string,
  ): boolean {
    const { differences, remarks } = this.verdict;
    const claim = this.claims.sources.data.find(
      (it) => it.data_set === dataSet && it.input === input,
    );
    const name = describeData(member.inputs[input], []);
    if (claim?.checksum === undefined) {
      remarks.push(`The report has no checksum of ${name}, so the data was not compared.`);
      return true;
    }
    if (claim.checksum !== checksum) {
      differences.push(
        `${name}: the data differs, so no trial was run on it. Its checksum is ${checksum}, and the report has ${claim.checksum}.`,
      );
      return false;
    }
    if (claim.file_sha256 !== member.found?.files?.find((it) => it.input === input)?.checksum) {
      remarks.push(`${name} is not the author's very file, but gives the same geometries.`);
    }
    return true;
  }

  private async runConfiguration(
    bench: Bench,
    dataSet: number,
    configuration: number,
    name: string,
  ): Promise<void> {
    const { claims, verdict } = this;
    const isOwn = (it: Place): boolean =>
      it.dataSet === dataSet && it.configuration === configuration;
    this.log(`Running ${name}`);
    const { status, error, steps } = await bench.measure({ configuration, repetition: 1 });
    if (status !== 'ok') {
      verdict.differences.push(
        `${name}: ${status === 'wrong' ? 'wrong answers' : 'failed'}: ${error}`,
      );
      return this.settle(isOwn);
    }
    const [ownSteps, ownShown] = [claims.steps.filter(isOwn), claims.shown.filter(isOwn)];
    for (const measured of steps) {
      const where = `${name}, ${bench.definition.steps[measured.step - 1].label}`;
      const compare = (what: string, found: unknown, claimed: unknown): void => {
        if (found === claimed) return;
        verdict.differences.push(
          `${where}: ${what} is ${found ?? 'absent'}, and the report has ${claimed}.`,
        );
      };
      const { counts, shown } = await measuredCounts(bench.festival, measured);
      const rows = ownSteps.filter(({ step }) => step === measured.step);
      if (rows.length === 0) verdict.differences.push(`${where}: the report lacks this step.`);
      for (const row of rows) {
        for (const key of Object.keys(counts)) if (!(key in row.counts)) this.unclaimed.add(key);
        for (const [key, value] of Object.entries(row.counts)) compare(key, counts[key], value);
        verdict.compared += Object.keys(row.counts).length;
        this.open.delete(row);
      }
      for (const cell of ownShown.filter(({ step }) => step === measured.step)) {
        const found = Object.hasOwn(shown, cell.field) ? number(shown[cell.field]) : undefined;
        compare(`${cell.field} in the table of measures`, found, cell.text);
        this.open.delete(cell);
      }
    }
  }
}

/** `members` are those of a plan that needs nothing more. */
export async function verify(
  target: string | pg.ClientConfig,
  members: Definition[],
  claims: Claims,
  log: (line: string) => void,
): Promise<Verdict> {
  const verification = new Verification(claims, log);
  for (const member of members) await verification.runMember(target, member);
  const { verdict, open, unclaimed } = verification;
  if (unclaimed.size > 0) {
    verdict.remarks.push(`Not compared where the report lacks them: ${listOf([...unclaimed], 8)}.`);
  }
  if (claims.shown.length === 0) verdict.remarks.push('The table of measures has no counts.');
  const strays = [...open].map(
    ({ dataSet, configuration, step }) =>
      `The report has counts that its experiment does not give, for data set ${dataSet}, configuration ${configuration}, step ${step}.`,
  );
  return { ...verdict, differences: [...verdict.differences, ...new Set(strays)] };
}
