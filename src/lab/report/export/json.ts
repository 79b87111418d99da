const CHUNK_LENGTH = 1 << 16;

/** The text of a JSON array, an element to a line, between `before` and `after`. */
export async function* jsonArray<Row>(
  rows: AsyncIterable<Row>,
  toJson: (row: Row) => string,
  [before, after] = ['', ''],
): AsyncGenerator<string> {
  let chunk = `${before}[`;
  let separator = '\n';
  for await (const row of rows) {
    chunk += separator + toJson(row);
    separator = ',\n';
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield `${chunk}\n]${after}\n`;
}
