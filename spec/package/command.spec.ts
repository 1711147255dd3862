import { INSTALL_TIMEOUT_MS, newProject } from "./support";

jest.setTimeout(INSTALL_TIMEOUT_MS);

test("the installed command runs and draws a TypeScript job with top-level await", () => {
  const project = newProject([], { type: "commonjs" });
  project.write(
    "job.ts",
    `import { StreamExecutionEnvironment } from "distributary";
    const env: StreamExecutionEnvironment = StreamExecutionEnvironment.getExecutionEnvironment();
    env.fromData(process.argv.slice(2)).name("words").print();
    await env.execute();`,
  );
  const distributary = (...args) =>
    project.run("npm", "exec", "--no", "--", "distributary", ...args);
  expect(distributary("run", "job.ts", "--", "a", "b").stdout).toBe("a\nb\n");
  expect(distributary("plan", "--format", "svg", "job.ts").stdout).toContain(">words<");
});
