import { linesOf, project } from "../cli/support";

// Handles the keys that it is given, and stops with a checkpoint. Each key's state starts as 1.
const SCRIPT = `
  const d = require("distributary");
  const [threads, kind, ...keys] = process.argv.slice(2);
  const env = d.StreamExecutionEnvironment.getExecutionEnvironment({ threads: +threads, onWarning() {} });
  env.enableCheckpointing(3600000, { directory: "state", allowNonRestoredState: true });
  const state = new d.ValueStateDescriptor("cents");
  const descriptor = kind === "old" ? state : state.withVersion(1, (euros) => 100 * euros);
  class Read extends d.RichMapFunction {
    open() {
      if (kind === "eager") this.getRuntimeContext().getState(descriptor);
    }
    map(key) {
      const cents = this.getRuntimeContext().getState(descriptor);
      if (cents.value() === undefined) cents.update(1);
      require("fs").appendFileSync("seen" + process.pid, "x");
      return key + " " + cents.value();
    }
  }
  async function* live() {
    yield* keys;
    await new Promise(() => {});
  }
  env.fromIterable(live).uid("keys " + process.pid).keyBy((key) => key).map(new Read()).uid("read").name("read").print();
  env.executeAsync().then(async (job) => {
    const seen = () => require("fs").statSync("seen" + process.pid, { throwIfNoEntry: false })?.size;
    while (seen() !== keys.length) await new Promise((resolve) => setTimeout(resolve, 5));
    await job.stop();
  });`;

/** On two threads, these belong to the first and to the second. */
const [FIRST, SECOND] = ["bob", "ann"];

function runner() {
  const { node } = project({ "job.js": SCRIPT });
  return async (...args) => {
    const { stdout, stderr } = await node(["job.js", ...args]).ended;
    return { lines: linesOf(stdout).sort(), stderr };
  };
}

test("a state that only one thread holds is saved with that thread's version", async () => {
  const run = runner();
  await run("1", "old", SECOND);
  expect(await run("2", "lazy", SECOND)).toEqual({ lines: [`${SECOND} 100`], stderr: "" });
  expect(await run("1", "lazy", SECOND)).toEqual({ lines: [`${SECOND} 100`], stderr: "" });
});

test("a state that only some threads have migrated is not saved, and the remedy works", async () => {
  const run = runner();
  await run("1", "old", FIRST, SECOND);
  expect((await run("2", "lazy", FIRST)).stderr).toMatch(
    /Cannot save the state "cents" of "read": .*"version":1.*"version":0.* open\(\)/,
  );
  expect((await run("2", "eager", FIRST)).stderr).toBe("");
  expect((await run("1", "lazy", FIRST, SECOND)).lines).toEqual([`${SECOND} 100`, `${FIRST} 100`]);
});
