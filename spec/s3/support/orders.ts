import { FileSource } from "distributary";
import { read } from "../../files/support";

const SHOPS = 10;
const KEYS = 500;

/** Puts a CSV file of the orders with these ids. */
export function putOrders(server, path, from, to) {
  const rows = Array.from({ length: to - from }, (_, n) => `${from + n},${(from + n) % SHOPS}\n`);
  return server.put(path, `id,shop\n${rows.join("")}`);
}

/**
 * The rows that orders-job.js has committed, by id. Each must lie in its shop's bucket. Files that
 * are `known` from an earlier call are not read again.
 */
export async function committedOrders(server, output, known = new Map()) {
  const rows = [];
  for (const key of await server.keys(output)) {
    if (key.startsWith(".")) continue;
    const found = known.get(key) ?? (await read(FileSource.parquet(`${output}/${key}`)));
    known.set(key, found);
    expect(new Set(found.map(({ shop }) => `shop=${shop}`))).toEqual(new Set([key.split("/")[0]]));
    rows.push(...found);
  }
  return rows.sort((a, b) => a.id - b.id);
}

/** Each order is there once, and was counted once. */
export function expectEachOnce(rows, count) {
  expect(rows.map(({ id }) => id)).toEqual(Array.from({ length: count }, (_, id) => id));
  const counts = new Set(rows.map(({ id, nth }) => `${id % KEYS}:${nth}`));
  expect(counts.size).toBe(count);
  expect(Math.max(...rows.map(({ nth }) => nth))).toBe(Math.ceil(count / KEYS));
}

export async function expectNothingUnfinished(server, root) {
  const isUnfinished = (key) => /\.(inprogress|tmp)$|(^|\/)lock$/.test(key);
  expect((await server.keys(root)).filter(isUnfinished)).toEqual([]);
  expect(await server.uploads(root)).toEqual([]);
}
