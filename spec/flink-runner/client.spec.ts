import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { MapStateDescriptor, RestartStrategies } from "distributary";
import { cancelFlinkJob, flinkLauncher, stopFlinkJob } from "../../lib/runners/flink";
import { FlinkJob } from "../../lib/runners/flink/client/flink-job";
import { optionsOf, retriesOf } from "../../lib/runners/flink/client/flink-options";
import { rootCause, FlinkRest } from "../../lib/runners/flink/client/rest";
import { scratchDirectory } from "../support/files";
import { planOf } from "./support/plans";

const ID = "0123456789abcdef0123456789abcdef";
const simple = (env) => env.fromData([1]).name("in").print().name("out");

const servers = [];
afterEach(() =>
  servers.splice(0).forEach((server) => (server.close(), server.closeAllConnections())),
);

/** A stand-in for a JobManager. An answer is a body, `[status, body]`, or a function that gives one. */
async function serve(answers) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const route = `${request.method} ${request.url.replace(ID, "ID")}`;
    const body = Buffer.concat(await request.toArray()).toString();
    requests.push({ route, body, authorization: request.headers.authorization });
    const given = answers[route] ?? [404, { errors: [`Not found: ${request.url}`] }];
    const answer = typeof given === "function" ? given() : given;
    const [status, content] = Array.isArray(answer) ? answer : [200, answer];
    response.writeHead(status).end(typeof content === "string" ? content : JSON.stringify(content));
  }).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests, server };
}

/** Gives the answers in turn, and then repeats the last. */
const inTurn =
  (...answers) =>
  () =>
    answers.length > 1 ? answers.shift() : answers[0];

const launch = async (cluster, job = simple, options = {}) =>
  flinkLauncher({ cluster, script: __filename, ...options })(await planOf(job));

describe("before submission", () => {
  test("all that cannot work on a cluster is listed, and the cluster is not asked", async () => {
    const { url, requests } = await serve({});
    const job = (env) => {
      const rules = env.fromData([1]).broadcast(new MapStateDescriptor("rules"));
      const handlers = { processElement() {}, processBroadcastElement() {} };
      env.setRuntimeMode("BATCH");
      env
        .fromData([1])
        .connect(rules)
        .process(handlers)
        .name("match")
        .setParallelism(129)
        .collectAsync();
    };
    const { message } = await launch(url, job, { parallelism: 200 }).catch((error) => error);
    expect(message.split("\n")).toEqual([
      'Job "test" cannot run on Flink:',
      expect.stringContaining('"match" counts on BATCH mode'),
      '- The parallelism of "match", 129, is more than the 128 that a job can have.',
      expect.stringContaining("collects records into the client's memory"),
      "- The parallelism, 200, is more than the 128 that a job can have.",
    ]);
    expect(requests).toEqual([]);
  });

  test.each(["1.20.1", "2.2.0", "2.30.0"])("Flink %s is refused", async (version) => {
    const { url, requests } = await serve({ "GET /config": { "flink-version": version } });
    await expect(launch(url)).rejects.toThrow(
      `runs Flink ${version}, but this release supports only Flink 2.3`,
    );
    expect(requests).toHaveLength(1);
  });

  test("a script's second job is refused", async () => {
    const { url } = await serve({});
    const launcher = flinkLauncher({ cluster: url, script: __filename });
    await launcher(await planOf(simple)).catch(() => {});
    await expect(launcher(await planOf(simple))).rejects.toThrow("is the script's second");
  });

  test("an address that is no URL, answers nothing or is not Flink is explained", async () => {
    await expect(launch("localhost:8081")).rejects.toThrow("must be an http or https URL");
    const { url, server } = await serve({ "GET /config": "<html>Welcome</html>" });
    await expect(launch(url)).rejects.toThrow("That is not Flink's answer");
    server.close().closeAllConnections();
    await expect(launch(url)).rejects.toThrow(`No answer from ${url}`);
  });

  test("a password in the address is sent, and never shown", async () => {
    const { url, requests } = await serve({});
    const { message } = await launch(url.replace("//", "//ann:s%40cret@")).catch((error) => error);
    expect(requests[0].authorization).toBe(`Basic ${btoa("ann:s@cret")}`);
    expect(message).toContain(url);
    expect(message).not.toContain("cret");
  });

  test("a password with a bare % is sent as it is, and a refused login is explained", async () => {
    const { url, requests } = await serve({ "GET /config": [401, "<html>Who?</html>"] });
    await expect(launch(url.replace("//", "//ann:100%@"))).rejects.toThrow("Give a valid login");
    expect(requests[0].authorization).toBe(`Basic ${btoa("ann:100%")}`);
  });

  test("no part of a password that spoils the address is shown", () => {
    expect(() => new FlinkRest("http://ann:se/cret@127.0.0.1:8081")).toThrow(
      /got "http:\/\/127\.0\.0\.1:8081".*%2F/,
    );
  });
});

