/** Seeded SQL expressions for geometries, whose coordinates often coincide or nearly do. */
import { Random } from '../../../src/engine/core/random.js';

const NEIGHBOURS = [
  0,
  0.1,
  0.100000000001,
  0.099999999999,
  0.10000001,
  1,
  1 + 2 ** -23,
  1 - 2 ** -25,
];
const TINY = [5e-324, -5e-324, 1e-45, -1e-45, 1e-39, 1e-200];
const HUGE = [2 ** 24 + 1, 1e37, -1e37, 3.4e38, 3.5e38, 1e300, -1e300, Infinity, -Infinity, NaN];
const LONGITUDES = [-180, 180, 179.9999999, 0, 1e-9, 90, -90];
const LATITUDES = [-90, 90, 89.9999999, 0, 1e-9, 45];

export type Layout = '' | 'Z' | 'M' | 'ZM';

export class Shapes {
  private readonly random: Random;

  constructor(seed: number) {
    this.random = new Random(seed);
  }

  below(bound: number) {
    return this.random.below(bound);
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  private plain() {
    return this.below(2) ? this.below(21) - 10 : 20 * this.random.next() - 10;
  }

  private coordinate() {
    const luck = this.below(30);
    const pool = luck === 0 ? HUGE : luck === 1 ? TINY : luck < 10 ? NEIGHBOURS : [this.plain()];
    return `'${this.pick(pool)}'::float8`;
  }

  private vertex(layout: Layout, coordinate = () => this.coordinate()) {
    const values = Array.from({ length: 2 + layout.length }, coordinate);
    return `ST_MakePoint${layout === 'M' ? 'M' : ''}(${values})`;
  }

  /** Now and then NULL, empty, or all NaN, which EWKB cannot tell from empty. */
  point(layout: Layout = '') {
    const luck = this.below(40);
    if (luck === 0) return 'NULL::geometry';
    if (luck === 1) return `'POINT ${layout} EMPTY'::geometry`;
    if (luck === 2) return this.vertex(layout, () => "'NaN'");
    return luck === 3 ? `postgis_addbbox(${this.vertex(layout)})` : this.vertex(layout);
  }

  /** A point or a line, with any of the layouts. */
  spatial(layouts: Layout[] = ['', 'Z', 'Z', 'M', 'ZM', 'ZM']) {
    const layout = this.pick(layouts);
    if (this.below(2)) return this.point(layout);
    const vertices = Array.from({ length: 2 + this.below(2) }, () => this.vertex(layout));
    return `ST_MakeLine(ARRAY[${vertices}])`;
  }

  /** A line whose M rises. */
  trajectory() {
    const hasZ = this.below(3) > 0;
    const start = this.below(5);
    const vertices = [start, start + 1, start + 3].map((time) =>
      [this.plain(), this.plain(), ...(hasZ ? [this.plain()] : []), time].join(' '),
    );
    return `'LINESTRING ${hasZ ? 'ZM' : 'M'} (${vertices})'::geometry`;
  }

  /** No arc is nearly straight: PostGIS 3.3 may put such a one at distance 0, which fails GiST too. */
  planar(): string {
    const pair = () => `${this.plain()} ${this.plain()}`;
    const line = () => `ST_MakeLine(ARRAY[${[0, 1, 2].map(() => this.vertex(''))}])`;
    const [x, y] = [this.plain(), this.plain()];
    return this.pick([
      () => this.point(),
      () => this.point(),
      () => this.spatial(),
      () => line(),
      () => `postgis_dropbbox(${line()})`,
      // It keeps the box that the line had before.
      () => `ST_QuantizeCoordinates('LINESTRING(${pair()}, ${pair()}, ${pair()})', 0)`,
      () => `ST_MakeEnvelope(${x}, ${y}, ${x + 1 + this.below(4)}, ${y + 1 + this.below(4)})`,
      () => `ST_Collect(${this.point()}, ${this.below(2) ? this.point() : line()})`,
      () =>
        `'CIRCULARSTRING(${x} ${y}, ${x + 1} ${y + this.pick([1, 3])}, ${x + 2} ${y})'::geometry`,
      () =>
        `'${this.pick(['POLYGON EMPTY', `CIRCULARSTRING(${pair()}, ${pair()}, ${pair()})`])}'::geometry`,
    ])();
  }

  private place() {
    const longitude = this.below(4) ? 360 * this.random.next() - 180 : this.pick(LONGITUDES);
    return [longitude, this.below(4) ? 180 * this.random.next() - 90 : this.pick(LATITUDES)];
  }

  globePoint(srid = 4326) {
    const luck = this.below(30);
    if (luck === 0) return 'NULL::geography';
    if (luck === 1) return `ST_Point('NaN', ${this.pick(["'NaN'", 0])}, ${srid})::geography`;
    return `'SRID=${srid};POINT ${luck === 2 ? 'EMPTY' : `(${this.place().join(' ')})`}'::geography`;
  }

  globe(srid = 4326): string {
    const [x, y] = this.place();
    const near = () =>
      `${((x + 180 + 60 * this.random.next()) % 360) - 180} ${0.8 * y + 18 * this.random.next()}`;
    const cap = this.pick([-80, 60, 85]);
    const text = (wkt: string) => `'SRID=${srid};${wkt}'::geography`;
    return this.pick([
      () => this.globePoint(srid),
      () => this.globePoint(srid),
      () => this.globePoint(srid),
      () => text(`LINESTRING(${x} ${y}, ${near()}, ${near()})`),
      () => text(`MULTIPOINT(${x} ${y}, ${near()})`),
      () => text(`POLYGON((${x} ${y}, ${near()}, ${near()}, ${x} ${y}))`),
      () => text(`POLYGON((0 ${cap}, 120 ${cap}, -120 ${cap}, 0 ${cap}))`),
      () => `_ST_Expand(${text(`POINT(${x} ${y})`)}, 500000)`,
    ])();
  }
}
