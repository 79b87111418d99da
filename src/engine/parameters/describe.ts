/** The table of parameters, for FT_Parameters() and the manual. */
import { indexTypes } from './index-types.js';
import { isDerived, possibleParameters } from './parameter-scope.js';
import { formatValue, typesWith } from './parameters.js';

/** Rows of key, types, default, accepted values and meaning. */
export function describeParameters(): string[][] {
  const rows = possibleParameters().map((parameter) => {
    const { key, alias, kind, default: fallback, storage, meaning, chosenBy, owner } = parameter;
    const types = typesWith((each) => each.key === key && each.meaning === meaning);
    const scope = [
      types.length === indexTypes().length ? 'all' : types.join(', '),
      storage && `with storage=${storage}`,
      chosenBy && `with ${chosenBy}=${owner!.name}`,
    ];
    return [
      key,
      scope.filter(Boolean).join(', '),
      isDerived(fallback) ? fallback.text : formatValue(parameter, fallback),
      kind.accepted,
      alias === undefined ? meaning : `${meaning} Also called ${alias}.`,
    ];
  });
  // A parameter that several methods share is listed once.
  return [...new Map(rows.map((row) => [String(row), row])).values()];
}