test("a job's checkpoint and restart settings become Flink's options", async () => {
  const settingsOf = async (configure) =>
    (await planOf((env) => (configure(env), simple(env)))).settings;
  const restarting = await settingsOf((env) =>
    env
      .enableCheckpointing(250)
      .setRestartStrategy(RestartStrategies.fixedDelayRestart(Infinity, 40)),
  );
  expect(optionsOf(restarting, 4)).toMatchObject({
    "parallelism.default": 4,
    "execution.checkpointing.interval": 250,
    "restart-strategy.type": "fixed-delay",
    "restart-strategy.fixed-delay.attempts": 2 ** 31 - 1,
    "restart-strategy.fixed-delay.delay": 40,
  });
  expect(retriesOf(await settingsOf(() => {}))).toBe(0);
  expect(retriesOf(await settingsOf((env) => env.enableCheckpointing(250)))).toBe(5);
});

describe("following a job", () => {
  const STACK = "Error: no\n    at lookUp (/job.ts:3:9) {\n  [cause]: Error: Caused by: me\n}";
  const TRACE =
    "org.apache.flink.runtime.execution.SuppressRestartsException: Unrecoverable failure.\n" +
    `\tat distributary.StageOperator.handle\nCaused by: distributary.JavaScriptException: ${STACK}\n`;
  const totals = (values) => ({
    "user-task-accumulators": Object.entries(values).map(([name, value]) => ({ name, value })),
  });
  const failures = (...entries) => ({ exceptionHistory: { entries } });

  async function follow(answers, settings = {}) {
    const defaults = {
      "GET /jobs/ID/accumulators": totals({}),
      "GET /jobs/ID/exceptions": failures(),
    };
    const { url, requests } = await serve({ ...defaults, ...answers });
    const said = [];
    const plan = await planOf(simple, settings);
    const job = new FlinkJob(
      ID,
      plan,
      new FlinkRest(url),
      (line) => said.push(line),
      () => void said.push("over"),
    );
    return { result: job.getJobExecutionResult(), said, requests };
  }

  test("rides out an outage and a restart, and keeps the counts of finished stages", async () => {
    const warnings = [];
    const warning = (message) =>
      `Warning ${JSON.stringify({ code: "late", operator: "in", message })}`;
    const { result, said } = await follow(
      {
        "GET /jobs/ID": inTurn({ state: "RUNNING" }, [503, { errors: ["No leader"] }], {
          state: "FINISHED",
          duration: 42,
        }),
        "GET /jobs/ID/accumulators": inTurn(
          totals({ "in: records out": "3", "in: counter sum": "1.5E7", [warning("first")]: "1" }),
          totals({ "out: records in": "3", [warning("second")]: "1" }),
        ),
        "GET /jobs/ID/exceptions": failures({ timestamp: 1, stacktrace: TRACE }),
      },
      { onWarning: (each) => warnings.push(each) },
    );
    const { operators, getNetRuntime, getAccumulatorResult } = await result;
    expect(operators).toMatchObject([
      { name: "in", recordsOut: 3 },
      { name: "out", recordsIn: 3 },
    ]);
    expect([getNetRuntime(), getAccumulatorResult("sum")]).toEqual([42, 15_000_000]);
    expect(warnings).toEqual([{ code: "late", operator: "in", message: "first" }]);
    expect(said).toEqual(["Flink is restarting the job after: Error: no", "over"]);
  });

  test("a failure has the whole JavaScript stack, and nothing of Java's", async () => {
    const { result } = await follow({
      "GET /jobs/ID": { state: "FAILED" },
      "GET /jobs/ID/exceptions": failures({ timestamp: 1, stacktrace: TRACE }),
      "GET /config": {},
      "GET /jobs/ID/checkpoints": { latest: { completed: null, restored: null } },
    });
    await expect(result).rejects.toMatchObject({ message: `Job "test" failed on Flink. ${STACK}` });
  });

  test("a Java failure is reduced to its innermost message", () => {
    const trace =
      "a.b.Outer: x\n\tat a\nCaused by: a.b.Inner: java.io.IOException: Disk full\n\tat b\n\t... 3 more";
    expect(rootCause(trace)).toBe("Disk full");
  });

  test("a refusal to cancel a job that still runs is an error", async () => {
    const { result } = await follow(
      {
        "GET /jobs/ID": { state: "RUNNING" },
        "PATCH /jobs/ID?mode=cancel": [403, { errors: ["Off"] }],
      },
      { signal: AbortSignal.abort() },
    );
    await expect(result).rejects.toThrow("with 403. Off");
  });

  test("the environment's signal cancels it", async () => {
    let state = "RUNNING";
    const { result } = await follow(
      {
        "GET /jobs/ID": () => ({ state }),
        "PATCH /jobs/ID?mode=cancel": () => ((state = "CANCELED"), {}),
      },
      { signal: AbortSignal.abort("enough") },
    );
    await expect(result).rejects.toMatchObject({ name: "AbortError", cause: "enough" });
  });
});

