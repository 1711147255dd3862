import { IMPORTS, linesOf, NUMBERS, project, REQUIRES } from "./support";

const runScript = (text, ...options) =>
  project({ "job.mjs": `${IMPORTS}\n${text}` }).run("run", ...options, "job.mjs");

const ROUTES = `const [odd, big] = [new d.OutputTag("odd"), new d.OutputTag("big")];
  const even = env.fromSequence(1, 2001).name("numbers").process((n, ctx, out) => {
    if (n > 2000) ctx.output(big, n); else if (n % 2) ctx.output(odd, n); else out.collect(n);
  }).name("route");
  even.getSideOutput(odd).addSink(() => {}).name("odd ones");
  await env.execute("routes");`;

test("a run ends with the counts for each operator and tag, on standard error", async () => {
  const { code, stdout, stderr } = await runScript(ROUTES);
  expect([code, stdout]).toEqual([0, ""]);
  expect(linesOf(stderr).slice(-7)).toEqual([
    expect.stringMatching(/^distributary: Job "routes" finished after [\d.]+ m?s\.$/),
    "Operator        In    Out",
    "numbers             2,001",
    "route        2,001  1,000",
    '  tag "odd"         1,000',
    '  tag "big"             1  unread',
    "odd ones     1,000",
  ]);
});

test("--strict fails a job that loses a record", async () => {
  const { code, stderr } = await runScript(ROUTES, "--strict");
  expect(code).toBe(1);
  expect(stderr).toContain("The job is strict, so this fails it (unread-side-output).");
});

describe("the exit code", () => {
  const FAILS = `env.fromData([7]).map(() => { throw new Error("no good"); }).print();`;

  test("is 1 for a failure, which is shown once, with its line", async () => {
    const { code, stderr } = await runScript(`${FAILS} await env.execute();`);
    expect(code).toBe(1);
    expect(stderr.split("no good")).toHaveLength(2);
    expect(stderr).toMatch(/failed on the record 7.*: no good\n {4}at .*job\.mjs:2:/);
  });

  test.each([
    [1, "a failure that the script hides", `${FAILS} await env.execute().catch(() => {});`, "good"],
    [1, "a failure that no one awaits", `${FAILS} await env.executeAsync();`, "no good"],
    [
      7,
      "the script's choice",
      `${FAILS} await env.execute().catch(() => process.exit(7));`,
      "good",
    ],
    [
      0,
      "a job that succeeds at its second try",
      `${FAILS} await env.execute().catch(() => env.fromData([1]).executeAndCollect());`,
      "finished",
    ],
    [1, "a script that starts no job", "", "without starting a job"],
    [1, "a script that throws", `throw new Error("too soon");`, "too soon"],
    [
      1,
      "a script that leaves its job unfinished",
      `${NUMBERS}.print(); await env.executeAsync(); process.exit();`,
      "before its job had finished",
    ],
    [137, "a process that is killed", `process.kill(process.pid, "SIGKILL");`, "ended by SIGKILL"],
  ])("is %i for %s", async (code, _, script, message) => {
    expect(await runScript(script)).toMatchObject({
      code,
      stderr: expect.stringContaining(message),
    });
  });
});

test("names and errors cannot steer the terminal", async () => {
  const { stderr } = await runScript(`const evil = "\\x1b[2J\\x9b\\r";
    env.fromData([evil]).name(evil).process((text, ctx) => {
      ctx.output(new d.OutputTag(evil), text);
      throw new Error(text);
    }).name(evil + "!").print();
    await env.execute(evil);`);
  expect(stderr).toContain("\\u001b[2J\\u009b\\u000d");
  expect(stderr.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
});

test("--dashboard serves the job while it runs", async () => {
  const { start } = project({ "job.js": `${REQUIRES} ${NUMBERS}.print(); env.execute();` });
  const { shows } = start("run", "--dashboard", "job.js");
  const [url] = await shows("stderr", /http:\/\/127\.0\.0\.1:\d+\//);
  await shows("stdout", /0\n/);
  expect(await (await fetch(`${url}metrics`)).text()).toContain("distributary_");
});

describe("a closed pipe ends an endless job quietly", () => {
  const closeOutput = async ({ child, shows, ended }) => {
    await shows("stdout", /0\n/);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 141, stderr: "" });
  };
  const printing = (sink) =>
    project({ "job.js": `${REQUIRES} ${NUMBERS}.${sink}; env.execute();` });

  test.each(["print()", "addSink((n) => console.log(n))"])("with %s", (sink) =>
    closeOutput(printing(sink).start("run", "--quiet", "job.js")),
  );

  test("under plain node", () => closeOutput(printing("print()").node(["job.js"])));
});
