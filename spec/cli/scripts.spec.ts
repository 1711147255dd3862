import { IMPORTS, project, REQUIRES } from "./support";

const JOB = "env.fromData(process.argv.slice(2)).print();";

describe("a script sees its arguments, and is the main module, as", () => {
  const guarded = `${JOB} if (require.main === module) env.execute();`;
  const awaited = `${JOB} await env.execute();`;
  const typed = "enum Level { Low } const level: Level = Level.Low;";
  test.each([
    ["job.js", `${REQUIRES} ${guarded}`],
    ["job.cjs", `${REQUIRES} ${guarded}`],
    ["job.ts", `${IMPORTS} ${typed} ${guarded}`],
    ["job.cts", `${IMPORTS} ${typed} ${guarded}`],
    ["job.mjs", `${IMPORTS} ${awaited}`],
    ["job.mts", `${IMPORTS} ${typed} ${awaited}`],
    ["awaits.js", `${IMPORTS} ${awaited}`],
    ["awaits.ts", `${IMPORTS} ${typed} ${awaited}`],
  ])("%s", async (name, text) => {
    const args = ["a b", "--help", "--"];
    expect(await project({ [name]: text }).run("run", "--quiet", name, "--", ...args)).toEqual({
      code: 0,
      stdout: "a b\n--help\n--\n",
      stderr: "",
    });
  });
});

test.each(["commonjs", "module"])(
  "a script with top-level await imports its neighbours in a package of type %s",
  async (type) => {
    const { run } = project({
      "package.json": JSON.stringify({ type }),
      "words.ts": `export default await Promise.resolve("one"); export const two: string = "two";`,
      "old.cjs": `exports.three = "three";`,
      "job.ts": `${IMPORTS} import one, { two } from "./words"; import { three } from "./old.cjs";
        env.fromData([one, two, three]).print(); await env.execute();`,
    });
    expect(await run("run", "job.ts")).toMatchObject({ code: 0, stdout: "one\ntwo\nthree\n" });
  },
);

test("a script may run several jobs, in any way, each with checkpoints of its own", async () => {
  const { run } = project({
    "job.mjs": `${IMPORTS}
      console.log(await env.fromSequence(1, 2).executeAndCollect());
      console.log(await env.fromSequence(3, 1e9).executeAndCollect(2));
      env.fromData(["last"]).print();
      await env.executeAsync("third");`,
  });
  const { code, stdout, stderr } = await run("run", "--checkpoint-dir", "saved", "job.mjs");
  expect([code, stdout]).toEqual([0, "[ 1, 2 ]\n[ 3, 4 ]\nlast\n"]);
  expect(stderr).toContain(`Job "third" finished`);
  expect((await run("inspect", "saved/job-3")).stdout).toContain(`of job "third"`);
});

test("a script reads standard input, and the processes that it forks are left alone", async () => {
  const { start } = project({
    "helper.js": `console.log("helper")`,
    "job.js": `${REQUIRES} require("node:child_process").fork("helper.js").on("exit", (code) => {
      env.fromIterable(() => process.stdin).map((text) => code + " " + text).print();
      env.execute();
    });`,
  });
  const { child, ended } = start("run", "--quiet", "job.js");
  child.stdin.end("typed");
  expect(await ended).toEqual({ code: 0, stdout: "helper\n0 typed\n", stderr: "" });
});