describe("stop and cancel", () => {
  const stopping = (operation) => ({
    "POST /jobs/ID/stop": { "request-id": "r" },
    "GET /jobs/ID/savepoints/r": inTurn({ operation: null }, { operation }),
  });

  test.each([
    ["s3://bucket/savepoints", "s3://bucket/savepoints"],
    ["savepoints", `${process.cwd()}/savepoints`],
  ])("stop sends the directory %s, and waits for the savepoint", async (directory, sent) => {
    const { url, requests } = await serve(stopping({ location: "file:/s/1" }));
    expect(await stopFlinkJob(url, ID, { directory })).toBe("file:/s/1");
    expect(JSON.parse(requests[0].body)).toEqual({ targetDirectory: sent, drain: false });
  });

  const givenUp = (reason) => ({
    operation: { "failure-cause": { "stack-trace": `a.CheckpointException: ${reason}` } },
  });
  const job = (state, status) => ({ state, vertices: [{ status: "FINISHED" }, { status }] });

  test("a savepoint that Flink gave up is tried again, once the job has restarted", async () => {
    const { url, requests } = await serve({
      "POST /jobs/ID/stop": { "request-id": "r" },
      "GET /jobs/ID/savepoints/r": inTurn(givenUp("Checkpoint was declined (task is closing)"), {
        operation: { location: "file:/saved" },
      }),
      "GET /jobs/ID": inTurn(
        job("RESTARTING", "CANCELED"),
        job("RUNNING", "INITIALIZING"),
        job("RUNNING", "RUNNING"),
      ),
    });
    expect(await stopFlinkJob(url, ID)).toBe("file:/saved");
    const aTry = ["POST /jobs/ID/stop", "GET /jobs/ID/savepoints/r"];
    const waiting = Array(3).fill("GET /jobs/ID");
    expect(requests.map(({ route }) => route)).toEqual([...aTry, ...waiting, ...aTry]);
  });

  test.each([
    ["Asynchronous task checkpoint failed.", "RUNNING"],
    ["Checkpoint expired before completing.", "RUNNING"],
    ["Checkpoint Coordinator is suspending.", "FAILED"],
  ])("there is no second try after %j when the job is %s", async (reason, state) => {
    const { url, requests } = await serve({
      ...stopping(givenUp(reason).operation),
      "GET /jobs/ID": job(state, state),
    });
    await expect(stopFlinkJob(url, ID)).rejects.toThrow(`failed: ${reason}`);
    expect(requests.filter(({ route }) => route.startsWith("POST"))).toHaveLength(1);
  });

  test("an outage while the savepoint is under way does not lose its path", async () => {
    const { url } = await serve({
      "POST /jobs/ID/stop": { "request-id": "r" },
      "GET /jobs/ID/savepoints/r": inTurn([503, { errors: ["Busy"] }], {
        operation: { location: "file:/saved" },
      }),
    });
    expect(await stopFlinkJob(url, ID)).toBe("file:/saved");
  });

  test("a failed savepoint, an unknown job and a malformed id are errors", async () => {
    const { url } = await serve(stopping({ "failure-cause": { "stack-trace": "a.B: Disk full" } }));
    await expect(stopFlinkJob(url, ID)).rejects.toThrow("failed: Disk full");
    await expect(cancelFlinkJob(url, ID)).rejects.toThrow("with 404. Not found");
    await expect(cancelFlinkJob(url, "../jars")).rejects.toThrow("must be 32 hexadecimal digits");
  });
});

