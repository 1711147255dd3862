import { readdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { FileSink, FileSource, StreamExecutionEnvironment } from "distributary";
import type { JobMonitor } from "../../lib/runtime/reporting/job-status";
import { scratchDirectory } from "../support/files";
import { fileWith, finished, unfinished } from "./support";

const environment = (options?) => StreamExecutionEnvironment.getExecutionEnvironment(options);

async function until(condition) {
  while (!condition()) await pause(10);
}

test("a job from file to file can be run twice, and its output read back in order", async () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => ({ id, name: `n${id}` }));
  const input = fileWith(`id,name\n${rows.map(({ id, name }) => `${id},${name}\n`).join("")}`);
  const output = scratchDirectory();
  for (let run = 0; run < 2; run++) {
    const env = environment({ strict: true });
    env
      .fromSource(FileSource.csv(input, { columns: { id: "number" } }))
      .sinkTo(FileSink.jsonLines(output, { maxFileBytes: 10_000 }));
    await env.execute();
  }
  const env = environment({ strict: true });
  const { back } = await env.executeAndCollect({
    back: env.fromSource(FileSource.jsonLines(output)),
  });
  expect(back).toEqual([...rows, ...rows]);
  expect(unfinished(output)).toEqual([]);
});

test("a missing file refuses the job before any record flows", async () => {
  const env = environment();
  const seen = [];
  env.fromData([1]).addSink((value) => void seen.push(value));
  env.fromSource(FileSource.lines("no-such-file.txt")).print();
  await expect(env.execute()).rejects.toThrow(/no-such-file.txt: there is no such file/);
  expect(seen).toEqual([]);
});

test("a bad row fails the job with its file, line and cause, and no output is left", async () => {
  const env = environment();
  const output = scratchDirectory();
  env
    .fromSource(FileSource.csv(fileWith("a,b\n1,2\n3,4\n5\n", "short.csv")))
    .sinkTo(FileSink.csv(output, { maxFileBytes: 1 }));
  const { message } = await env.execute().catch((error) => error);
  expect(message).toMatch(/short\.csv.*\b4\b/);
  expect(message).toMatch(/has 1 cell, but the header has 2/);
  expect(readdirSync(output)).toEqual([]);
});

test("a watched directory's files are read once, and show without checkpoints", async () => {
  const [input, output] = [scratchDirectory(), scratchDirectory()];
  const deliver = (name) => renameSync(fileWith(`${name}\n`), join(input, name));
  deliver("b");
  const env = environment({ strict: true });
  env.fromSource(FileSource.lines(input, { watchEveryMs: 10 })).sinkTo(FileSink.lines(output));
  const job = await env.executeAsync();
  try {
    await until(() => finished(output).length > 0);
    deliver("a");
    await until(() => finished(output).length > 1);
  } finally {
    await job.cancel();
  }
  expect([finished(output), unfinished(output)]).toEqual([["b\n", "a\n"], []]);
});

test("a job's progress through a file of one block follows its records", async () => {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  let onStalled;
  const stalled = new Promise((resolve) => (onStalled = resolve));
  env.fromSource(FileSource.lines(fileWith("a\n".repeat(20_000)))).addSink(() => {
    onStalled();
    return new Promise(() => {});
  });
  const job = await env.executeAsync();
  await stalled;
  const [{ progress, recordsOut }] = (job as unknown as JobMonitor).status().operators;
  await job.cancel();
  expect(progress).toBeLessThan(0.5);
  expect(progress).toBeCloseTo(recordsOut / 20_000);
});
