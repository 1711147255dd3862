import fs from "node:fs";
import os from "node:os";
import { join } from "node:path";
import { SideInput } from "distributary";
import { scratchDirectory } from "../support/files";
import { environment, reading, sum } from "./support";

const COUNT = 40_000;

/** Sends temporary files to a folder of the test's own, and follows those that are opened there. */
function watchSpills(directory = scratchDirectory()) {
  const { openSync, closeSync } = fs;
  const spills = { made: 0, open: new Set(), directory };
  jest.spyOn(os, "tmpdir").mockReturnValue(directory);
  jest.spyOn(fs, "openSync").mockImplementation((path, ...rest) => {
    const descriptor = openSync(path, ...rest);
    if (String(path).startsWith(directory)) spills.made += spills.open.add(descriptor) && 1;
    return descriptor;
  });
  jest.spyOn(fs, "closeSync").mockImplementation((descriptor) => {
    spills.open.delete(descriptor);
    closeSync(descriptor);
  });
  return spills;
}

afterEach(() => jest.restoreAllMocks());

/** Each record waits for the sum of all. */
function waitingForTotal(env, recordOf = (n) => n) {
  const numbers = env.fromSequence(1, COUNT);
  return reading(numbers.map(recordOf), SideInput.aggregate(numbers, sum)).map(
    ([record]) => record,
  );
}

const numbered = (recordOf) => Array.from({ length: COUNT }, (_, index) => recordOf(index + 1));

describe("a long line of records", () => {
  test("goes to disk, and comes back exactly and in order", async () => {
    const spills = watchSpills();
    const recordOf = (n) => [undefined, -0, `é\ud800${n}`, BigInt(n), new Date(n), { $: n }][n % 6];
    expect(await waitingForTotal(environment(), recordOf).executeAndCollect()).toEqual(
      numbered(recordOf),
    );
    expect([spills.made, spills.open.size, fs.readdirSync(spills.directory)]).toEqual([1, 0, []]);
  });

  test("leaves no file behind when the job fails", async () => {
    const spills = watchSpills();
    const failing = waitingForTotal(environment()).map(() => {
      throw new Error("boom");
    });
    await expect(failing.executeAndCollect()).rejects.toThrow("boom");
    expect([spills.made, spills.open.size, fs.readdirSync(spills.directory)]).toEqual([1, 0, []]);
  });

  test.each([
    ["there is no temporary folder", "missing", (n) => n, /ENOENT/],
    ["its records cannot be stored", "", () => new URL("file:///"), /registerType|URL/],
  ])("stays in memory, with a warning, if %s", async (_name, folder, recordOf, reason) => {
    watchSpills(join(scratchDirectory(), folder));
    const warnings = [];
    const env = environment({ onWarning: (warning) => warnings.push(warning) });
    expect(await waitingForTotal(env, recordOf).executeAndCollect()).toHaveLength(COUNT);
    expect(warnings.filter(({ code }) => code !== "class-not-copied")).toMatchObject([
      { code: "side-input-spill-failed", message: expect.stringMatching(reason) },
    ]);
  });

  test("is released no faster than a slow sink takes it", async () => {
    const env = environment();
    let [released, written, furthestAhead] = [0, 0, 0];
    waitingForTotal(env)
      .map(() => (furthestAhead = Math.max(furthestAhead, ++released - written)))
      .addSink(() => (++written % 100 === 0 ? new Promise(setImmediate) : undefined));
    await env.execute();
    expect(written).toBe(COUNT);
    expect(furthestAhead).toBeLessThan(20_000);
  });
});
