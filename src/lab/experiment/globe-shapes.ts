/** Search objects and changes on the globe, where a shift of coordinates would distort them. */
import type { Festival } from '../../client/festival.js';
import type { GeneratedStep, GlobeExtent } from './definition.js';
import type { Draw } from './draws.js';
import { areaOf, meanOf, placeIn, rotation, shifted, squareAround, type Place } from './globe.js';

type Coordinates = Place | Coordinates[];

/** A GeoJSON geometry. */
interface Shape {
  type: string;
  coordinates?: Coordinates;
  geometries?: Shape[];
}

interface Model {
  id: number;
  srid: number;
  isArea: boolean;
  geom: Shape;
  rectangles: Shape | null;
}

function mapPlaces({ type, coordinates, geometries }: Shape, map: (place: Place) => Place): Shape {
  const mapAll = (some: Coordinates): Coordinates =>
    typeof some[0] === 'number' ? map(some as Place) : (some as Coordinates[]).map(mapAll);
  return geometries
    ? { type, geometries: geometries.map((member) => mapPlaces(member, map)) }
    : { type, coordinates: mapAll(coordinates!) };
}

/** The mean of a polygon's vertices, or else the first vertex. */
function anchorOf({ geom, isArea }: Model): Place {
  const places: Place[] = [];
  mapPlaces(geom, (place) => (places.push(place), place));
  return isArea ? meanOf(places) : [places[0][0], places[0][1]];
}

/** A query for (n, action, id, geom, rectangles), and its values. */
export async function shapesOnGlobe(
  festival: Festival,
  step: GeneratedStep,
  draws: Draw[],
  extent: GlobeExtent,
  rectangles: string,
): Promise<[query: string, values: unknown[]]> {
  const rows = await festival.sql<Model>(
    `SELECT id, ST_SRID(geom) AS srid, ST_Dimension(geom::geometry) = 2 AS "isArea",
       ST_AsGeoJSON(geom, 17, 0)::json AS geom, ST_AsGeoJSON(${rectangles}, 17, 0)::json AS rectangles
     FROM trial_data WHERE id = ANY ($1)`,
    [[...new Set(draws.map(({ model }) => model))]],
  );
  const models = new Map(rows.map((row) => [row.id, { ...row, anchor: anchorOf(row) }]));
  const area = (areaOf(extent) * (step.selectivity ?? 0)) / 100;
  const shift = (step.shift ?? 0) / 100;

  const shapes = draws.map(({ action, id, model, u, v }) => {
    const { anchor, geom, rectangles } = models.get(model)!;
    const anywhere = step.distribution === 'uniform' ? placeIn(extent, u, v) : null;
    if (action === 'delete') return { action, id };
    if (action === 'insert' || action === 'update') {
      const to = anywhere ?? shifted(anchor, extent, (2 * u - 1) * shift, (2 * v - 1) * shift);
      const turn = rotation(anchor, to);
      const moved = { geom: mapPlaces(geom, turn) };
      return { action, id, ...moved, rectangles: rectangles && mapPlaces(rectangles, turn) };
    }
    const centre = anywhere ?? anchor;
    return action === 'windows' && area > 0
      ? { action, id, geom: { type: 'Polygon', coordinates: [squareAround(centre, area)] } }
      : { action, id, geom: { type: 'Point', coordinates: centre } };
  });
  return [
    `SELECT n, action, id, ST_SetSRID(ST_GeomFromGeoJSON(geom), $2) AS geom,
            ST_SetSRID(ST_GeomFromGeoJSON(rectangles), $2) AS rectangles
     FROM ROWS FROM (json_to_recordset($1) AS (action text, id int, geom json, rectangles json))
       WITH ORDINALITY d (action, id, geom, rectangles, n)`,
    [JSON.stringify(shapes), rows[0].srid],
  ];
}
