/** How a check fails, and how it says what is wrong with a list. */

const MOST_NAMED = 4;

export function demand(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Error(problem);
}

function some(texts: string[]): string {
  const more = texts.length > MOST_NAMED ? ` and ${texts.length - MOST_NAMED} more` : '';
  return texts.slice(0, MOST_NAMED).join('; ') + more;
}

/** What `found` lacks and has in excess, or null if the two are equal but for their order. */
export function difference(found: string[], expected: string[]): string | null {
  const excess = new Map<string, number>();
  for (const text of found) excess.set(text, (excess.get(text) ?? 0) + 1);
  const missing = expected.filter((text) => {
    const count = excess.get(text) ?? 0;
    excess.set(text, count - 1);
    return count <= 0;
  });
  if (missing.length === 0 && found.length === expected.length) return null;
  const surplus = [...excess].filter(([, count]) => count > 0).map(([text]) => text);
  const lacks = missing.length > 0 ? [`lacks ${some(missing)}`] : [];
  return [...lacks, ...(surplus.length > 0 ? [`has too many of ${some(surplus)}`] : [])].join(
    ', and ',
  );
}