test.each([
  [
    { completed: { external_path: "<checkpoint-not-externally-addressable>" } },
    "sets no execution.checkpointing.dir",
  ],
  [
    { completed: null, restored: { external_path: "s3://b/savepoint-1" } },
    "--from s3://b/savepoint-1",
  ],
  [undefined, `Look for ${ID}/chk-*`],
])("cancel says what is left of a job whose latest checkpoints are %j", async (latest, advice) => {
  const { url } = await serve({
    "PATCH /jobs/ID?mode=cancel": {},
    "GET /jobs/ID": { state: "CANCELED" },
    "GET /config": {},
    "GET /jobs/ID/checkpoints": latest && { latest },
  });
  expect(await cancelFlinkJob(url, ID)).toContain(advice);
});

describe("a bearer token", () => {
  test("is sent, unless the address has a login", async () => {
    const { url, requests } = await serve({ "GET /config": {} });
    const variables = { DISTRIBUTARY_FLINK_TOKEN: "abc.def" };
    await new FlinkRest(url, variables).get("/config");
    await new FlinkRest(url.replace("//", "//a:b@"), variables).get("/config");
    expect(requests.map((each) => each.authorization)).toEqual(["Bearer abc.def", "Basic YTpi"]);
  });

  test("is read from its file for each request", async () => {
    const { url, requests } = await serve({ "GET /config": {} });
    const file = join(scratchDirectory(), "token");
    const rest = new FlinkRest(url, { DISTRIBUTARY_FLINK_TOKEN_FILE: file });
    for (const token of ["old", "new"]) {
      writeFileSync(file, `${token}\n`);
      await rest.get("/config");
    }
    expect(requests.map((each) => each.authorization)).toEqual(["Bearer old", "Bearer new"]);
  });

  test.each([
    ["DISTRIBUTARY_FLINK_TOKEN", "secret\nmore"],
    ["DISTRIBUTARY_FLINK_TOKEN_FILE", "secret"],
  ])("is not shown when %s is wrong", async (name, value) => {
    const { url } = await serve({});
    const { message } = await new FlinkRest(url, { [name]: value })
      .get("/")
      .catch((error) => error);
    expect(message).toContain(`${name} must`);
    expect(message).not.toContain("secret");
  });
});
