import { cpSync, existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { peerDependencies } from "../../package.json";
import { projectRoot, scratchDirectory } from "../support/files";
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

const PEER_PRELUDE = `
import { writeFileSync } from "node:fs";
import { FileSink, FileSource, StreamExecutionEnvironment } from "distributary";
import { KafkaSource } from "distributary/kafka";
import { PostgresSource } from "distributary/postgres";
import { eventScript } from "distributary/testing";
const newEnv = (options) => StreamExecutionEnvironment.getExecutionEnvironment(options);
const read = (source) => newEnv().fromSource(source).executeAndCollect();
const topic = { bootstrapServers: "127.0.0.1:9", topics: ["t"] };
`;

/** Each feature that needs an optional peer: its name, what follows `npm install`, and a use of it. */
const PEER_FEATURES = [
  [
    "Kafka",
    "@platformatic/kafka@2.15",
    "await read(KafkaSource.of({ ...topic, deserialize: String }));",
  ],
  [
    "Avro",
    "avsc",
    'await read(KafkaSource.avro({ ...topic, schemaRegistry: "http://127.0.0.1:9" }));',
  ],
  [
    "reading Parquet",
    "hyparquet@1.35",
    'writeFileSync("a.parquet", "PAR1"); await read(FileSource.parquet("a.parquet"));',
  ],
  [
    "writing Parquet",
    "hyparquet-writer@0.17",
    `const env = newEnv();
     env.fromData([{ n: 1 }]).sinkTo(FileSink.parquet("out", { columns: { n: "number" } }));
     await env.execute();`,
  ],
  [
    "S3",
    "@aws-sdk/client-s3",
    `process.env.AWS_ENDPOINT_URL = "http://127.0.0.1:9";
     process.env.AWS_EC2_METADATA_DISABLED = "true";
     await read(FileSource.lines("s3://bucket/logs"));`,
  ],
  [
    "PostgreSQL",
    "pg",
    'await read(PostgresSource.table({ connection: "postgres://127.0.0.1:9/shop", table: "t" }));',
  ],
  [
    "state on disk",
    "classic-level",
    'await newEnv({ stateBackend: "disk" }).fromData([1]).keyBy((n) => n).sum().executeAndCollect();',
  ],
  ["an event script", "--save-dev fast-check@4", "eventScript(() => {});"],
];

/** The bytes of all files in a folder. A file with several hard links counts once. */
function sizeOf(directory) {
  const files = readdirSync(directory, { recursive: true })
    .map((name) => lstatSync(join(directory, name)))
    .filter((entry) => entry.isFile());
  const sizes = new Map(files.map(({ ino, size }) => [ino, size]));
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}

describe.each([
  ["the tarball", () => packedTarball()],
  ["a git URL", () => `git+${pathToFileURL(projectRoot)}`],
])("installed from %s, without Java or the optional peers,", (_name, origin) => {
  let project;
  let installedBytes;
  beforeAll(() => {
    project = newProject([], {}, origin());
    installedBytes = sizeOf(join(project.directory, "node_modules"));
    project.install(...["typescript", "@types/node"].map(asDeveloped));
    project.write("job.mjs", `import ${NAMES} from "distributary";${job()}`);
    project.write("job.cjs", `const ${NAMES} = require("distributary");${job()}`);
    project.write("job.ts", `import ${NAMES} from "distributary";${job("<number>")}`);
  }, INSTALL_TIMEOUT_MS);

  test("it brings no optional peer", () => {
    const isInstalled = (name) => existsSync(join(project.directory, "node_modules", name));
    const names = ["distributary", ...Object.keys(peerDependencies)];
    expect(names.filter(isInstalled)).toEqual(["distributary"]);
  });

  test("it takes no more than 25 MB, with its dependencies", () => {
    expect(installedBytes).toBeGreaterThan(1e6);
    expect(installedBytes).toBeLessThanOrEqual(25e6);
  });

  test.each(["job.mjs", "job.cjs"])("node runs %s", (file) => {
    expect(project.run("node", file).output).toBe(OUTPUT);
  });

  test("TypeScript compiles a job, and checks the package's own declarations", () => {
    project.write(
      "layers.ts",
      'export * as beam from "distributary/beam";\nexport * as cep from "distributary/cep";\nexport * as kafka from "distributary/kafka";\n' +
        'export * as postgres from "distributary/postgres";\nexport * as testing from "distributary/testing";',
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

  test("the command runs the flights sample", () => {
    const job = join(project.directory, "flights");
    cpSync(join(projectRoot, "samples/flights"), job, { recursive: true });
    const command = ["distributary", "run", "flights/main.ts", "--", "--out", "routed"];
    const { stdout } = project.run("npm", "exec", "--no", "--", ...command);
    const counts = [...stdout.matchAll(/^ {2}(\w+) +([1-9]\d*)$/gm)];
    expect(counts.length).toBeGreaterThan(1);
    for (const [, name, count] of counts) {
      const folder = join(project.directory, "routed", name);
      const texts = readdirSync(folder)
        .filter((file) => file.endsWith(".jsonl"))
        .map((file) => readFileSync(join(folder, file), "utf8"));
      expect(texts.join("").split("\n")).toHaveLength(Number(count) + 1);
    }
  });

  test("an ES module bundle runs with nothing installed beside it", () => {
    const bundle = join(scratchDirectory(), "job.mjs");
    const flags = ["--bundle", "--platform=node", "--format=esm", `--outfile=${bundle}`];
    project.run("npx", "--no", "--", "esbuild", "job.mjs", ...flags);
    expect(run(dirname(bundle), "node", [bundle]).output).toBe(OUTPUT);
  });

  test.each(PEER_FEATURES)("%s says how to install its peer", (_feature, install, code) => {
    project.write("peer.mjs", `${PEER_PRELUDE}\n${code}`);
    const { status, stderr } = project.attempt("node", "peer.mjs");
    expect(stderr).toContain(`Install it with: npm install ${install}`);
    expect(status).toBe(1);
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
