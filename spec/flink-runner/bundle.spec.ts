import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Readable } from "node:stream";
import { unzipSync } from "fflate";
import { bundle } from "../../lib/runners/flink/client/bundle";
import { packJar } from "../../lib/runners/flink/client/jar";
import { FrameType, readFrames } from "../../lib/runners/flink/wire/frames";
import { projectRoot, scratchDirectory } from "../support/files";

function folderWith(files) {
  const folder = realpathSync(scratchDirectory());
  for (const [name, content] of Object.entries<string | Uint8Array>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Bundles the first file, and runs it elsewhere as the JVM would, with a pipe that ends at once. */
async function runAsWorker(files, external = [], nodeFlags = []) {
  const home = folderWith(files);
  const script = join(home, Object.keys(files)[0]);
  const { code, sourceMap } = await bundle(script, external);
  const job = JSON.stringify({ script, args: ["--day", "1"], directory: home });
  const elsewhere = folderWith({ "job.mjs": code, "job.mjs.map": sourceMap, "job.json": job });
  const child = spawn(
    process.execPath,
    [...nodeFlags, "--enable-source-maps", join(elsewhere, "job.mjs")],
    {
      stdio: ["ignore", "pipe", "inherit", "pipe", "pipe"],
      env: { ...process.env, DISTRIBUTARY_WORKER: String(process.pid) },
    },
  );
  const closed = once(child, "close");
  child.stdio[3].destroy();
  const printed = child.stdout.toArray();
  const errors = [];
  for await (const { type, payload } of readFrames(child.stdio[4] as Readable)) {
    errors.push({ isError: type === FrameType.ERROR, fatal: payload[0] === 1, text: `${payload}` });
  }
  await closed;
  return { home, errors, printed: (await printed).join("").trim() };
}

const EXECUTE = `
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  env.fromData([1]).print();
  env.execute().finally(() => console.log("only the client gets here"));`;

test("a CommonJS script sees its own place, arguments and working directory", async () => {
  const { home, printed, errors } = await runAsWorker({
    "job.js": `#!/usr/bin/env node
      const { StreamExecutionEnvironment } = require("distributary");
      const seen = [require.main === module, __filename, require("./lib/place"), process.cwd()];
      console.log(JSON.stringify([...seen, ...process.argv.slice(1)]));
      ${EXECUTE}`,
    "lib/place.js": "module.exports = [__dirname, require.main === module];",
  });
  const script = join(home, "job.js");
  expect(JSON.parse(printed)).toEqual([
    true,
    script,
    [join(home, "lib"), false],
    home,
    script,
    "--day",
    "1",
  ]);
  expect(errors).toEqual([]);
});

test("a TypeScript module keeps top-level await, import.meta and the names of its classes", async () => {
  const { home, printed } = await runAsWorker({
    "job.mts": `import { StreamExecutionEnvironment } from "distributary";
      import { Order as Other } from "./other";
      class Order { id?: number }
      console.log(await import.meta.url, Order.name, Other.name);
      ${EXECUTE}`,
    "other.ts": "export class Order {}",
  });
  expect(printed).toBe(`file://${home}/job.mts Order Order`);
});

test("an error in the script is fatal, and its stack has the script's own lines", async () => {
  const { home, errors } = await runAsWorker({
    "job.ts": `type Unused = 1;\n\nfunction connect(): never { throw new Error("No database"); }\nconnect();`,
  });
  const text = expect.stringContaining(`(${home}/job.ts:3:`);
  expect(errors).toEqual([{ isError: true, fatal: true, text }]);
});

test("a script that ends without executing a job is reported", async () => {
  const { errors } = await runAsWorker({ "job.js": "process.exitCode = 3;" });
  const text = expect.stringContaining(
    "ended with status 3 on a worker, without calling env.execute()",
  );
  expect(errors).toEqual([{ isError: true, fatal: true, text }]);
});

test("a package with native code is refused, unless it is left out", async () => {
  const files = {
    "job.mjs": `import { speed } from "native"; console.log(speed);`,
    "node_modules/native/index.js": `exports.speed = "fast"; exports.load = () => require("./addon.node");`,
    "node_modules/native/addon.node": "",
  };
  await expect(runAsWorker(files)).rejects.toThrow(/--external[^]*addon\.node/);
  expect((await runAsWorker(files, ["native"])).printed).toBe("fast");
});

test("a Node that is too old is refused before the script runs", async () => {
  const pretend = `Object.defineProperty(process.versions, "node", { value: "18.20.4" });`;
  const flags = ["--require", join(folderWith({ "old.js": pretend }), "old.js")];
  const { errors, printed } = await runAsWorker({ "job.js": "console.log(1);" }, [], flags);
  const text = expect.stringContaining("A worker needs Node 20 or later");
  expect([errors, printed]).toEqual([[{ isError: true, fatal: true, text }], ""]);
});

describe("the watchdog", () => {
  const watchdog = JSON.stringify(join(projectRoot, "dist/runners/flink/worker/watchdog"));
  const watching = (jvm, work) => `require(${watchdog}).dieWith(${jvm}); ${work}`;

  test("kills a worker that is stuck in user code, once the JVM is gone", () => {
    const { pid } = spawnSync(process.execPath, ["--version"]);
    const args = ["-e", watching(pid, "for (;;);")];
    expect(spawnSync(process.execPath, args, { timeout: 100_000 }).signal).toBe("SIGKILL");
  });

  test("spares a worker that a wrapper has started, until the wrapper is killed", async () => {
    const work = `setTimeout(() => { require("fs").writeSync(1, "alive"); for (;;); }, 2500);`;
    const worker = [process.execPath, "-e", watching(process.pid, work)];
    const wrapper = spawn("sh", ["-c", '"$@"; echo dead', "sh", ...worker]);
    const closed = once(wrapper, "close");
    const [said] = await once(wrapper.stdout, "data");
    wrapper.kill("SIGKILL");
    // The pipes close only when the worker has ended too.
    await closed;
    expect(`${said}`).toBe("alive");
  });
});

test("a jar's plan keeps any text", async () => {
  const jar = await packJar({
    classes: folderWith({ "distributary/JobMain.class": "" }),
    bundle: { code: new Uint8Array(), sourceMap: new Uint8Array() },
    plan: { name: " a=b\\\n#é" },
    job: {},
  });
  expect(Buffer.from(unzipSync(jar)["distributary/plan.properties"]).toString()).toBe(
    String.raw`name=\u0020a\u003db\u005c\u000a\u0023\u00e9` + "\n",
  );
});
