import { join } from "node:path";
import { readFile, storageFor } from "../../lib/storage";
import { scratchDirectory } from "../support/files";
import { fileWith } from "./support";

test.each([
  [{}, ["0123456789"]],
  [{ start: 7 }, ["789"]],
  [{ start: 2, end: 7, chunkBytes: 3 }, ["234", "56"]],
  [{ start: 8, end: 20 }, ["89"]],
  [{ start: 20 }, []],
])("reading the range %j gives %j", async (range, expected) => {
  const path = fileWith("0123456789");
  const input = storageFor(path).read(path, range);
  const chunks = [];
  for await (const chunk of input) chunks.push(chunk.toString());
  await input.close();
  expect(chunks).toEqual(expected);
});

test("a missing file has no status, fails to be read, and can be removed", async () => {
  const path = join(scratchDirectory(), "missing");
  const storage = storageFor(path);
  expect(await storage.stat(path)).toBeUndefined();
  await expect(readFile(storage, path)).rejects.toMatchObject({ code: "ENOENT" });
  await expect(storage.remove(path)).resolves.toBeUndefined();
});

test("a staged file replaces its target only when it is committed", async () => {
  const target = fileWith("old");
  const [storage, staged] = [storageFor(target), `${target}.tmp`];
  const output = storage.create(staged, target);
  output.append(Buffer.from("new and more"));
  output.close();
  await storage.truncate(staged, 3);
  expect(`${await readFile(storage, target)}`).toBe("old");
  await storage.commit(staged, target);
  expect(`${await readFile(storage, target)}`).toBe("new");
  expect(await storage.stat(staged)).toBeUndefined();
});
