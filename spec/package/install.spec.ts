import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { projectRoot } from "../support/files";
import { asDeveloped, INSTALL_TIMEOUT_MS, newProject, packedTarball, run } from "./support";

const NAMES = "{ OutputTag, StreamExecutionEnvironment }";
const job = (tagType = "") => `
const odd = new OutputTag${tagType}("odd");
const env = StreamExecutionEnvironment.getExecutionEnvironment();
const even = env.fromData([1, 2]).process((n, ctx, out) => (n % 2 ? ctx.output(odd, n) : out.collect(n)));
even.print("even");
even.getSideOutput(odd).print("odd");
void env.execute();
`;
const OUTPUT = "odd> 1\neven> 2\n";

describe.each([
  ["the tarball", () => packedTarball()],
  ["a git URL", () => `git+${pathToFileURL(projectRoot)}`],
])("installed from %s, without Java or the optional peers,", (_name, origin) => {
  let project;
  beforeAll(() => {
    project = newProject(["typescript", "@types/node"].map(asDeveloped), {}, origin());
    project.write("job.mjs", `import ${NAMES} from "distributary";${job()}`);
    project.write("job.cjs", `const ${NAMES} = require("distributary");${job()}`);
    project.write("job.ts", `import ${NAMES} from "distributary";${job("<number>")}`);
  }, INSTALL_TIMEOUT_MS);

  test("it brings no optional peer", () => {
    const isInstalled = (name) => existsSync(join(project.directory, "node_modules", name));
    expect(["distributary", "fast-check", "@platformatic/kafka", "pg"].filter(isInstalled)).toEqual(
      ["distributary"],
    );
  });

  test.each(["job.mjs", "job.cjs"])("node runs %s", (file) => {
    expect(project.run("node", file).output).toBe(OUTPUT);
  });

  test("TypeScript compiles a job, and checks the package's own declarations", () => {
    project.write(
      "layers.ts",
      'export * as beam from "distributary/beam";\nexport * as cep from "distributary/cep";\nexport * as kafka from "distributary/kafka";\n' +
        'export * as postgres from "distributary/postgres";',
    );
    project.run(
      "npx",
      "tsc",
      "--strict",
      "--module",
      "nodenext",
      "--types",
      "node",
      "--outDir",
      "built",
      "job.ts",
      "layers.ts",
    );
    expect(project.run("node", "built/job.js").output).toBe(OUTPUT);
  });

  test.each(["job.ts", "job.mjs", "job.cjs"])("the command runs %s", (file) => {
    expect(project.run("npx", "distributary", "run", file).stdout).toBe(OUTPUT);
  });

  test("every entry point gives the same names to import and to require", () => {
    project.write(
      "names.mjs",
      `import { createRequire } from "node:module";
       for (const entry of ["", "/testing", "/beam", "/cep", "/kafka", "/postgres"]) {
         const imported = await import("distributary" + entry);
         const required = Object.entries(createRequire(import.meta.url)("distributary" + entry));
         console.log(required.length > 0 && required.every(([name, value]) => imported[name] === value));
       }`,
    );
    expect(project.run("node", "names.mjs").output).toBe("true\n".repeat(6));
  });

  test("a feature that needs a peer says how to install it", () => {
    project.write(
      "kafka.cjs",
      `const { StreamExecutionEnvironment } = require("distributary");
       const { KafkaSource } = require("distributary/kafka");
       const source = KafkaSource.of({ bootstrapServers: "127.0.0.1:9", topics: ["t"], deserialize: String });
       StreamExecutionEnvironment.getExecutionEnvironment().fromSource(source).executeAndCollect();`,
    );
    project.write(
      "postgres.cjs",
      `const { StreamExecutionEnvironment } = require("distributary");
       const { PostgresSource } = require("distributary/postgres");
       const source = PostgresSource.table({ connection: "postgres://127.0.0.1:9/shop", table: "t" });
       StreamExecutionEnvironment.getExecutionEnvironment().fromSource(source).executeAndCollect();`,
    );
    expect(project.attempt("node", "postgres.cjs").stderr).toMatch(/npm install pg/);
    project.write("scripts.cjs", 'require("distributary/testing").eventScript(() => {});');
    expect(project.attempt("node", "kafka.cjs").stderr).toMatch(
      /npm install.*@platformatic\/kafka/,
    );
    expect(project.attempt("node", "scripts.cjs").stderr).toMatch(/npm install.*fast-check/);
  });
});

describe("the tarball", () => {
  const tool = (name, ...args) =>
    run(projectRoot, join(projectRoot, "node_modules/.bin", name), args);

  test("holds only what users need", () => {
    const files = run(projectRoot, "tar", ["-tzf", packedTarball()]).stdout.trim().split("\n");
    const isNeeded = (file) =>
      /^package\/(package\.json|README\.md)$/.test(file) ||
      /^package\/dist\/.*\.(js|js\.map|d\.m?ts)$/.test(file) ||
      /^package\/dist\/(dashboard\/page|runners\/flink\/java)\//.test(file);
    expect(files.filter((file) => !isNeeded(file))).toEqual([]);
    expect(files).toEqual(
      expect.arrayContaining([
        "package/dist/runners/flink/java/pom.xml",
        "package/dist/dashboard/page/index.html",
      ]),
    );
  });

  test("satisfies publint", () => {
    expect(tool("publint", "run", packedTarball(), "--strict").status).toBe(0);
  });

  test("has types that every kind of module resolution finds", () => {
    expect(tool("attw", packedTarball()).stdout).toMatch(/No problems found/);
  });
});
