import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { FileSource, TumblingEventTimeWindows } from "distributary";
import { scratchDirectory } from "../support/files";
import { byTs, environment, failureOf } from "../support/jobs";
import { fileWith } from "./support";

describe("a folder of more files than are open at once", () => {
  /** Counts records in windows of 10 ms. Each file is given as its timestamps. */
  async function count(files, delayMs = 0) {
    const folder = scratchDirectory();
    for (const [index, times] of files.entries())
      writeFileSync(join(folder, `${index}`), times.map((ts) => `{"ts":${ts}}\n`).join(""));
    const { env, warnings } = environment();
    const seen = { counted: 0, mostHeld: 0, warnings };
    let read = 0;
    env
      .fromSource(FileSource.jsonLines(folder), byTs(delayMs))
      .map(() => ((seen.mostHeld = Math.max(seen.mostHeld, ++read - seen.counted)), 1))
      .windowAll(TumblingEventTimeWindows.of(10))
      .sum()
      .addSink((sum) => void (seen.counted += sum));
    await env.execute();
    return seen;
  }
  const inOrder = Array.from({ length: 250 }, (_, file) => [file * 10 + 5, file * 10 + 6]);

  test("fires windows as it goes", async () => {
    const { counted, mostHeld, warnings } = await count([...inOrder, []]);
    expect([counted, warnings]).toEqual([500, []]);
    expect(mostHeld).toBeLessThan(80);
  });

  test("waits for a file that is out of order, and for the delay within it", async () => {
    const { counted, warnings } = await count([...inOrder, [1000, 900], [3000]], 100);
    expect([counted, warnings]).toEqual([503, []]);
  });
});

test.each([
  ["jsonLines", '{"n":"1"}\n{"n":"2"}\n{"n":"3"}\n'],
  ["csv", "n\n1\n2\n3\n"],
])("the schema of %s runs just before its record", async (format, content) => {
  const calls = [];
  const schema = z.object({ n: z.string() }).transform(({ n }) => (calls.push(`check ${n}`), n));
  const { env } = environment();
  env.fromSource(FileSource[format](fileWith(content), { schema })).addSink((n) => {
    calls.push(`use ${n}`);
  });
  await env.execute();
  expect(calls).toEqual(["check 1", "use 1", "check 2", "use 2", "check 3", "use 3"]);
});

describe("control characters are spelt out", () => {
  const code = "\u001b[2J\u0007";
  const fail = (text) => {
    throw new Error(`Bad: ${text}`);
  };

  test.each([
    ["bad JSON", (env) => env.fromSource(FileSource.jsonLines(fileWith(code)))],
    ["a file's name", (env) => env.fromSource(FileSource.jsonLines(fileWith("x", code)))],
    ["a function's error", (env) => env.fromSource(FileSource.lines(fileWith(code))).map(fail)],
    [
      "a schema's issue",
      (env) => {
        const schema = z.record(z.string(), z.string());
        return env.fromSource(
          FileSource.jsonLines(fileWith(JSON.stringify({ [code]: 1 })), { schema }),
        );
      },
    ],
  ])("in %s", async (_, build) => {
    const { message } = await failureOf(build(environment().env).executeAndCollect());
    expect(message).toContain("\\u001b[2J");
    expect(message).not.toMatch(/\p{Cc}/u);
  });
});
