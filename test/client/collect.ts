export async function collect<Row>(rows: AsyncIterable<Row>) {
  const all: Row[] = [];
  for await (const row of rows) all.push(row);
  return all;
}
