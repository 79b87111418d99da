/** Metres along a sphere of the Earth's mean radius, between longitudes and latitudes in degrees. */
import { type Distance, defineMetric } from '../../engine/contracts/metric.js';

const EARTH_RADIUS = 6_371_008.8;
const RADIANS = Math.PI / 180;

function haversineOf(degrees: number): number {
  const sine = Math.sin((Math.abs(degrees) * RADIANS) / 2);
  return sine * sine;
}

const distance: Distance = (a, i, b, j) => {
  const cosines = Math.cos(a[i + 1] * RADIANS) * Math.cos(b[j + 1] * RADIANS);
  const longitudes = Math.abs(a[i] - b[j]);
  const near = haversineOf(a[i + 1] - b[j + 1]) + cosines * haversineOf(longitudes);
  if (near <= 0.5) return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(near));
  // The arcsine loses half its digits near 1, so measure to the antipode instead.
  const far = haversineOf(a[i + 1] + b[j + 1]) + cosines * haversineOf(180 - longitudes);
  return EARTH_RADIUS * (Math.PI - 2 * Math.asin(Math.sqrt(far)));
};

export default defineMetric({
  name: 'haversine',
  version: 1,
  paper: 'Sinnott, "Virtues of the haversine", Sky and Telescope 1984',
  spelling: { text: 'HAVERSINE' },
  dimensions: 2,
  sphereRadius: EARTH_RADIUS,
  create: () => ({
    distance,
    // Beyond a pole the formula is no metric.
    ranges: [
      { name: 'the longitude', min: -180, max: 180 },
      { name: 'the latitude', min: -90, max: 90 },
    ],
    // Angles are good to some nanometres.
    tolerance: 1e-5,
    // The nearest point of a meridian has another latitude, and longitudes wrap around.
    clampsAlong: (axis) => axis === 1,
  }),
});
