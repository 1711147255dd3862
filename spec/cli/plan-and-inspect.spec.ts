import { existsSync, readdirSync } from "node:fs";
import { IMPORTS, linesOf, project } from "./support";

describe("plan", () => {
  const { run, path } = project({
    "job.mts": `${IMPORTS} console.log("chatter");
      const odd = new d.OutputTag<number>("odd");
      const limit = d.SideInput.singleton(env.fromData([5]).name("limits"), { name: "limit" });
      const routed = env.fromSource(d.FileSource.lines("absent.txt")).name(process.argv[2] ?? "lines")
        .process(() => {}).withSideInputs(limit).name("route");
      routed.getSideOutput(odd).sinkTo(d.FileSink.lines("out"));
      env.enableCheckpointing(1000, { directory: "saved" });
      await env.execute().finally(() => console.log("afterwards"));`,
  });

  test("draws side outputs and side inputs, and runs nothing", async () => {
    const { code, stdout, stderr } = await run("plan", "job.mts", "--", "my input");
    expect([code, stderr]).toEqual([0, "chatter\n"]);
    for (const label of ["my input", `side output "odd"`, `side input "limit"`])
      expect(stdout).toContain(label);
    expect(readdirSync(path())).toEqual(["job.mts", "node_modules", "package.json"]);
  });

  test.each([
    ["mermaid", /^flowchart /],
    ["svg", /^<svg [^]*<\/svg>\n$/],
  ])("prints %s and nothing else", async (format, pattern) => {
    expect((await run("plan", "--format", format, "job.mts")).stdout).toMatch(pattern);
  });

  test("prints all of a drawing that is larger than a pipe", async () => {
    const { run } = project({
      "job.mjs": `${IMPORTS} env.fromData([1]).name("x".repeat(1e6)).print(); await env.execute();`,
    });
    expect((await run("plan", "job.mjs")).stdout).toMatch(/^x{1000000} [^]*Print.*\n$/);
  });
});

describe("inspect", () => {
  const { run, path } = project({
    "job.mjs": `${IMPORTS} import { writeFileSync } from "node:fs";
      const uid = process.argv[2];
      env.fromData(["a", "b", "a"]).name("letters").uid("letters")
        .keyBy((letter) => letter).reduce((a, b) => a + b).name("join").uid(uid)
        .addSink(() => writeFileSync(uid, "")).name("mark").uid("mark");
      await env.execute("letters");`,
  });
  beforeAll(() => run("run", "--checkpoint-dir", "saved", "job.mjs", "--", "first"));

  test("lists operators, states, sizes and positions", async () => {
    const { code, stdout } = await run("inspect", "saved");
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Checkpoint \d+ of job "letters", in .*saved\n.*had finished\n/);
    expect(stdout).toMatch(/^join +first +\S+ +2 +\d+ B$/m);
    expect(stdout).toMatch(/^letters +\S+ +read to the end$/m);
  });

  test("previews a restore, and does not run the job", async () => {
    const { stdout } = await run("inspect", "saved", "job.mjs", "--", "second");
    const preview = linesOf(stdout).map((line) => line.split(/ +/).slice(0, 3).join(" "));
    expect(preview).toEqual(
      expect.arrayContaining(["matched letters letters", "new join second", "orphaned join first"]),
    );
    expect(existsSync(path("second"))).toBe(false);
  });

  test("prints JSON", async () => {
    const { stdout } = await run("inspect", "--json", "saved", "job.mjs", "--", "first");
    expect(JSON.parse(stdout)).toMatchObject({ job: "letters", restore: { orphaned: [] } });
  });

  test.each([[[]], [["job.mjs", "--", "first"]]])("fails without a checkpoint", async (job) => {
    expect(await run("inspect", "absent", ...job)).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("There is no savepoint or checkpoint at"),
    });
  });

  test("run refuses what is orphaned, unless it may be dropped", async () => {
    const restore = ["run", "--from", "saved", "job.mjs"];
    expect((await run(...restore, "--", "third")).code).toBe(1);
    expect((await run(...restore, "--allow-non-restored-state", "--", "third")).code).toBe(0);
  });
});
