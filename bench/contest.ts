/** A table that sets our work against GiST's. */
import assert from 'node:assert/strict';
import { type Bench, type Cost, heading, median, row } from './bench.js';

export const PROBES = 'FROM cities w';
export const EVERY_135TH = 'WHERE w.id % 135 = 0';
export const WINDOW = 'ST_Expand(w.geom, 0.5)';

type Side = () => Promise<Cost>;

export class Contest {
  private hasHeading = false;

  constructor(
    private readonly bench: Bench,
    private readonly title: string,
  ) {}

  wants(...names: string[]): boolean {
    return names.some((name) => this.bench.only.test(name));
  }

  async measure(name: string, target: number | null, ours: Side, peer: Side): Promise<void> {
    if (!this.wants(name)) return;
    if (!this.hasHeading) {
      const columns = ['ms', 'GiST ms', 'Ratio', 'Range', 'CPU ms', 'GiST CPU ms', 'Target'];
      heading(this.title, 'Work on the cities', ...columns);
    }
    this.hasHeading = true;
    const sides = await this.bench.alternate(ours, peer);
    const medians = (part: keyof Cost): number[] =>
      sides.map((costs) => median(costs.map((cost) => cost[part])));
    const ratios = sides[0].map(({ wall }, round) => wall / sides[1][round].wall);
    const range = [Math.min(...ratios), Math.max(...ratios)].map((end) => end.toFixed(2)).join('–');
    const ratio = median(ratios);
    const verdict = target === null ? '' : `${target}${ratio <= target ? '' : ', missed'}`;
    row(name, ...medians('wall'), ratio.toFixed(2), range, ...medians('cpu'), verdict);
  }

  /** Both count their rows, and must find the same, or at least `share` of the peer's. */
  async query(
    name: string,
    target: number | null,
    ours: string,
    peer: string,
    share = 1,
  ): Promise<void> {
    const { bench } = this;
    if (!this.wants(name)) return;
    const [found, expected] = [Number(await bench.value(ours)), Number(await bench.value(peer))];
    assert(found <= expected && found >= share * expected, name);
    await this.measure(name, target, bench.costOf(ours), bench.costOf(peer));
  }
}
