/** Which indices can hold a geography column. */
import { setupOf } from '../../engine/contracts/parts.js';
import type { Settings } from '../../engine/core/configuration.js';
import { FestivalError, SqlState, invalidParameter } from '../../engine/core/errors.js';
import { indexTypeByName, typesWhere } from '../../engine/parameters/index-types.js';
import { withDefaults } from '../../engine/parameters/parameters.js';

const GEOCENTRIC = 3;

/** The settings, with the `dims` that geography needs if they have none. Throws if they cannot do. */
export function forGeography(given: Settings): Settings {
  const { tree } = indexTypeByName(given.type)!;
  const { vectors, dimensions } = tree.capabilities;
  const settings = { dims: vectors ? 2 : GEOCENTRIC, ...given };
  const isFit = vectors
    ? tree.sphereRadius?.(setupOf(tree, withDefaults(settings)))
    : dimensions.includes(GEOCENTRIC);
  if (!isFit) {
    const types = typesWhere((each) => !each.vectors && each.dimensions.includes(GEOCENTRIC));
    const what = `type ${given.type}${vectors ? ' with these parameters' : ''}`;
    throw new FestivalError(
      SqlState.featureNotSupported,
      `${what} cannot index geography; ${types} can`,
      { hint: 'For points, so can type=mtree with metric=haversine and no steps.' },
    );
  }
  if (vectors || settings.dims === GEOCENTRIC) return settings;
  throw invalidParameter(`a geography column needs dims=3, not ${settings.dims}`, {
    hint: 'FT_CreateIndex and FT_Configure choose it if dims is left out.',
  });
}
