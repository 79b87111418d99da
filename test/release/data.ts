/** The tables of the release's fixtures. Integer arithmetic makes them the same everywhere. */

/** A number in [0, 1) that depends on the row's `id` and a salt. */
const draw = (salt: number) =>
  `(('x' || left(md5(id || ' ${salt}'), 6))::bit(24)::int / 16777216::float8)`;

/** Clustered, as real data is, and on a grid of 1/64, so that there are ties. */
const coordinate = (salt: number) => `floor(${draw(salt)} * ${draw(salt + 1)} * 64 * 80) / 64`;

const SHAPE = {
  places: 'ST_MakePoint(x, y)',
  shapes: `CASE id % 4
    WHEN 0 THEN ST_MakePoint(x, y)
    WHEN 1 THEN ST_MakeLine(ST_MakePoint(x, y + h), ST_MakePoint(x + w, y))
    ELSE ST_MakeEnvelope(x, y, x + w, y + h) END`,
  windows: 'ST_MakeEnvelope(x, y, x + 4 * w, y + 4 * h)',
};

/** A query for `(id, geom)`. Another `salt` puts the same keys elsewhere. */
export function rows(kind: keyof typeof SHAPE, first: number, last: number, salt = 0) {
  return `SELECT id, ST_SetSRID(${SHAPE[kind]}, 4326) AS geom
    FROM generate_series(${first}, ${last}) id, LATERAL (
      SELECT ${coordinate(salt)} AS x, ${coordinate(salt + 2)} AS y,
        (1 + floor(${draw(salt + 4)} * 128)) / 64 AS w, (1 + floor(${draw(salt + 5)} * 128)) / 64 AS h
    ) drawn`;
}

export function createTable(name: string, query: string) {
  return `CREATE TABLE ${name} AS ${query}; ALTER TABLE ${name} ADD PRIMARY KEY (id);`;
}

export const BOX_TREES = ['rtree', 'rstar', 'hilbert'];
export const FAST_TYPES = BOX_TREES.map((tree) => `fast_${tree}`);
export const EFIND_TYPES = BOX_TREES.map((tree) => `efind_${tree}`);
export const FLASH_AWARE_TYPES = [...FAST_TYPES, 'fortree', ...EFIND_TYPES];
export const TYPES = [...BOX_TREES, ...FLASH_AWARE_TYPES, 'mtree', 'quadtree'];

/** An M-tree takes only points. */
export const sourceFor = (parameters: string) =>
  parameters.includes('mtree') ? 'places' : 'shapes';
