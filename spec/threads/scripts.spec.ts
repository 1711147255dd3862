import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import { StreamExecutionEnvironment } from "distributary";
import { project } from "../cli/support";
import { projectRoot } from "../support/files";
import { sweepTest } from "../support/sweep";
import { onThreads, runScript as run } from "./support";

test.each([0, 1.5, 129, "2"])("%p threads are refused", (threads) => {
  expect(() => StreamExecutionEnvironment.getExecutionEnvironment({ threads } as never)).toThrow(
    "The option threads must be a whole number from 1 to 128",
  );
});

test("a test runner is refused", async () => {
  const env = StreamExecutionEnvironment.getExecutionEnvironment({ threads: 2 });
  await expect(env.fromData(1).executeAndCollect()).rejects.toThrow("Here that is a test runner.");
});

sweepTest("node -e is refused", async () => {
  const script = `${onThreads(2)} env.fromData(1).print(); env.execute();`;
  expect((await project().node(["-e", script]).ended).stderr).toContain("have no script");
});

test("counters and counts are summed, and a second job is refused", async () => {
  const { lines } = await run(`
    class Counted extends d.RichMapFunction {
      map(n) {
        this.getRuntimeContext().getLongCounter("sum").add(n);
        return { n };
      }
    }
    env.fromSequence(1, 1000).map(new Counted()).assignTimestampsAndWatermarks(
      d.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(({ n }) => n),
    ).windowAll(d.TumblingEventTimeWindows.of(5000)).sum("n").print();
    const result = await env.execute();
    console.log(result.getAccumulatorResult("sum"), ...result.operators.map((o) => o.recordsIn));
    await env.fromData(1).executeAndCollect().catch(({ message }) => console.log(message));`);
  expect(lines).toEqual([
    "{ n: 500500 }",
    "500500 0 1000 1000 1000 1",
    expect.stringContaining("This is a later job."),
  ]);
});

sweepTest("an error keeps its class, its record and its cause", async () => {
  const { lines } = await run(`
    env.fromSequence(1, 9).keyBy((n) => n).map((n) => { if (n === 7) throw new TypeError("No"); return n; }).print();
    const error = await env.execute().catch((error) => error);
    console.log(error instanceof d.JobExecutionError, error.record, error.cause instanceof TypeError);`);
  expect(lines.at(-1)).toBe("true 7 true");
});

test("an error of a registered class keeps that class", async () => {
  const { lines } = await run(`
    class Declined extends Error {}
    env.registerType(Declined);
    env.fromData(1).map(() => { throw new Declined("No"); }).print();
    await env.execute().catch(({ cause }) => console.log(cause instanceof Declined, cause.message));`);
  expect(lines).toEqual(["true No"]);
});

test("threads get the arguments that the script has taken out of process.argv", async () => {
  const script = `${onThreads(2)}
    const [least = 0] = process.argv.splice(2);
    env.fromData(1, 2, 3).filter((n) => n >= least).print();
    env.execute();`;
  expect((await project({ "job.js": script }).node(["job.js", "3"]).ended).stdout).toBe("3\n");
});

sweepTest("a script that builds another job in a thread fails before it reads", async () => {
  const { code, stderr, lines } = await run(`
    env.fromData(1).name(process.env.DISTRIBUTARY_WORKER ? "there" : "here").print();
    await env.execute();`);
  expect([code, lines]).toEqual([1, []]);
  expect(stderr).toContain("The script built a different job on a worker");
});

test("a socket is read by one connection, and the job ends with it", async () => {
  let connections = 0;
  const server = createServer((socket) => socket.end(`line ${++connections}\n`));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const body = `env.socketTextStream("127.0.0.1", ${port}).print(); await env.execute();`;
  const { lines } = await run(body).finally(() => server.close());
  expect([lines, connections]).toEqual([["line 1"], 1]);
});

sweepTest("standard input is read once", async () => {
  const body = `env.fromSource(d.FileSource.lines("-")).print(); await env.execute();`;
  expect(await run(body, { input: "a\nb\n" })).toEqual({ code: 0, stderr: "", lines: ["a", "b"] });
});

sweepTest("a loop that leaves collectAsync ends an endless job", async () => {
  const result = await run(`
    const numbers = env.fromSource(new d.DataGeneratorSource((n) => n, Infinity)).keyBy((n) => n % 9);
    let count = 0;
    for await (const _ of numbers.map((n) => n).collectAsync()) if (++count === 20000) break;
    console.log(count);`);
  expect(result).toEqual({ code: 0, stderr: "", lines: ["20000"] });
});

sweepTest("threads that flood each other behind a slow sink get to the end", async () => {
  const body = `
    env.enableCheckpointing(50);
    let calls = 0;
    env.fromSequence(1, 3000)
      .map((n) => ({ n, text: "x".repeat(n % 1000 === 0 ? 3e6 : 2000) }))
      .keyBy(({ n }) => n).flatMap((r, out) => [r, r, r].forEach((each) => out.collect(each)))
      .keyBy(({ n }) => -n).map((r) => r).rebalance()
      .addSink(() => (++calls % 50 === 0 ? new Promise((done) => setTimeout(done, 5)) : undefined));
    console.log((await env.execute()).operators.at(-1).recordsIn);`;
  expect(await run(body, { threads: 3 })).toEqual({ code: 0, stderr: "", lines: ["9000"] });
});

sweepTest("watermark alignment keeps a fast thread near a slow one", async () => {
  const { lines } = await run(`
    const pause = (n) => n % 2 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    const inTime = d.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n);
    const leads = await env
      .fromSource(new d.DataGeneratorSource((n) => (pause(n), n), 1000), inTime.withWatermarkAlignment("all", 20))
      .map((n) => [n, String(process.hrtime.bigint()).padStart(20)])
      .executeAndCollect();
    const order = leads.sort((a, b) => (a[1] < b[1] ? -1 : 1)).map(([n]) => n);
    console.log(order.length, Math.max(...order.map((n, place) => Math.abs(n - place))) < 30);`);
  expect(lines).toEqual(["1000 true"]);
});

sweepTest("a key that keeps one thread busy is named", async () => {
  const script = `${onThreads(2)}
    env.fromSource(new d.DataGeneratorSource((n) => (n % 50 ? "ann" : "user " + n), Infinity))
      .keyBy((user) => user)
      .map((user) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1)).name("score")
      .addSink(() => {});
    env.execute();`;
  const { shows } = project({ "job.js": script }).node(["job.js"]);
  expect((await shows("stderr", /\[hot-key\] (.*)\n/))[1]).toMatch(/^score: .* the key .ann. has/);
});

describe("TypeScript with a top-level await", () => {
  const script = `import * as d from "distributary";
    import { threadId } from "node:worker_threads";
    enum Step { Double = 2 }
    const env = d.StreamExecutionEnvironment.getExecutionEnvironment({ threads: 2 });
    const ids = await env.fromSequence(1, 9).map(() => Step.Double * threadId).executeAndCollect();
    console.log(new Set(ids).size);`;

  sweepTest("runs under the command, whose option comes first", async () => {
    const { stdout } = await project({ "job.ts": script }).run("run", "--threads", "3", "job.ts");
    expect(stdout).toBe("3\n");
  });

  sweepTest("runs under tsx", async () => {
    const tsx = `${projectRoot}/node_modules/tsx/dist/cli.mjs`;
    const { stdout } = await project({ "job.mts": script }).node([tsx, "job.mts"]).ended;
    expect(stdout).toBe("2\n");
  });
});
